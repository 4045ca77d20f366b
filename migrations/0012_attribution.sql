-- Risk contributions and performance attribution.

-- Each decision's trades, and their outcome once the month is over. Months are linked as by GRAP (1997) and
-- Frongello (2002): a month's part grows with the strategy before it, and with the benchmark after it.
create view store.attributed as
select run_id, strategy, date, trades, outcome, benchmark,
  exp(coalesce(sum(own) over earlier, 0)) as growth_before, exp(coalesce(sum(other) over later, 0)) as growth_after
from (
  select c.run_id, c.strategy, c.date, c.body as trades, a.outcome, a.benchmark, a.other,
    ln(greatest(1 + coalesce((a.outcome -> 'grossReturn')::float8, 0), 1e-12)) as own
  from store.recorded c left join lateral (
    select body #> array['strategies', c.strategy] as outcome, body ->> 'benchmark' as benchmark,
      ln(greatest(1 + (body -> 'benchmarkReturn')::float8, 1e-12)) as other
    from store.recorded where run_id = c.run_id and kind = 'attribution' and date = c.date limit 1
  ) a on true
  where c.kind = 'costs'
) months
window months as (partition by run_id, strategy order by date),
  earlier as (months rows between unbounded preceding and 1 preceding),
  later as (months rows between 1 following and unbounded following);

create view public.contributions as
select run_id, strategy, date, asset, weight::float8, risk_share::float8, asset_return::float8,
  weight::float8 * asset_return::float8 as contribution,
  weight::float8 * asset_return::float8 * growth_before as linked_contribution
from store.attributed,
rows from (jsonb_array_elements_text(trades #> '{target,assets}'), jsonb_array_elements(trades #> '{target,weights}'),
  jsonb_array_elements_text(trades -> 'riskShares'), jsonb_array_elements(outcome -> 'returns')) held(asset, weight, risk_share, asset_return)
where trades ? 'riskShares' or outcome is not null;
call store.describe('contributions', 'A row for each target holding of a decision: its contribution to forecast risk, and to the return of the month held. For a mandate these follow the target weights, not the fills. Method 1 has none.',
  'strategy', 'lambda-0, lambda-0.5 and so on, or a benchmark other than the index.',
  'weight', 'Its target weight, as in `weights`.',
  'risk_share', 'Its risk contribution: its share of the variance, and so of the volatility, that the financial covariance forecast. A decision''s shares sum to 1. Negative if it hedges the other holdings; null if it is halted.',
  'asset_return', 'Its return over the month held, in the fund''s currency and hedged as the fund hedges, as a fraction. Null until the month has been measured.',
  'contribution', 'weight times asset_return. A decision''s contributions sum to the month''s return before fees.',
  'linked_contribution', 'The contribution as a fraction of initial wealth. Over all months these sum to the strategy''s cumulative return before fees.');

create view public.attribution as
select run_id, strategy, date, g.field, g.name as group_name, benchmark, g.weight, g."benchmarkWeight" as benchmark_weight,
  g."riskShare" as risk_share, g.contribution, g."benchmarkContribution" as benchmark_contribution,
  g.allocation, g.selection, g.interaction, g.contribution * growth_before as linked_contribution,
  g.allocation * growth_before * growth_after as linked_allocation,
  g.selection * growth_before * growth_after as linked_selection,
  g.interaction * growth_before * growth_after as linked_interaction
from store.attributed,
jsonb_to_recordset(outcome -> 'groups') g(field text, name text, weight float8, "benchmarkWeight" float8, "riskShare" float8,
  contribution float8, "benchmarkContribution" float8, allocation float8, selection float8, interaction float8);
call store.describe('attribution', 'A row for each strategy, month held and group of data.groups: its risk contribution, its return before fees, and the Brinson–Fachler effects. Each field covers the whole portfolio, so sum within one field. Method 1 has none.',
  'strategy', 'lambda-0, lambda-0.5 and so on, or a benchmark other than the index.',
  'field', 'The classification, such as sector.',
  'group_name', 'The group, such as Energy. Null for unclassified assets.',
  'benchmark', 'index where data.membership gives its weights, and otherwise equal-weight.',
  'weight', 'The group''s weight in the portfolio, as a fraction.',
  'benchmark_weight', 'Its weight in the benchmark.',
  'risk_share', 'The sum of its holdings'' risk_share.',
  'contribution', 'The sum of its holdings'' contribution to the month''s return, as a fraction.',
  'benchmark_contribution', 'The same for the benchmark.',
  'allocation', 'The allocation effect, of overweighting or underweighting the group. The three effects sum to the month''s active return.',
  'selection', 'The selection effect, of holding other assets within the group, at the benchmark''s weight of the group.',
  'interaction', 'The interaction effect of allocation and selection.',
  'linked_contribution', 'contribution as a fraction of initial wealth. Over all months these sum to the cumulative return.',
  'linked_allocation', 'allocation, linked so that over all months the three effects sum to the cumulative return less the benchmark''s.',
  'linked_selection', 'selection, linked in the same way.',
  'linked_interaction', 'interaction, linked in the same way.');

create view public.asset_groups as
select run_id, coalesce(asset, stay ->> 'asset') as asset, g.field, g.name as group_name,
  (stay ->> 'from')::date as from_date, (stay ->> 'until')::date as until_date
from (select distinct on (run_id) run_id, body from store.recorded where kind = 'plan' order by run_id, date desc) plan,
jsonb_to_recordset(body -> 'groups') g(field text, name text, assets jsonb, stays jsonb),
rows from (jsonb_array_elements_text(case when stays is null then assets end), jsonb_array_elements(stays)) member(asset, stay);
call store.describe('asset_groups', 'A row for each attribute that data.groups gives an asset, such as its name or sector. For a mandate, as its newest decision read them.',
  'field', 'The column''s header, such as name or sector.',
  'group_name', 'Its value for the asset.',
  'from_date', 'The first day on which it applied, if the source has dates.',
  'until_date', 'The first day on which it no longer applied.');
