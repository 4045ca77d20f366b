-- The three-objective selection rule, the weights of every point of a front, ESG volatility, and tracking of the index.

create or replace view public.fronts as
select run_id, strategy, date, point::integer, variance::float8, diversification::float8, sharpe::float8,
  point = c.selected + 1 as selected, excess_return::float8, min_diversification::float8
from store.searched, jsonb_to_record(choice) c(selected integer),
rows from (jsonb_array_elements(front -> 'variance'), jsonb_array_elements(front -> 'diversification'),
  jsonb_array_elements(choice -> 'sharpe'), jsonb_array_elements(front -> 'excessReturn'), jsonb_array_elements(front -> 'floors'))
  with ordinality p(variance, diversification, sharpe, excess_return, min_diversification, point);
call store.describe('fronts', 'A row for each point of each decision''s Pareto front. Under the three-objective rule, a point is the optimal portfolio at one minimum of diversification.',
  'strategy', 'lambda-0, lambda-0.5 and so on.',
  'sharpe', 'The expected monthly Sharpe ratio: over the bootstrap scenarios, or under the three-objective rule excess_return over the square root of variance. It is net of fees only with selection.costAware.',
  'selected', 'True for the selected point. No point is selected if the rule `front` kept the current holdings.',
  'excess_return', 'The expected monthly return, less the risk-free return and any transaction costs, as a fraction. Null under the rule `front`.',
  'min_diversification', 'The highest selection.minDiversification, of those tried, that selects this point. Null under the rule `front`.');

-- The positive double that these 8 little-endian bytes encode: see src/core/encoding.ts.
create function store.double(bytes bytea) returns float8 language sql immutable return (
  ((16 + get_byte(bytes, 6) % 16)::bigint << 48) + (get_byte(bytes, 5)::bigint << 40) + (get_byte(bytes, 4)::bigint << 32)
    + (get_byte(bytes, 3)::bigint << 24) + (get_byte(bytes, 2) << 16) + (get_byte(bytes, 1) << 8) + get_byte(bytes, 0)
  ) * power(2::float8, get_byte(bytes, 7) * 16 + get_byte(bytes, 6) / 16 - 1075);

-- A front's only array is its weights. `offset 0` has it decompressed once, and not for each weight.
create view public.front_weights as
select run_id, search.strategy, date, point + 1 as point, asset, store.double(cell) as weight
from store.standing search
join store.recorded forecast using (run_id, date),
lateral (select substr(arrays, 1), (body #> '{weights,$shape,0}')::integer, (body #> '{weights,$shape,1}')::integer
  from store.results where digest = search.digest offset 0) front(doubles, points, width),
generate_series(0, points - 1) point,
jsonb_array_elements_text(forecast.body -> 'assets') with ordinality a(asset, place),
substr(doubles, 8 * (point * width + place::integer) - 7, 8) cell
where search.kind = 'search' and forecast.kind = 'forecast' and get_byte(cell, 7) between 4 and 127;
call store.describe('front_weights', 'A row for each holding of each point of a front. A run has very many, so filter by date or point; `export` leaves them out.',
  'strategy', 'lambda-0, lambda-0.5 and so on.',
  'point', 'The position on the front, as in `fronts`.',
  'weight', 'The asset''s weight, as a positive fraction. A point''s weights sum to 1.');

-- A mandate is measured anew each month, and the newest measurement is shown.
create or replace view public.performance as
select run_id, strategy, p.months, p."finalWealth" as final_wealth, p.cagr,
  net.sharpe, net."meanReturn" as mean_return, net.volatility,
  gross.sharpe as gross_sharpe, gross."meanReturn" as gross_mean_return, gross.volatility as gross_volatility,
  d.max as max_drawdown, d.mean as mean_drawdown, d.deviation as std_drawdown,
  t."meanTurnover" as mean_turnover, t."turnoverIqr" as turnover_iqr, t."meanFees" as mean_fees,
  t."totalFees" as total_fees, t."diversificationIndex" as diversification_index,
  t."meanAssets" as mean_assets, t."minAssets" as min_assets,
  (esg.measured -> 'realised')::float8 as esg_volatility, (esg.measured -> 'forecast')::float8 as forecast_esg_volatility,
  tracking."trackingError" as tracking_error, tracking."informationRatio" as information_ratio, tracking.beta
from store.recorded r left join lateral (
  select body as measured from store.recorded e
  where e.run_id = r.run_id and e.strategy = r.strategy and e.kind = 'esg-volatility' order by e.date desc limit 1
) esg on true,
jsonb_to_record(body) p(months integer, "finalWealth" float8, cagr float8, net jsonb, gross jsonb, drawdown jsonb, trading jsonb),
jsonb_to_record(body -> 'tracking') tracking("trackingError" float8, "informationRatio" float8, beta float8),
jsonb_to_record(p.net) net(sharpe float8, "meanReturn" float8, volatility float8),
jsonb_to_record(p.gross) gross(sharpe float8, "meanReturn" float8, volatility float8),
jsonb_to_record(p.drawdown) d(max float8, mean float8, deviation float8),
jsonb_to_record(p.trading) t("meanTurnover" float8, "turnoverIqr" float8, "meanFees" float8, "totalFees" float8,
  "diversificationIndex" float8, "meanAssets" float8, "minAssets" integer)
where kind = 'performance';
comment on column public.performance.esg_volatility is
  'Realised monthly ESG volatility, as a fraction: the square root of the mean, over months, of the sum of the target weights'' squared daily ESG returns. Equal weights have little by construction. Null for the index and under method 1.';
comment on column public.performance.forecast_esg_volatility is
  'Monthly ESG volatility as forecast by the decisions'' ESG covariances, as a fraction.';
comment on column public.performance.tracking_error is
  'Sample standard deviation of monthly returns after fees less the index''s, as a fraction. Null without an index, under two months, and under method 1.';
comment on column public.performance.information_ratio is 'The mean monthly active return against the index, over tracking_error.';
comment on column public.performance.beta is 'The covariance of monthly returns after fees with the index''s, over the index''s variance.';
