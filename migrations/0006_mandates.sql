-- The views of a mandate's orders, fills and notices, read from its events.

create view public.fills as
select run_id, f.order as order_id, f.id as fill_id, f.date, f.asset, f.side, f.quantity, f.price, f.fee / 100 as fee,
  at as recorded_at
from store.events,
jsonb_to_recordset(body -> 'fills') f("order" text, id text, date date, asset text, side text, quantity bigint, price float8, fee float8)
where kind = 'filled';
call store.describe('fills', 'A row for each execution of a mandate''s order, a broker''s or on paper.',
  'order_id', 'The order that it fills.',
  'fill_id', 'The broker''s id for it, or else a digest of its row in the broker''s file.',
  'date', 'The day of the trade, if the broker gave it.',
  'side', 'buy or sell.',
  'quantity', 'Shares; positive.',
  'price', 'Of one share, in currency.',
  'fee', 'In currency; positive.',
  'recorded_at', 'When it was recorded.');

create view public.orders as
select issued.run_id, started.body ->> 'name' as mandate, s.set as order_set, o.id as order_id, s.held as month, s.date,
  o.asset, o.side, o.quantity, o.price, o.fee / 100 as fee,
  case when filled.quantity >= o.quantity then 'filled'
    when filled.quantity > 0 then 'partly-filled'
    when answer.kind = 'closed' then 'unfilled'
    when answer.kind is not null then answer.kind
    when s."expiresAt" <= now() then 'expired'
    else 'proposed' end as status,
  coalesce(filled.quantity, 0) as filled_quantity, filled.price as filled_price, filled.fee as filled_fee,
  approval.actor as approved_by, approval.at as approved_at
from store.events issued
join store.events started on started.run_id = issued.run_id and started.seq = 1
cross join jsonb_to_record(issued.body) s(set text, held text, date date, "expiresAt" timestamptz, orders jsonb)
cross join jsonb_to_recordset(s.orders) o(id text, asset text, side text, quantity bigint, price float8, fee float8)
left join (
  select distinct on (run_id, body ->> 'set') run_id, body ->> 'set' as set, kind from store.events
  where kind in ('approved', 'rejected', 'expired', 'replaced', 'closed') order by run_id, body ->> 'set', seq desc
) answer on answer.run_id = issued.run_id and answer.set = s.set
left join store.events approval on approval.run_id = issued.run_id and approval.kind = 'approved' and approval.body ->> 'set' = s.set
left join (
  select run_id, order_id, sum(quantity)::bigint as quantity, sum(quantity * price) / sum(quantity) as price, sum(fee) as fee
  from public.fills group by run_id, order_id
) filled on filled.run_id = issued.run_id and filled.order_id = o.id
where issued.kind = 'issued';
call store.describe('orders', 'A row for each order of a mandate, those never sent included.',
  'mandate', 'The mandate''s name.',
  'order_set', 'The id of the orders that were issued together.',
  'order_id', 'The order''s own id, which never changes. In this order, sales come first.',
  'month', 'The month held that it is for, as YYYY-MM.',
  'side', 'buy or sell.',
  'quantity', 'Whole shares; positive.',
  'price', 'The close at which it was sized, in currency. It is no limit price.',
  'fee', 'The fee expected, in currency; positive.',
  'status', 'proposed, approved, partly-filled, filled, unfilled, rejected, expired or replaced. Send only approved ones.',
  'filled_quantity', 'Shares filled so far.',
  'filled_price', 'Their mean price, in currency.',
  'filled_fee', 'The fees paid on them, in currency; positive.',
  'approved_by', 'Who approved it, or system under automatic approval.',
  'approved_at', 'When it was approved.');

create view public.notices as
select notice.run_id, notice.body ->> 'id' as notice_id, notice.at as recorded_at, notice.body ->> 'topic' as topic,
  notice.body ->> 'text' as message, (outcome.body -> 'delivered')::boolean as delivered, outcome.body ->> 'reason' as error
from store.events notice
left join store.events outcome
  on outcome.run_id = notice.run_id and outcome.kind = 'notified' and outcome.body -> 'id' = notice.body -> 'id'
where notice.kind = 'notice';
call store.describe('notices', 'A row for each notice that a mandate raised.',
  'notice_id', 'The id that every delivery of it carries.',
  'recorded_at', 'When it was recorded.',
  'topic', 'orders-ready, data-late, data-suspect, fills-late, failed, missed, expired, overdraft, limit-eased or restored.',
  'message', 'What it said.',
  'delivered', 'Whether the webhook took it. Null while it is being tried.',
  'error', 'Why its delivery was given up.');
