-- Which limits bound each decision.

create view public.binding_limits as
select run_id, strategy, date, b.name as limit_name, b.kind, b.bound, b.value, b.asset
from store.recorded r, jsonb_to_recordset(body -> 'binding') b(name text, kind text, bound float8, value float8, asset text)
where r.kind = 'select';
call store.describe('binding_limits', 'A row for each limit that the portfolio chosen at a decision lies on, and for a cap on turnover that had to yield.',
  'strategy', 'lambda-0, lambda-0.5 and so on. Benchmarks take no limits.',
  'date', 'The decision''s day.',
  'limit_name', 'What is limited, such as weight of A003, sector Energy, ESG score, number of assets or turnover.',
  'kind', 'max-weight, min-weight, min-holding, excluded, worst-rated, max-group, min-group, min-esg, max-assets, max-turnover, or eased-turnover if the other limits forced more trading than the cap allows.',
  'bound', 'The limit as set: a fraction of wealth, an ESG score from 0 to 100, or a number of assets.',
  'value', 'What the portfolio has, in the same unit. It is above the bound for eased-turnover, and otherwise equal to it.',
  'asset', 'The asset, for a limit on one. Null otherwise.');

create or replace view public.warnings as
select distinct run_id, w.kind, w.asset, w.date, w.message
from store.recorded plan, jsonb_to_recordset(body -> 'warnings') w(kind text, asset text, date date, message text)
where plan.kind = 'plan'
union all
select run_id, 'limit-eased', null, min(date), format(
  'The cap on turnover of %s%% yielded to the other limits in %s of the decisions of %s, first on %s, and at most to %s%%.',
  round(100 * bound::numeric, 2), count(*), strategy, to_char(min(date), 'YYYY-MM-DD'), round(100 * max(value)::numeric, 2))
from public.binding_limits where kind = 'eased-turnover' group by run_id, strategy, bound;
comment on view public.warnings is 'A row for each thing in a run''s data that looked wrong, and for each strategy whose cap on turnover had to yield.';

comment on column public.performance.sharpe is 'The mean monthly return after fees, less the risk-free return (by default 0), over the sample deviation of that excess.';
comment on column public.fronts.sharpe is 'The monthly Sharpe ratio over the scenarios: an estimate, not a result. It is net of fees only if the choice minds costs.';
comment on column public.fronts.selected is 'True for the point that was bought. No point is, if a choice that minds costs kept the holdings.';
comment on column public.front_measures.hypervolume is 'As a fraction of the exact front''s, which heeds neither maxAssets nor minWeight.';
comment on column public.performance.strategy is 'lambda-0, lambda-0.5 and so on, or a benchmark: equal-weight, min-variance, max-diversification, max-sharpe or index.';
comment on column public.wealth.strategy is 'lambda-0, lambda-0.5 and so on, or a benchmark.';
comment on column public.weights.strategy is 'lambda-0, lambda-0.5 and so on, or a benchmark other than the index.';
comment on column public.trades.strategy is 'lambda-0, lambda-0.5 and so on, or a benchmark other than the index.';
