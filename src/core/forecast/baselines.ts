import { Matrix } from "ml-matrix";
import { dot } from "../numeric/statistics.ts";

/** Each asset's daily VaR and CVaR, as positive losses. */
export interface TailRisk {
  var: number[];
  cvar: number[];
}

const EWMA_DECAY = 0.94;
/** A hundredth of a basis point: the floor of what must be positive because it is divided by. */
const MIN_RISK = 1e-6;

/** The empirical VaR and CVaR of `returns` (days × assets). */
export function historicalTailRisk(returns: Matrix, alpha: number): TailRisk {
  return applyFloors(empiricalTail(returns, alpha));
}

/** Filtered historical simulation: the standardised returns' tail, times today's volatility. */
export function filteredTailRisk(returns: Matrix, alpha: number): TailRisk {
  const { tail, volatility } = filter(returns, alpha);
  return rescale(tail, volatility.getRow(returns.rows - 1));
}

/**
 * `volatility` is what is known at each day's close: the root of the mean of the EWMA variance and
 * the window's, both about zero. `tail` is that of the returns, each divided by the volatility of
 * the day before.
 */
export function filter(returns: Matrix, alpha: number): { tail: TailRisk; volatility: Matrix } {
  const volatility = new Matrix(returns.rows, returns.columns);
  const standardised = new Matrix(returns.rows, returns.columns);
  windowVolatility(returns).forEach((longRun, asset) => {
    let ewma = longRun * longRun;
    let current = longRun;
    for (let day = 0; day < returns.rows; day++) {
      const change = returns.get(day, asset);
      standardised.set(day, asset, change / current);
      ewma = EWMA_DECAY * ewma + (1 - EWMA_DECAY) * change * change;
      current = Math.sqrt((ewma + longRun * longRun) / 2);
      volatility.set(day, asset, current);
    }
  });
  return { tail: empiricalTail(standardised, alpha), volatility };
}

/** Each asset's root mean square return; positive even for one that never moves. */
export function windowVolatility(returns: Matrix): number[] {
  return columns(returns).map((series) =>
    Math.max(Math.sqrt(dot(series, series) / series.length), MIN_RISK),
  );
}

/** A forecast in returns, from one in each asset's own `units`. */
export function rescale(risk: TailRisk, units: number[]): TailRisk {
  const scale = (values: number[]): number[] => values.map((value, asset) => value * units[asset]);
  return applyFloors({ var: scale(risk.var), cvar: scale(risk.cvar) });
}

/** Enforces CVaR ≥ VaR ≥ 0 and CVaR > 0, even for an asset that has never lost. */
function applyFloors(risk: TailRisk): TailRisk {
  return {
    var: risk.var.map((value) => Math.max(value, 0)),
    cvar: risk.cvar.map((value, asset) => Math.max(value, risk.var[asset], MIN_RISK)),
  };
}

/** VaR is the last of the worst α·n of n days, and CVaR their mean loss, the last one in part. */
function empiricalTail(returns: Matrix, alpha: number): TailRisk {
  const size = alpha * returns.rows;
  // The tolerance keeps 0.07 × 100, which rounds to just over 7, from taking an eighth day.
  const last = Math.max(Math.ceil(size - 1e-9), 1) - 1;
  const risk: TailRisk = { var: [], cvar: [] };
  for (const series of columns(returns)) {
    series.sort();
    let excess = 0;
    for (let day = 0; day < last; day++) excess += series[last] - series[day];
    risk.var.push(-series[last]);
    risk.cvar.push(excess / size - series[last]);
  }
  return risk;
}

function columns(matrix: Matrix): Float64Array[] {
  return Array.from({ length: matrix.columns }, (_, j) => new Float64Array(matrix.getColumn(j)));
}
