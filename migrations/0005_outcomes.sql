-- The views of what came of the decisions, and of whether it is luck.

create view public.wealth as
select run_id, strategy, date, (body -> 'wealth')::float8 as wealth,
  (body #>> '{month,grossReturn}')::float8 as gross_return, (body #>> '{month,netReturn}')::float8 as net_return,
  coalesce((body #>> '{month,trading,fees}')::float8, 0) as fees,
  (body #>> '{month,trading,turnover}')::float8 as turnover, (body -> 'drawdown')::float8 as drawdown
from store.recorded where kind = 'valuation';
call store.describe('wealth', 'A row for each strategy and month end, the start included.',
  'date', 'The last business day of the month held, or the first decision''s day. For a mandate, the day of the closes that its decision saw.',
  'wealth', 'Wealth after fees, in the prices'' currency.',
  'gross_return', 'The month''s return before fees, as a fraction. Null at the start.',
  'net_return', 'The month''s return after fees, as a fraction. Null at the start.',
  'fees', 'Fees of the trades that opened the month, in currency; positive.',
  'turnover', 'Purchases plus sales that opened the month, as a fraction of wealth. Null at the start and for the index.',
  'drawdown', 'The fall from the highest wealth so far, as a negative fraction, or 0.');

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
  'strategy', 'lambda-0, lambda-0.5 and so on, or a benchmark: equal-weight, min-variance, max-diversification, max-sharpe or index.',
  'months', 'Months held.',
  'final_wealth', 'Wealth at the end, after fees, in the prices'' currency.',
  'cagr', 'Compound annual growth after fees, as a fraction.',
  'sharpe', 'The mean monthly return after fees, less the risk-free return (by default 0), over the sample deviation of that excess.',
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

create view public.sharpe_tests as
select run_id, strategy, t.difference, t."standardError" as standard_error, t.lower, t.upper, t."pValue" as p_value,
  t."blockLength" as block_length
from store.recorded, jsonb_to_record(nullif(body -> 'test', 'null')) t(difference float8, "standardError" float8,
  lower float8, upper float8, "pValue" float8, "blockLength" integer)
where kind = 'evidence' and strategy <> 'equal-weight';
call store.describe('sharpe_tests', 'A row for each strategy but equal weights: Ledoit and Wolf''s bootstrap test of its Sharpe ratio against theirs. The figures are null under 12 months, or if the two had the same returns.',
  'difference', 'Its monthly Sharpe ratio after fees, less that of equal weights: positive if it did better.',
  'standard_error', 'The standard error of that difference, allowing for fat tails and dependence in time.',
  'lower', 'The lower end of the difference''s 95% interval.',
  'upper', 'Its upper end.',
  'p_value', 'Two-sided, against equal Sharpe ratios. It takes no account of other trials.',
  'block_length', 'The length of the bootstrap''s blocks, in months.');

-- A trial is known by the digest of its measures, so a run that repeats another's results adds none.
create view store.run_trials as
select run_id, market.digest as data_digest, measured.strategy, measured.digest,
  (body -> 'months')::integer as months, (body #>> '{net,sharpe}')::float8 as sharpe
from store.records measured
join store.results using (digest)
join store.records market using (run_id, round)
where measured.kind = 'performance' and market.kind = 'market' and round = '' and starts_with(measured.strategy, 'lambda-');

create view public.trials as
select run_id, data_digest, strategy, digest, months, sharpe, false as deleted from store.run_trials
union all
select run_id, t.data_digest, t.strategy, t.digest, t.months, t.sharpe, true
from store.deletions, jsonb_to_recordset(trials) t(data_digest text, strategy text, digest text, months integer, sharpe float8);
call store.describe('trials', 'A row for each λ of each backtest that was measured, deleted ones included: what the deflated Sharpe ratio counts.',
  'data_digest', 'SHA-256 of the data that it ran on.',
  'strategy', 'lambda-0, lambda-0.5 and so on. Benchmarks are not trials.',
  'digest', 'SHA-256 of its measures. Rows that share it are one trial, repeated.',
  'months', 'Months held.',
  'sharpe', 'The monthly Sharpe ratio after fees.',
  'deleted', 'True if the run has been deleted.');

-- Φ, to 1e-7: Abramowitz and Stegun 26.2.17. Postgres has erf only from version 16.
create function store.normal_distribution(x float8) returns float8 language sql immutable strict return (
  select 0.5 + sign(x) * (0.5 - exp(-z * z / 2) / sqrt(2 * pi())
    * t * (0.319381530 + t * (-0.356563782 + t * (1.781477937 + t * (-1.821255978 + t * 1.330274429)))))
  from least(abs(x), 9) z, lateral (select 1 / (1 + 0.2316419 * z)) fraction(t));

-- The x with 1 − Φ(x) = p, for p up to ½, by Newton's method.
create function store.normal_upper_quantile(p float8) returns float8 language sql immutable strict return (
  with recursive newton(step, x) as (
    select 0, 0::float8
    union all
    select step + 1, x + (store.normal_distribution(-x) - p) * sqrt(2 * pi()) * exp(x * x / 2) from newton where step < 20)
  select x from newton where step = 20);

-- The expected maximum of n independent standard normal draws: Bailey and López de Prado (2014), eq. 1.
create function store.expected_maximum(n bigint) returns float8 language sql immutable strict return
  case when n < 2 then 0 else (1 - 0.5772156649) * store.normal_upper_quantile(1 / n::float8)
    + 0.5772156649 * store.normal_upper_quantile(exp(-1::float8) / n) end;

create view public.deflated_sharpe as
with searches as materialized (
  -- The Sharpe ratios of a few months are mostly noise, and would swamp the spread.
  select data_digest, count(*) as trials,
    coalesce(stddev_samp(sharpe) filter (where months >= 12), 0) * store.expected_maximum(count(*)) as hurdle
  from (select distinct data_digest, digest, months, sharpe from public.trials) tried
  group by data_digest
), measured as (
  -- Subqueries, since with joins the planner would expect one row in all, and ruin any query that joins this view.
  select run_id, strategy, body -> 'shape' as shape,
    (select digest from store.records where run_id = e.run_id and kind = 'market' and round = '') as data_digest,
    (select r.body from store.records join store.results r using (digest)
      where run_id = e.run_id and kind = 'performance' and strategy = e.strategy and round = '') as measures
  from store.recorded e where kind = 'evidence'
  offset 0
)
select run_id, strategy, sharpe, trials, hurdle, skewness, kurtosis,
  case when months >= 12 then store.normal_distribution((sharpe - hurdle) * sqrt((months - 1)
    / greatest(1 - skewness * sharpe + (kurtosis - 1) / 4 * sharpe * sharpe, 1e-12))) end as deflated_sharpe
from measured
join searches using (data_digest),
jsonb_to_record(nullif(shape, 'null')) s(skewness float8, kurtosis float8),
jsonb_to_record(measures) m(months integer, net jsonb),
jsonb_to_record(net) n(sharpe float8);
call store.describe('deflated_sharpe', 'A row for each strategy of a completed backtest: Bailey and López de Prado''s deflated Sharpe ratio. It changes as trials are added, so no digest or seal covers it.',
  'strategy', 'lambda-0, lambda-0.5 and so on, or a benchmark, which is held to the same hurdle.',
  'sharpe', 'The monthly Sharpe ratio after fees.',
  'trials', 'Distinct trials that this database has seen on the same data, deleted ones included.',
  'hurdle', 'The monthly Sharpe ratio that the best of so many trials would be expected to show with no skill.',
  'skewness', 'Of monthly returns after fees; 0 for a normal law.',
  'kurtosis', 'Of the same; 3 for a normal law.',
  'deflated_sharpe', 'Confidence, from 0 to 1, that the true Sharpe ratio is above the hurdle. It says nothing of beating equal weights. Null under 12 months.');
