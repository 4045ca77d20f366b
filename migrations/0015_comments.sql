-- New descriptions for the columns and views of migrations 0003 to 0006.

comment on column public.runs.method_version is 'The version of the method. The same version, data and settings give bit-identical results.';

comment on view public.events is 'A row for each event in a run''s audit trail, operators'' actions included.';
comment on column public.events.actor is 'Who acted: the owner of the key if the event is signed, and otherwise the name that they gave, or system.';
comment on column public.events.kind is 'started, issued, endorsed (signed, but still short of the approvals needed), approved, rejected, filled, adjusted, updated, missed, notice, stamped, completed and so on.';
comment on column public.events.details is 'The whole event. Its ledger entries hold exact decimals, and all other money in it is in cents.';

comment on column public.steps.step is 'ingest, covariance, bootstrap, forecast, expectation, metrics, search, select or costs.';

comment on view public.windows is 'A row for each decision: its estimation window.';
comment on column public.exclusions.kind is 'halted, stale-price, delisted, not-a-member, short-history, missing-prices, no-score or lapsed-score.';

comment on view public.front_measures is 'A row for each decision''s Pareto front: its quality, and that of the selected point.';
comment on column public.front_measures.hypervolume is 'As a fraction of the exact front''s, which ignores maxAssets and minWeight.';
comment on column public.front_measures.swarm_hypervolume is 'The hypervolume of the particle swarm''s own points, before any refinement. Null for the exact solver.';
comment on column public.front_measures.residual is 'How far the selected point misses the optimality conditions, with no unit; about 0 on the exact front.';
comment on column public.front_measures.fallback is 'True if no point had a positive expected return, so the least volatile was selected.';
comment on view public.swarm_points is 'A row for each point that the particle swarm (MOPSO) found, before any refinement. The exact solver has none.';

comment on view public.weights is 'A row for each holding of a decision''s target portfolio. Assets not held have none.';
comment on column public.weights.weight is 'Its target weight, as a positive fraction. A decision''s weights sum to 1.';
comment on view public.esg_scores is 'A row for each strategy and decision: the ESG score of the target portfolio.';

comment on view public.binding_limits is 'A row for each constraint that binds the target portfolio of a decision, and for a turnover cap that had to be relaxed.';
comment on column public.binding_limits.strategy is 'lambda-0, lambda-0.5 and so on. Benchmarks are unconstrained.';
comment on column public.binding_limits.limit_name is 'What is constrained, such as weight of A003, sector Energy, ESG score, number of assets or turnover.';
comment on column public.binding_limits.kind is 'max-weight, min-weight, min-holding, excluded, worst-rated, screened-out, max-group, min-group, min-esg, min-metric, max-metric, max-issuer, max-small-issuer, max-large-issuers, max-assets, max-turnover, or eased-turnover if the other constraints forced more trading than the cap allows.';
comment on column public.binding_limits.bound is 'The bound at that decision: a fraction of wealth, an ESG score from 0 to 100, a metric''s value, or a number of assets.';
comment on column public.binding_limits.value is 'The portfolio''s value in the same unit, with a metric''s missing values counted as the constraint counts them. It is above the bound for eased-turnover, and otherwise equal to it.';
comment on column public.binding_limits.asset is 'The asset, for a constraint on one. Null otherwise.';

comment on column public.trades.value is 'In the fund''s currency: positive for a purchase, negative for a sale.';
comment on column public.trades.fee is 'In the fund''s currency; positive.';

comment on column public.wealth.date is 'The last business day of the month held, or the first decision''s day. For a mandate, the day of the closes that its decision used, or of a month''s last valuation.';
comment on column public.wealth.wealth is 'Wealth after fees, in the fund''s currency.';
comment on column public.wealth.net_return is 'The return after fees since the row before, as a fraction; for a mandate, time-weighted. Null at the start.';
comment on column public.wealth.fees is 'Fees of the rebalance that opened the month, in the fund''s currency; positive.';
comment on column public.wealth.drawdown is 'The drawdown from the peak so far, as a negative fraction, or 0.';

comment on column public.performance.months is 'Months held, by elapsed time.';
comment on column public.performance.final_wealth is 'Wealth at the end, after fees, in the fund''s currency.';
comment on column public.performance.max_drawdown is 'The maximum drawdown over month ends, as a negative fraction.';
comment on column public.performance.mean_fees is 'Mean fees a month, in the fund''s currency; positive.';
comment on column public.performance.total_fees is 'Total fees, in the fund''s currency; positive.';
comment on column public.performance.min_assets is 'Minimum number of assets held.';

comment on column public.deflated_sharpe.skewness is 'Of monthly returns after fees; 0 for a normal distribution.';
comment on column public.deflated_sharpe.kurtosis is 'Of the same; 3 for a normal distribution.';

comment on column public.notices.topic is 'orders-ready, data-late, data-suspect, fills-late, failed, missed, expired, overdraft, limit-eased, limit-breached, unordered-trade, signature-needed, signers-changed or restored.';
