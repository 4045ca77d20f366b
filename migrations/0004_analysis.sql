-- Whether a result is luck, and what else a report shows.

-- Counting trials reads one kind of record across all runs.
create index on store.records (kind) where kind in ('market', 'performance', 'evidence');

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

-- A trial is known by the digest of its measures, so a run that repeats another's results adds none.
create view store.run_trials as
select run_id, market.digest as data_digest, measured.strategy, measured.digest as trial,
  (body -> 'months')::integer as months, (body #>> '{net,sharpe}')::float8 as sharpe
from store.records measured
join store.results using (digest)
join store.records market using (run_id, round)
where measured.kind = 'performance' and market.kind = 'market' and round = '' and starts_with(measured.strategy, 'lambda-');

-- A deleted run's rows of store.run_trials.
alter table store.deletions add column trials jsonb;

create view public.trials as
select run_id, data_digest, strategy, trial, months, sharpe, false as deleted from store.run_trials
union all
select run_id, t.data_digest, t.strategy, t.trial, t.months, t.sharpe, true
from store.deletions, jsonb_to_recordset(trials) t(data_digest text, strategy text, trial text, months integer, sharpe float8);
call store.describe('trials', 'A row for each λ of each backtest that was measured, deleted ones included: what the deflated Sharpe ratio counts.',
  'data_digest', 'SHA-256 of the data that it ran on.',
  'strategy', 'lambda-0, lambda-0.5 and so on. Benchmarks are not trials.',
  'trial', 'SHA-256 of its measures. Rows that share it are one trial, repeated.',
  'months', 'Months held.',
  'sharpe', 'The monthly Sharpe ratio after fees.',
  'deleted', 'True if the run has been deleted.');

-- A mandate is measured anew each month, and only the newest measures stand.
create view store.evidence as
select run_id, strategy, body from store.records join store.results using (digest)
where kind = 'evidence' and (round = '' or round in (select round from store.standing_rounds where newest));

create view public.sharpe_tests as
select run_id, strategy, t.difference, t."standardError" as standard_error, t.lower, t.upper, t."pValue" as p_value,
  t."blockLength" as block_length
from store.evidence, jsonb_to_record(nullif(body -> 'test', 'null')) t(difference float8, "standardError" float8,
  lower float8, upper float8, "pValue" float8, "blockLength" integer)
where strategy <> 'equal-weight';
call store.describe('sharpe_tests', 'A row for each strategy but equal weights: Ledoit and Wolf''s bootstrap test of its Sharpe ratio against theirs. The figures are null under 12 months, or if the two had the same returns.',
  'strategy', 'lambda-0, lambda-0.5 and so on, or a benchmark.',
  'difference', 'Its monthly Sharpe ratio after fees, less that of equal weights: positive if it did better.',
  'standard_error', 'The standard error of that difference, allowing for fat tails and dependence in time.',
  'lower', 'The lower end of the difference''s 95% interval.',
  'upper', 'Its upper end.',
  'p_value', 'Two-sided, against equal Sharpe ratios. It takes no account of other trials.',
  'block_length', 'The length of the bootstrap''s blocks, in months.');

create view public.deflated_sharpe as
with searches as materialized (
  -- The Sharpe ratios of a few months are mostly noise, and would swamp the spread.
  select data_digest, count(*) as trials,
    coalesce(stddev_samp(sharpe) filter (where months >= 12), 0) * store.expected_maximum(count(*)) as hurdle
  from (select distinct data_digest, trial, months, sharpe from public.trials) tried
  group by data_digest
), measured as (
  -- Subqueries, since with joins the planner would expect one row in all, and ruin any query that joins this view.
  select run_id, strategy, body -> 'shape' as shape,
    (select digest from store.records where run_id = e.run_id and kind = 'market' and round = '') as data_digest,
    (select r.body from store.records join store.results r using (digest)
      where run_id = e.run_id and kind = 'performance' and strategy = e.strategy and round = '') as measures
  from store.evidence e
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
  'date', 'The decision''s day.',
  'esg_score', 'The weighted mean of the newest scores that the decision knew, from 0 to 100. Higher is better.');

create view public.swarm_points as
select run_id, strategy, date, variance::float8, diversification::float8
from store.recorded,
rows from (jsonb_array_elements(body #> '{swarm,variance}'), jsonb_array_elements(body #> '{swarm,diversification}')) p(variance, diversification)
where kind = 'search';
call store.describe('swarm_points', 'A row for each point that the swarm found by itself, before any refinement. The exact solver has none.',
  'strategy', 'lambda-0, lambda-0.5 and so on.',
  'date', 'The decision''s day.',
  'variance', 'f1, as in fronts: a squared fraction. Lower is better.',
  'diversification', 'f2, as in fronts, with no unit. Higher is better.');
