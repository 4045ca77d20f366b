import type { Settings } from "../config/settings.ts";
import { digestValue, type Id } from "../core/encoding.ts";
import type { Warning } from "../core/errors.ts";
import type { Group } from "../core/market/groups.ts";
import { tradingHistory } from "../core/market/history.ts";
import type { Market } from "../core/market/panel.ts";
import { DEFAULT_MONTHS, type Period, schedule } from "../core/market/schedule.ts";
import { windowOptions } from "../core/market/window.ts";
import { preflight } from "../core/preflight/preflight.ts";
import type { Screen } from "../core/universe/eligibility.ts";
import type { readMarket } from "../ingest/market.ts";

export type Reading = Omit<Awaited<ReturnType<typeof readMarket>>, "priced">;

/** What a backtest, or one round of a mandate, is to do. It is fixed before the work starts. */
export interface Plan {
  methodVersion: number;
  /** A backtest has `from` and `to` filled in. */
  settings: Settings;
  market: Id<Market>;
  groups?: Group[];
  periods: Period[];
  /** One for each λ, and then the benchmarks. */
  strategies: string[];
  sources: Reading["sources"];
  warnings: Warning[];
}

export function planMonths(
  settings: Settings,
  { market, groups, sources, warnings }: Reading,
  screen: Screen,
): Omit<Plan, "methodVersion"> {
  const history = tradingHistory(market, settings.esg.lagMonths);
  const periods = schedule(history, {
    ...windowOptions(settings),
    from: settings.from,
    to: settings.to,
  });
  const from = periods[0].held;
  const to = periods[periods.length - 1].held;
  const found = preflight(history, periods, settings, groups, screen);
  if (!settings.from && periods.length < DEFAULT_MONTHS) {
    const message = `The data have enough history for only ${periods.length} of the usual ${DEFAULT_MONTHS} months, from ${from}.`;
    found.push({ kind: "short-run", message });
  }
  return {
    settings: { ...settings, from, to },
    market: digestValue(market),
    groups,
    periods,
    strategies: listStrategies(settings, market),
    sources,
    warnings: [...warnings, ...found],
  };
}

export const EQUAL_WEIGHT = "equal-weight";
export const INDEX = "index";

export function listStrategies({ lambda, benchmarks }: Settings, { index }: Market): string[] {
  return [...lambda.map(strategyName), EQUAL_WEIGHT, ...benchmarks, ...(index ? [INDEX] : [])];
}

export function strategyName(lambda: number): string {
  return `lambda-${lambda}`;
}

export function strategyLambda(strategy: string): number {
  return Number(strategy.slice("lambda-".length));
}
