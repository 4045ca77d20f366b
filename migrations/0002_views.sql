-- The views that analysts query. Each unpacks stored results, so no number is kept twice.

-- Comments a view, its `run_id`, and each column named in the pairs that follow.
create procedure store.describe(name text, about text, variadic pairs text[]) language plpgsql as $$
begin
  execute format('comment on view public.%I is %L', name, about);
  pairs := array['run_id', 'The run''s id.'] || pairs;
  for i in 1 .. cardinality(pairs) by 2 loop
    execute format('comment on column public.%I.%I is %L', name, pairs[i], pairs[i + 1]);
  end loop;
end $$;

-- A mandate's rounds that ended in orders: the last for each month held.
create view store.standing_rounds as
select run_id, round, seq = max(seq) over (partition by run_id) as newest
from (
  select distinct on (run_id, body ->> 'held') run_id, body ->> 'round' as round, seq
  from store.events where kind = 'issued' order by run_id, body ->> 'held', seq desc
) issued;

create view store.standing as
select * from store.records r
where round = '' or case when kind in ('performance', 'scorecard')
  then round in (select round from store.standing_rounds where newest)
  else round in (select round from store.standing_rounds) end;

create view store.recorded as
select run_id, kind, date, strategy, body from store.standing join store.results using (digest);

create view public.runs as
select r.id as run_id, started.body ->> 'name' as name, started.body ->> 'runKind' as kind,
  case when latest.kind not in ('started', 'resumed') then latest.kind
    when r.queue in (select queue from store.served_queues) then 'running' else 'interrupted' end as status,
  (current.settings ->> 'seed')::bigint as seed, current.method_version, current.settings,
  current.settings ->> 'from' as first_month, current.settings ->> 'to' as last_month,
  (select string_agg(backend, ', ') from store.recorded s, jsonb_array_elements_text(s.body -> 'backends') backend
    where s.run_id = r.id and s.kind = 'scorecard') as backend,
  plan.body -> 'sources' as sources, plan.body ->> 'market' as data_digest, latest.body ->> 'digest' as digest,
  (select seal from store.events where run_id = r.id order by seq desc limit 1) as seal,
  latest.body ->> 'error' as error, started.at as started_at,
  case when latest.kind not in ('started', 'resumed', 'paused') then latest.at end as ended_at,
  started.body ->> 'sweep' as sweep
from store.runs r
join store.events started on started.run_id = r.id and started.seq = 1
cross join lateral (
  select kind, at, body from store.events
  where run_id = r.id and kind in ('started', 'resumed', 'completed', 'failed', 'cancelled', 'paused', 'stopped')
  order by seq desc limit 1
) latest
cross join lateral (
  select body -> 'settings' as settings, (body -> 'methodVersion')::integer as method_version from store.events
  where run_id = r.id and kind in ('started', 'updated') order by seq desc limit 1
) current
left join lateral (
  select body from store.recorded where run_id = r.id and kind = 'plan' order by date desc limit 1
) plan on true;
call store.describe('runs', 'A row for each backtest or mandate.',
  'name', 'The label given to the run, if any.',
  'kind', 'backtest or mandate.',
  'status', 'running, interrupted (no worker serves it), completed, failed, cancelled, paused or stopped.',
  'seed', 'The seed of every random stream.',
  'method_version', 'The version of the mathematics. The same version, data and settings give the same bits.',
  'settings', 'All settings, defaults included; for a mandate, the current ones.',
  'first_month', 'A backtest''s first month held, as YYYY-MM.',
  'last_month', 'Its last month held, as YYYY-MM.',
  'backend', 'What trained the network: wasm-simd, tensorflow or tfjs-wasm. Null if none did, or until the run completes.',
  'sources', 'How each source of data was read.',
  'data_digest', 'SHA-256 of the data as read, whatever their shape in the files.',
  'digest', 'SHA-256 of the data, the settings that affect results, and the results. Null until a backtest completes, and for a mandate.',
  'seal', 'SHA-256 that chains the whole record so far, times and operators'' actions included.',
  'error', 'Why the run failed.',
  'started_at', 'When the run was first started.',
  'ended_at', 'When it ended.',
  'sweep', 'The id that the backtests of one sweep share. Null for any other run.');

create view public.performance as
select run_id, strategy, p.months, p."finalWealth" as final_wealth, p.cagr,
  net.sharpe, net."meanReturn" as mean_return, net.volatility,
  gross.sharpe as gross_sharpe, gross."meanReturn" as gross_mean_return, gross.volatility as gross_volatility,
  d.max as max_drawdown, d.mean as mean_drawdown, d.deviation as std_drawdown,
  t."meanTurnover" as mean_turnover, t."turnoverIqr" as turnover_iqr, t."meanFees" as mean_fees,
  t."totalFees" as total_fees, t."diversificationIndex" as diversification_index,
  t."meanAssets" as mean_assets, t."minAssets" as min_assets
from store.recorded,
jsonb_to_record(body) p(months integer, "finalWealth" float8, cagr float8, net jsonb, gross jsonb, drawdown jsonb, trading jsonb),
jsonb_to_record(p.net) net(sharpe float8, "meanReturn" float8, volatility float8),
jsonb_to_record(p.gross) gross(sharpe float8, "meanReturn" float8, volatility float8),
jsonb_to_record(p.drawdown) d(max float8, mean float8, deviation float8),
jsonb_to_record(p.trading) t("meanTurnover" float8, "turnoverIqr" float8, "meanFees" float8, "totalFees" float8,
  "diversificationIndex" float8, "meanAssets" float8, "minAssets" integer)
where kind = 'performance';
call store.describe('performance', 'A row for each strategy of a completed backtest or a mandate: the measures of the paper''s Table 5.',
  'strategy', 'lambda-0, lambda-0.5 and so on, equal-weight, or index.',
  'months', 'Months held.',
  'final_wealth', 'Wealth at the end, after fees, in the prices'' currency.',
  'cagr', 'Compound annual growth after fees, as a fraction.',
  'sharpe', 'The monthly Sharpe ratio after fees, over the run''s risk-free rate. At the default of 0 it is mean_return over volatility.',
  'mean_return', 'Mean monthly return after fees, as a fraction.',
  'volatility', 'Sample standard deviation of monthly returns after fees, as a fraction. Null for one month.',
  'gross_sharpe', 'The monthly Sharpe ratio before fees, as the paper gives it.',
  'gross_mean_return', 'Mean monthly return before fees, as a fraction.',
  'gross_volatility', 'Sample standard deviation of monthly returns before fees, as a fraction.',
  'max_drawdown', 'The deepest drawdown at a month end, as a negative fraction.',
  'mean_drawdown', 'Mean drawdown over the start and every month end, as a negative fraction.',
  'std_drawdown', 'Sample standard deviation of those drawdowns, as a positive fraction.',
  'mean_turnover', 'Mean of purchases plus sales a month, as a fraction of wealth; the first purchase counts as 1. Null for the index.',
  'turnover_iqr', 'Interquartile range of that turnover, as a fraction of wealth.',
  'mean_fees', 'Mean fees a month, in currency; positive.',
  'total_fees', 'All fees, in currency; positive.',
  'diversification_index', 'Mean of 1 − the sum of squared weights, from 0 to 1.',
  'mean_assets', 'Mean number of assets held.',
  'min_assets', 'Least number of assets held.');

create view public.wealth as
select run_id, strategy, date, (body -> 'wealth')::float8 as wealth,
  (body #>> '{month,grossReturn}')::float8 as gross_return, (body #>> '{month,netReturn}')::float8 as net_return,
  coalesce((body #>> '{month,trading,fees}')::float8, 0) as fees,
  (body #>> '{month,trading,turnover}')::float8 as turnover, (body -> 'drawdown')::float8 as drawdown
from store.recorded where kind = 'valuation';
call store.describe('wealth', 'A row for each strategy and month end, the start included.',
  'strategy', 'lambda-0, lambda-0.5 and so on, equal-weight, or index.',
  'date', 'The last business day of the month held, or the first decision''s day. For a mandate, the day of the closes that its decision saw.',
  'wealth', 'Wealth after fees, in the prices'' currency.',
  'gross_return', 'The month''s return before fees, as a fraction. Null at the start.',
  'net_return', 'The month''s return after fees, as a fraction. Null at the start.',
  'fees', 'Fees of the trades that opened the month, in currency; positive.',
  'turnover', 'Purchases plus sales that opened the month, as a fraction of wealth. Null at the start and for the index.',
  'drawdown', 'The fall from the highest wealth so far, as a negative fraction, or 0.');

create view public.weights as
select run_id, strategy, date, asset, weight::float8
from store.recorded,
rows from (jsonb_array_elements_text(body -> 'assets'), jsonb_array_elements(body -> 'weights')) held(asset, weight)
where kind = 'select';
call store.describe('weights', 'A row for each holding chosen at a decision. Assets not held have none.',
  'strategy', 'lambda-0, lambda-0.5 and so on, or equal-weight.',
  'date', 'The decision''s day.',
  'asset', 'The asset''s name in the prices.',
  'weight', 'Its share of wealth, as a positive fraction. A decision''s weights sum to 1.');

create view public.trades as
select run_id, strategy, date, t.asset, t.value, t.fee
from store.recorded, jsonb_to_recordset(body -> 'trades') t(asset text, value float8, fee float8)
where kind = 'costs';
call store.describe('trades', 'A row for each trade of a decision.',
  'strategy', 'lambda-0, lambda-0.5 and so on, or equal-weight.',
  'date', 'The decision''s day.',
  'asset', 'The asset''s name in the prices.',
  'value', 'In currency: positive for a purchase, negative for a sale.',
  'fee', 'In currency; positive.');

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
  'date', 'The decision''s day.',
  'point', 'The position on the front, from 1, by rising diversification.',
  'variance', 'f1: monthly variance under the mix of financial and ESG covariance, as a squared fraction. Lower is better.',
  'diversification', 'f2: half the weighted dissimilarity, with no unit. Higher is better.',
  'sharpe', 'The monthly Sharpe ratio over the scenarios, before fees: an estimate, not a result.',
  'selected', 'True for the point that was bought.');

create view public.front_measures as
select run_id, strategy, date, m.cardinality, m.spacing, m.spread, m.hypervolume,
  (front #>> '{swarm,measures,hypervolume}')::float8 as swarm_hypervolume,
  (front -> 'residual' -> (choice -> 'selected')::integer)::float8 as residual, (choice -> 'fallback')::boolean as fallback
from store.searched,
jsonb_to_record(front -> 'measures') m(cardinality integer, spacing float8, spread float8, hypervolume float8);
call store.describe('front_measures', 'A row for each decision''s Pareto front: its quality, and that of the point bought.',
  'strategy', 'lambda-0, lambda-0.5 and so on.',
  'date', 'The decision''s day.',
  'cardinality', 'The number of points.',
  'spacing', 'Schott''s spacing, in the objectives'' units; 0 is evenly spaced.',
  'spread', 'Deb''s spread, with no unit; 0 is even and reaches both ends.',
  'hypervolume', 'As a fraction of the exact front''s.',
  'swarm_hypervolume', 'That of the swarm''s own points, before any refinement. Null for the exact solver.',
  'residual', 'How far the point bought misses the optimality conditions, with no unit; about 0 on the exact front.',
  'fallback', 'True if no point had a positive expected return, so the least volatile was bought.');

create view public.forecasts as
select run_id, date, asset, model, var::float8, cvar::float8, model = f.used_model as used
from store.recorded, lateral (select body ->> 'model') f(used_model), jsonb_each(body -> 'models') m(model, risk),
rows from (jsonb_array_elements_text(body -> 'assets'), jsonb_array_elements(risk -> 'var'),
  jsonb_array_elements(risk -> 'cvar')) a(asset, var, cvar)
where kind = 'forecast';
call store.describe('forecasts', 'A row for each decision, eligible asset and model.',
  'date', 'The decision''s day.',
  'asset', 'The asset''s name in the prices.',
  'model', 'qlstm, historical or filtered.',
  'var', 'Daily value at risk: a loss, as a positive fraction.',
  'cvar', 'Daily conditional value at risk: a loss, as a positive fraction, and at least var.',
  'used', 'True for the model that the decision used.');

create view public.forecast_scores as
select run_id, s.model, s.observations, s."hitRate" as hit_rate, s."pinballLoss" as pinball_loss,
  s."pinballRatio" as pinball_ratio, s."kupiecP" as kupiec_p, s."christoffersenP" as christoffersen_p,
  s."acerbiSzekelyZ" as acerbi_szekely_z, s."acerbiSzekelyP" as acerbi_szekely_p,
  s."dmHistorical" as dm_historical, s."dmHistoricalP" as dm_historical_p,
  s."dmFiltered" as dm_filtered, s."dmFilteredP" as dm_filtered_p
from store.recorded,
jsonb_to_recordset(body -> 'scores') s(model text, observations integer, "hitRate" float8, "pinballLoss" float8,
  "pinballRatio" float8, "kupiecP" float8, "christoffersenP" float8, "acerbiSzekelyZ" float8, "acerbiSzekelyP" float8,
  "dmHistorical" float8, "dmHistoricalP" float8, "dmFiltered" float8, "dmFilteredP" float8)
where kind = 'scorecard';
call store.describe('forecast_scores', 'A row for each model of a completed backtest or a mandate, scored on every trading day of the months held.',
  'model', 'qlstm, historical or filtered.',
  'observations', 'Daily returns scored, over all assets. The tests do not count them as independent.',
  'hit_rate', 'The fraction of returns that breached VaR; it should equal alpha.',
  'pinball_loss', 'Mean pinball loss of VaR, as a fraction of price. Lower is better.',
  'pinball_ratio', 'That loss over the historical model''s.',
  'kupiec_p', 'The p-value of Kupiec''s test that the hit rate is alpha.',
  'christoffersen_p', 'The p-value of Christoffersen''s test that breaches do not follow breaches.',
  'acerbi_szekely_z', 'Acerbi and Székely''s statistic for CVaR, with no unit: negative if risk was understated.',
  'acerbi_szekely_p', 'Its p-value.',
  'dm_historical', 'The Diebold–Mariano statistic against the historical model: negative if this model loses less.',
  'dm_historical_p', 'Its p-value.',
  'dm_filtered', 'The Diebold–Mariano statistic against the filtered model: negative if this model loses less.',
  'dm_filtered_p', 'Its p-value.');

create view public.exclusions as
select run_id, date, e.asset, e.kind, e.reason
from store.recorded r, jsonb_to_recordset(body -> 'exclusions') e(asset text, kind text, reason text)
where r.kind = 'ingest';
call store.describe('exclusions', 'A row for each asset left out of a decision, from its first price or score on.',
  'date', 'The decision''s day.',
  'asset', 'The asset''s name in the prices.',
  'kind', 'not-a-member, short-history, stale-price, missing-prices, no-score or lapsed-score.',
  'reason', 'The same in words, with dates.');

create view public.windows as
select run_id, date, (w.body ->> 'start')::date as first_day, (w.body ->> 'end')::date as last_day,
  (w.body #> '{returns,$shape,0}')::integer as observations, jsonb_array_length(w.body -> 'assets') as assets,
  (c.body #> '{intensity,financial}')::float8 as financial_shrinkage, (c.body #> '{intensity,esg}')::float8 as esg_shrinkage,
  (b.body -> 'blockLength')::float8 as block_length
from store.recorded w join store.recorded c using (run_id, date) join store.recorded b using (run_id, date)
where w.kind = 'ingest' and c.kind = 'covariance' and b.kind = 'bootstrap';
call store.describe('windows', 'A row for each decision: the data that it saw.',
  'date', 'The decision''s day.',
  'first_day', 'The day of the window''s first prices.',
  'last_day', 'The day of its last.',
  'observations', 'Daily returns for each asset.',
  'assets', 'Eligible assets.',
  'financial_shrinkage', 'The weight of the constant-correlation target in the financial covariance, from 0 to 1.',
  'esg_shrinkage', 'The same for the ESG covariance.',
  'block_length', 'The scenarios'' mean block length, in trading days.');

create view public.warnings as
select distinct run_id, w.kind, w.asset, w.date, w.message
from store.recorded plan, jsonb_to_recordset(body -> 'warnings') w(kind text, asset text, date date, message text)
where plan.kind = 'plan';
call store.describe('warnings', 'A row for each thing in a run''s data that looked wrong.',
  'kind', 'A stable word for the sort of warning, such as likely-split.',
  'asset', 'The asset concerned, if one is.',
  'date', 'The day concerned, if one is.',
  'message', 'The warning as it was printed.');

create view public.steps as
select run_id, date, kind as step, nullif(strategy, '') as strategy, attempt, seconds, cached, digest, recorded_at
from store.standing
where kind in ('ingest', 'covariance', 'bootstrap', 'forecast', 'search', 'select', 'costs');
call store.describe('steps', 'A row for each result of a decision''s activities.',
  'date', 'The decision''s day.',
  'step', 'ingest, covariance, bootstrap, forecast, search, select or costs.',
  'strategy', 'Null for a step that the strategies share.',
  'attempt', 'The attempt that stored it, from 1.',
  'seconds', 'Processor time that this attempt spent computing, in seconds and to a few milliseconds; 0 if cached. Off Linux, clock time.',
  'cached', 'True if the result was found, not computed.',
  'digest', 'SHA-256 of the result.',
  'recorded_at', 'When it was stored.');

create view public.deleted_runs as
select run_id, name, status, digest, started_at, deleted_at, deleted_by from store.deletions;
call store.describe('deleted_runs', 'A row for each run that was deleted.',
  'name', 'The label that it had.',
  'status', 'The status that it had.',
  'digest', 'The digest that it had.',
  'started_at', 'When it was first started.',
  'deleted_at', 'When it was deleted.',
  'deleted_by', 'The operating system''s name for the user who deleted it.');

create view public.events as
select run_id, seq, at, actor, kind, body ->> 'reason' as reason, body as details, seal from store.events;
call store.describe('events', 'A row for each thing that happened to a run, operators'' actions included.',
  'seq', 'Its place in the run''s record, from 1.',
  'at', 'When it happened.',
  'actor', 'Who did it, as they named themselves, or system.',
  'kind', 'started, issued, approved, rejected, filled, adjusted, updated, missed, notice, completed and so on.',
  'reason', 'Why, if a reason was given.',
  'details', 'The whole event. Money in it is in cents.',
  'seal', 'The run''s seal just after it.');
