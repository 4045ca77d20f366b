-- Carbon and other metrics.

create view public.asset_metrics as
select run_id, date, metric ->> 'name' as metric, asset, value::float8, dated::date
from store.recorded, jsonb_array_elements(body -> 'metrics') m(metric),
rows from (jsonb_array_elements_text(metric -> 'assets'), jsonb_array_elements(metric -> 'values'),
  jsonb_array_elements_text(metric -> 'dates')) known(asset, value, dated)
where kind = 'metrics';
call store.describe('asset_metrics', 'A row for each decision, metric and asset that had a value for that metric.',
  'metric', 'A field of data.metrics, a name under metrics.derived, or esg.',
  'value', 'The newest value available to the decision, in the metric''s own unit.',
  'dated', 'The date that the source gives it, before metrics.lagMonths. For esg, the day on which it became known.');

create view public.portfolio_metrics as
select run_id, chosen.strategy, date, metric ->> 'name' as metric, own.value, own.coverage,
  (metric #> '{universe,value}')::float8 as universe_value, (metric #> '{universe,coverage}')::float8 as universe_coverage,
  metric #>> '{universe,basis}' as universe_basis,
  case when chosen.strategy like 'lambda-%' then (metric -> 'floor')::float8 end as floor,
  case when chosen.strategy like 'lambda-%' then (metric -> 'ceiling')::float8 end as ceiling
from store.recorded seen
cross join jsonb_array_elements(seen.body -> 'metrics') m(metric)
cross join lateral (
  select jsonb_object_agg(asset, value) as known
  from rows from (jsonb_array_elements_text(metric -> 'assets'), jsonb_array_elements(metric -> 'values')) k(asset, value)
) valued
join store.recorded chosen using (run_id, date)
cross join lateral (
  select sum(weight::float8 * (known -> asset)::float8) / nullif(sum(weight::float8) filter (where known ? asset), 0) as value,
    coalesce(sum(weight::float8) filter (where known ? asset) / sum(weight::float8), 0) as coverage
  from rows from (jsonb_array_elements_text(chosen.body #> '{target,assets}'),
    jsonb_array_elements(chosen.body #> '{target,weights}')) held(asset, weight)
) own
where seen.kind = 'metrics' and chosen.kind = 'costs';
call store.describe('portfolio_metrics', 'A row for each strategy, decision and metric: the target portfolio, beside the universe and the constraints.',
  'strategy', 'lambda-0, lambda-0.5 and so on, or a benchmark other than the index.',
  'metric', 'A field of data.metrics, a name under metrics.derived, or esg if a constraint bounds the ESG score.',
  'value', 'The weighted average over the holdings that have a value, in the metric''s own unit. Null if none has.',
  'coverage', 'The weight of those holdings, from 0 to 1.',
  'universe_value', 'The same average for the universe.',
  'universe_coverage', 'The universe''s coverage.',
  'universe_basis', 'index if the membership gives the index''s weights, and else equal, for equal weights of the eligible assets.',
  'floor', 'The highest lower bound that the constraints set at this decision. Null if there is none, as for a benchmark.',
  'ceiling', 'The lowest upper bound, likewise.');
