-- Trading halts and delistings.

-- The selection allocates only the wealth that can be traded. The trades' target includes the halted holdings too.
create or replace view public.weights as
select run_id, strategy, date, asset, weight::float8
from store.recorded,
rows from (jsonb_array_elements_text(body #> '{target,assets}'), jsonb_array_elements(body #> '{target,weights}')) held(asset, weight)
where kind = 'costs';

create or replace view public.esg_scores as
select run_id, chosen.strategy, date, (
  select sum(weight::float8 * (scores -> asset)::float8)
  from rows from (jsonb_array_elements_text(chosen.body #> '{target,assets}'),
    jsonb_array_elements(chosen.body #> '{target,weights}')) held(asset, weight)
) as esg_score
from store.recorded seen
join store.recorded chosen using (run_id, date)
cross join lateral (
  select jsonb_object_agg(asset, score) as scores from (
    select * from rows from (jsonb_array_elements_text(seen.body -> 'assets'), jsonb_array_elements(seen.body -> 'scores'))
    union all
    select * from jsonb_to_recordset(seen.body -> 'exclusions') halted(asset text, score jsonb) where score is not null
  ) known(asset, score)
) rated
where seen.kind = 'ingest' and chosen.kind = 'costs';

create view public.stale_holdings as
select run_id, strategy, date, s.asset, s.weight, s.action
from store.recorded, jsonb_to_recordset(body -> 'stale') s(asset text, weight float8, action text)
where kind = 'costs';
call store.describe('stale_holdings', 'A row for each holding that a decision found halted, and so valued at a stale price.',
  'strategy', 'lambda-0, lambda-0.5 and so on, or a benchmark other than the index.',
  'weight', 'Its weight before the decision, as a positive fraction.',
  'action', 'kept, or sold once the halt counts as a delisting.');

create or replace view public.warnings as
select distinct run_id, w.kind, w.asset, w.date, w.message
from store.recorded plan, jsonb_to_recordset(body -> 'warnings') w(kind text, asset text, date date, message text)
where plan.kind = 'plan'
union all
select run_id, 'limit-eased', null, min(date), format(
  'The cap on turnover of %s%% was relaxed to meet the other constraints in %s of the decisions of %s, first on %s, and at most to %s%%.',
  round(100 * bound::numeric, 2), count(*), strategy, to_char(min(date), 'YYYY-MM-DD'), round(100 * max(value)::numeric, 2))
from public.binding_limits where kind = 'eased-turnover' group by run_id, strategy, bound
union all
select run_id, case action when 'sold' then 'stale-sale' else 'halted-holding' end, null, min(date), format(
  case action
    when 'sold' then '%s sold at a stale last price (%s), at up to %s%% of a strategy''s wealth. The data do not say what was recovered: delisting.return sets the return to assume.'
    else '%s could not be traded at a rebalance, and stayed at the last price (%s), at up to %s%% of a strategy''s wealth. The view stale_holdings lists each case.' end,
  count(distinct asset) || case when count(distinct asset) = 1 then ' holding' else ' holdings' end,
  array_to_string((array_agg(distinct asset))[1:6], ', ') || case when count(distinct asset) > 6 then ' and more' else '' end,
  round(100 * max(weight)::numeric, 1))
from public.stale_holdings group by run_id, action;
comment on view public.warnings is
  'A row for each warning of a run: about its data, its halted holdings, or a turnover cap that had to be relaxed.';
