-- The views of each decision, in the order of its steps.

create view public.windows as
select run_id, date, (w.body ->> 'start')::date as first_date, (w.body ->> 'end')::date as last_date,
  (w.body #> '{returns,$shape,0}')::integer as observations, jsonb_array_length(w.body -> 'assets') as assets,
  (c.body #> '{intensity,financial}')::float8 as financial_shrinkage, (c.body #> '{intensity,esg}')::float8 as esg_shrinkage,
  (b.body -> 'blockLength')::float8 as block_length
from store.recorded w join store.recorded c using (run_id, date) join store.recorded b using (run_id, date)
where w.kind = 'ingest' and c.kind = 'covariance' and b.kind = 'bootstrap';
call store.describe('windows', 'A row for each decision: the data that it saw.',
  'first_date', 'The day of the window''s first prices.',
  'last_date', 'The day of its last.',
  'observations', 'Daily returns for each asset.',
  'assets', 'Eligible assets.',
  'financial_shrinkage', 'The weight of the constant-correlation target in the financial covariance, from 0 to 1.',
  'esg_shrinkage', 'The same for the ESG covariance.',
  'block_length', 'The scenarios'' mean block length, in trading days.');

create view public.exclusions as
select run_id, date, e.asset, e.kind, e.reason
from store.recorded r, jsonb_to_recordset(body -> 'exclusions') e(asset text, kind text, reason text)
where r.kind = 'ingest';
call store.describe('exclusions', 'A row for each asset left out of a decision, from its first price or score on.',
  'kind', 'not-a-member, short-history, stale-price, missing-prices, no-score or lapsed-score.',
  'reason', 'The same in words, with dates.');

create view public.forecasts as
select run_id, date, asset, model, var::float8, cvar::float8, model = f.used_model as used
from store.recorded, lateral (select body ->> 'model') f(used_model), jsonb_each(body -> 'models') m(model, risk),
rows from (jsonb_array_elements_text(body -> 'assets'), jsonb_array_elements(risk -> 'var'),
  jsonb_array_elements(risk -> 'cvar')) a(asset, var, cvar)
where kind = 'forecast';
call store.describe('forecasts', 'A row for each decision, eligible asset and model.',
  'model', 'qlstm, historical or filtered.',
  'var', 'Daily value at risk: a loss, as a positive fraction.',
  'cvar', 'Daily conditional value at risk: a loss, as a positive fraction, and at least var.',
  'used', 'True for the model that the decision used.');

create view store.searched as
select run_id, strategy, date, search.body as front, chosen.body as choice
from store.recorded search join store.recorded chosen using (run_id, strategy, date)
where search.kind = 'search' and chosen.kind = 'select';

create view public.fronts as
select run_id, strategy, date, point::integer, variance::float8, diversification::float8, sharpe::float8,
  point = c.selected + 1 as selected
from store.searched, jsonb_to_record(choice) c(selected integer),
rows from (jsonb_array_elements(front -> 'variance'), jsonb_array_elements(front -> 'diversification'),
  jsonb_array_elements(choice -> 'sharpe')) with ordinality p(variance, diversification, sharpe, point);
call store.describe('fronts', 'A row for each point of each decision''s Pareto front.',
  'strategy', 'lambda-0, lambda-0.5 and so on.',
  'point', 'The position on the front, from 1, by rising diversification.',
  'variance', 'f1: monthly variance under the mix of financial and ESG covariance, as a squared fraction. Lower is better.',
  'diversification', 'f2: half the weighted dissimilarity, with no unit. Higher is better.',
  'sharpe', 'The monthly Sharpe ratio over the scenarios: an estimate, not a result. It is net of fees only if the choice minds costs.',
  'selected', 'True for the point that was bought. No point is, if a choice that minds costs kept the holdings.');

create view public.front_measures as
select run_id, strategy, date, m.cardinality, m.spacing, m.spread, m.hypervolume,
  (front #>> '{swarm,measures,hypervolume}')::float8 as swarm_hypervolume,
  (front -> 'residual' -> (choice -> 'selected')::integer)::float8 as residual, (choice -> 'fallback')::boolean as fallback
from store.searched,
jsonb_to_record(front -> 'measures') m(cardinality integer, spacing float8, spread float8, hypervolume float8);
call store.describe('front_measures', 'A row for each decision''s Pareto front: its quality, and that of the point bought.',
  'strategy', 'lambda-0, lambda-0.5 and so on.',
  'cardinality', 'The number of points.',
  'spacing', 'Schott''s spacing, in the objectives'' units; 0 is evenly spaced.',
  'spread', 'Deb''s spread, with no unit; 0 is even and reaches both ends.',
  'hypervolume', 'As a fraction of the exact front''s, which heeds neither maxAssets nor minWeight.',
  'swarm_hypervolume', 'That of the swarm''s own points, before any refinement. Null for the exact solver.',
  'residual', 'How far the point bought misses the optimality conditions, with no unit; about 0 on the exact front.',
  'fallback', 'True if no point had a positive expected return, so the least volatile was bought.');

create view public.swarm_points as
select run_id, strategy, date, variance::float8, diversification::float8
from store.recorded,
rows from (jsonb_array_elements(body #> '{swarm,variance}'), jsonb_array_elements(body #> '{swarm,diversification}')) p(variance, diversification)
where kind = 'search';
call store.describe('swarm_points', 'A row for each point that the swarm found by itself, before any refinement. The exact solver has none.',
  'strategy', 'lambda-0, lambda-0.5 and so on.',
  'variance', 'f1, as in fronts: a squared fraction. Lower is better.',
  'diversification', 'f2, as in fronts, with no unit. Higher is better.');

create view public.weights as
select run_id, strategy, date, asset, weight::float8
from store.recorded,
rows from (jsonb_array_elements_text(body -> 'assets'), jsonb_array_elements(body -> 'weights')) held(asset, weight)
where kind = 'select';
call store.describe('weights', 'A row for each holding chosen at a decision. Assets not held have none.',
  'strategy', 'lambda-0, lambda-0.5 and so on, or a benchmark other than the index.',
  'weight', 'Its share of wealth, as a positive fraction. A decision''s weights sum to 1.');

create view public.esg_scores as
select run_id, chosen.strategy, date, (
  select sum(weight::float8 * (scores -> asset)::float8)
  from rows from (jsonb_array_elements_text(chosen.body -> 'assets'), jsonb_array_elements(chosen.body -> 'weights')) held(asset, weight)
) as esg_score
from store.recorded seen
join store.recorded chosen using (run_id, date)
cross join lateral (
  select jsonb_object_agg(asset, score) as scores
  from rows from (jsonb_array_elements_text(seen.body -> 'assets'), jsonb_array_elements(seen.body -> 'scores')) known(asset, score)
) eligible
where seen.kind = 'ingest' and chosen.kind = 'select';
call store.describe('esg_scores', 'A row for each strategy and decision: the ESG score of the portfolio chosen.',
  'strategy', 'lambda-0, lambda-0.5 and so on, or a benchmark other than the index.',
  'esg_score', 'The weighted mean of the newest scores that the decision knew, from 0 to 100. Higher is better.');

create view public.binding_limits as
select run_id, strategy, date, b.name as limit_name, b.kind, b.bound, b.value, b.asset
from store.recorded r, jsonb_to_recordset(body -> 'binding') b(name text, kind text, bound float8, value float8, asset text)
where r.kind = 'select';
call store.describe('binding_limits', 'A row for each limit that the portfolio chosen at a decision lies on, and for a cap on turnover that had to yield.',
  'strategy', 'lambda-0, lambda-0.5 and so on. Benchmarks take no limits.',
  'limit_name', 'What is limited, such as weight of A003, sector Energy, ESG score, number of assets or turnover.',
  'kind', 'max-weight, min-weight, min-holding, excluded, worst-rated, max-group, min-group, min-esg, max-assets, max-turnover, or eased-turnover if the other limits forced more trading than the cap allows.',
  'bound', 'The limit as set: a fraction of wealth, an ESG score from 0 to 100, or a number of assets.',
  'value', 'What the portfolio has, in the same unit. It is above the bound for eased-turnover, and otherwise equal to it.',
  'asset', 'The asset, for a limit on one. Null otherwise.');

create view public.trades as
select run_id, strategy, date, t.asset, t.value, t.fee
from store.recorded, jsonb_to_recordset(body -> 'trades') t(asset text, value float8, fee float8)
where kind = 'costs';
call store.describe('trades', 'A row for each trade of a decision.',
  'strategy', 'lambda-0, lambda-0.5 and so on, or a benchmark other than the index.',
  'value', 'In currency: positive for a purchase, negative for a sale.',
  'fee', 'In currency; positive.');

create view public.warnings as
select distinct run_id, w.kind, w.asset, w.date, w.message
from store.recorded plan, jsonb_to_recordset(body -> 'warnings') w(kind text, asset text, date date, message text)
where plan.kind = 'plan'
union all
select run_id, 'limit-eased', null, min(date), format(
  'The cap on turnover of %s%% yielded to the other limits in %s of the decisions of %s, first on %s, and at most to %s%%.',
  round(100 * bound::numeric, 2), count(*), strategy, to_char(min(date), 'YYYY-MM-DD'), round(100 * max(value)::numeric, 2))
from public.binding_limits where kind = 'eased-turnover' group by run_id, strategy, bound;
call store.describe('warnings', 'A row for each thing in a run''s data that looked wrong, and for each strategy whose cap on turnover had to yield.',
  'kind', 'A stable word for the sort of warning, such as likely-split.',
  'asset', 'The asset concerned, if one is.',
  'date', 'The day concerned, if one is.',
  'message', 'The warning as it was printed.');
