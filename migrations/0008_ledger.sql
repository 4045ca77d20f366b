-- A mandate's ledger, positions, fills and orders.

-- The product derives these rows from a mandate's events, so no backup holds them, and `verify` derives them again.
create table store.derived (
  run_id text not null references store.runs on delete cascade,
  kind text not null,
  date date not null,
  strategy text not null, -- for orders, their set
  body jsonb not null,
  digest text not null, -- of the row, to tell whether it needs writing again
  primary key (run_id, kind, date, strategy)
);

-- Returns that are derived from a ledger replace those that its rounds recorded.
create or replace view store.recorded as
select run_id, kind, date, strategy, body from store.standing join store.results using (digest)
where round = '' or kind not in ('valuation', 'performance', 'evidence') or not starts_with(strategy, 'lambda-')
  or run_id not in (select run_id from store.derived where kind = 'valuation')
union all
select run_id, kind, date, strategy, body from store.derived where kind in ('valuation', 'performance', 'evidence');

create view public.ledger as
select run_id, e.id as entry_id, date, e.at as recorded_at, e.kind, p.account, p.asset, p.quantity, p.amount, p.currency,
  e.reverses, e."reversedBy" as reversed_by, e."order" as order_id,
  e.fill is not null and not e.fill ? 'order' as unordered, array_to_string(e.forced, ' ') as forced
from store.derived d,
jsonb_to_recordset(body) e(id text, at timestamptz, kind text, reverses text, "reversedBy" text, forced text[], "order" text, fill jsonb, postings jsonb),
jsonb_to_recordset(e.postings) p(account text, asset text, quantity numeric, amount numeric, currency text)
where d.kind = 'ledger';
call store.describe('ledger', 'A row for each posting in a mandate''s ledger. An entry''s amounts sum to 0 in each currency, and an asset''s quantities to its holding.',
  'entry_id', 'The entry''s id, such as E1, as `mandate reverse` takes it.',
  'date', 'The day on which the entry took effect.',
  'recorded_at', 'When it was recorded.',
  'kind', 'opening, trade, deposit, withdrawal, dividend, settlement (of a dividend by its payment), interest, fee, tax, split, stock-dividend, spin-off, rename, takeover, write-off, cash-in-lieu, conversion, forward, delivery (of a forward), correction or reversal.',
  'account', 'securities, cash, receivable or forwards, which are the fund''s assets; or capital, dividends, interest, fees, tax, corrections or conversions, which are equity, income and expenses.',
  'asset', 'The asset concerned, if any.',
  'quantity', 'For securities, the change in shares: exact, and negative for a disposal.',
  'amount', 'An exact decimal. A debit is positive, so income is negative. For securities, the amount paid or received.',
  'currency', 'The currency of the amount: GBP for an asset quoted in pence. The fund''s own currency is XXX unless the setting `currency` names it.',
  'reverses', 'The entry that this one reverses.',
  'reversed_by', 'The entry that reversed this one.',
  'order_id', 'The order that a trade, a conversion or a forward fills.',
  'unordered', 'True for a trade with no matching order.',
  'forced', 'The warnings that --force overrode.');

create view public.positions as
select run_id, date, p.asset, p.quantity, p.price, p.value, p.weight, p.currency
from store.derived, jsonb_to_recordset(body) p(asset text, quantity numeric, price float8, value numeric, weight float8, currency text)
where kind = 'positions';
call store.describe('positions', 'A row for each holding of a mandate, on each day on which it was valued. Backdated entries restate them.',
  'date', 'The valuation date. Positions are as at its close.',
  'quantity', 'Shares held; exact.',
  'price', 'The last close on or before that date, in `currency`. Null if the asset has never had one.',
  'value', 'Market value in the fund''s currency, to the cent.',
  'weight', 'Its share of wealth, which includes cash, dividends receivable and forwards.',
  'currency', 'The quote currency of the price, such as USD, or GBX for pence.');

-- Quantities become exact decimals, and Postgres cannot change the type of a view's column. So these two views are
-- created anew, and their grants, which are noted here, are restored at the end of this file.
select set_config('rebalancer.grants', coalesce(string_agg(format('grant select on public.%I to %s;', relname,
  case grantee when 0 then 'public' else grantee::regrole::text end), ''), ''), true)
from pg_class, aclexplode(relacl)
where oid in ('public.orders'::regclass, 'public.fills'::regclass) and privilege_type = 'SELECT';
drop view public.orders, public.fills;

create view public.fills as
select run_id, f.order as order_id, f.id as fill_id, f.date, e.asset, f.side, f.quantity, f.price, f.fee,
  e.at as recorded_at, e.id as entry_id, f.currency
from store.derived, jsonb_to_recordset(body) e(id text, at timestamptz, asset text, "reversedBy" text, fill jsonb),
jsonb_to_record(e.fill) f("order" text, id text, date date, side text, quantity numeric, price float8, fee float8, currency text)
where kind = 'ledger' and e.fill is not null and e."reversedBy" is null;
call store.describe('fills', 'A row for each execution in a mandate, by a broker or in paper trading. Reversed fills are only in `ledger`.',
  'order_id', 'The order that it fills. Null for a trade with no matching order.',
  'fill_id', 'The broker''s execution id, or else a generated one.',
  'date', 'The trade date, if the broker gave it.',
  'side', 'buy or sell.',
  'quantity', 'Shares; positive.',
  'price', 'The price of one share, in `currency`.',
  'fee', 'The fee paid, in `currency`; positive.',
  'recorded_at', 'When it was recorded.',
  'entry_id', 'Its entry in `ledger`.',
  'currency', 'The quote currency of the price and the fee, such as USD, or GBX for pence.');

-- The view works out expiry itself, since an expiry is recorded only when someone next acts.
create view public.orders as
select run_id, s.mandate, strategy as order_set, o."orderId" as order_id, s.held as month, date,
  o.asset, o.side, o.quantity, o.price, o.fee,
  case when o.status = 'proposed' and s."expiresAt" <= now() then 'expired' else o.status end as status,
  o."filledQuantity" as filled_quantity, o."filledPrice" as filled_price, o."filledFee" as filled_fee,
  s."approvedBy" as approved_by, s."approvedAt" as approved_at,
  coalesce(o.kind, 'shares') as kind, o.currency, coalesce(o.rate, 1) as rate, o.settles
from store.derived,
jsonb_to_record(body) s(mandate text, held text, "expiresAt" timestamptz, "approvedBy" text, "approvedAt" timestamptz, orders jsonb),
jsonb_to_recordset(s.orders) o("orderId" text, asset text, side text, quantity numeric, price float8, fee float8, status text,
  "filledQuantity" numeric, "filledPrice" float8, "filledFee" float8, kind text, currency text, rate float8, settles date)
where derived.kind = 'orders';
call store.describe('orders', 'A row for each order of a mandate, those never sent included.',
  'mandate', 'The mandate''s name.',
  'order_set', 'The id of the orders that were issued together.',
  'order_id', 'The order''s own id, which never changes. Sorted by it, sales come first, and currency orders last.',
  'month', 'The month held that it is for, as YYYY-MM.',
  'side', 'buy or sell.',
  'quantity', 'Shares; positive, and whole unless mandate.fractionalShares is set.',
  'price', 'The close at which it was sized, in `currency`. It is not a limit price.',
  'fee', 'The fee expected, in `currency`; positive.',
  'status', 'proposed, approved, partly-filled, filled, unfilled, rejected, expired or replaced. Send only approved ones.',
  'filled_quantity', 'Shares filled so far.',
  'filled_price', 'The average fill price, in `currency`.',
  'filled_fee', 'The fees paid on the fills, in `currency`; positive.',
  'approved_by', 'Who approved it, with commas between several people, or system under automatic approval.',
  'approved_at', 'When it was approved.',
  'kind', 'shares, conversion or forward. For the last two the asset is a pair such as USD.EUR, the quantity an amount of its first currency, and the price a rate.',
  'currency', 'The quote currency of the prices and the fees, such as USD, or GBX for pence.',
  'rate', 'The exchange rate: the value of one unit of `currency` in the fund''s currency.',
  'settles', 'The value date of a forward.');

create view public.shortfall as
select run_id, order_set, order_id, date, asset, side, filled_quantity, price as decision_price, filled_price, cost,
  filled_fee * rate as fee, 10000 * (cost + filled_fee * rate) / (filled_quantity::float8 * price * rate) as basis_points,
  currency, rate
from public.orders,
lateral (select round((case side when 'buy' then 1 else -1 end) * filled_quantity * (filled_price::numeric - price::numeric) * rate::numeric, 2)::float8) moved(cost)
where filled_quantity > 0 and kind = 'shares';
call store.describe('shortfall', 'A row for each share order that has fills: its implementation shortfall against the decision price. The opportunity cost of the unfilled part is not counted.',
  'order_set', 'The id of the orders that were issued together.',
  'order_id', 'The order.',
  'side', 'buy or sell.',
  'filled_quantity', 'Shares filled.',
  'decision_price', 'The close at which the order was sized, in `currency`.',
  'filled_price', 'The average fill price, in `currency`.',
  'cost', 'Slippage, in the fund''s currency; negative if the price moved in the fund''s favour.',
  'fee', 'The fees paid, in the fund''s currency.',
  'basis_points', 'Cost and fee together, in basis points of the filled shares'' value at the decision price.',
  'currency', 'The quote currency of the two prices, such as USD, or GBX for pence.',
  'rate', 'The exchange rate at the decision: the value of one unit of `currency` in the fund''s currency.');

do $$ begin execute current_setting('rebalancer.grants'); end $$;
