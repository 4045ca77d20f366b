import { brinsonFachler, type GroupEffects, type Held } from "../../core/attribution/brinson.ts";
import type { Group } from "../../core/market/groups.ts";
import type { Market } from "../../core/market/panel.ts";
import { dot } from "../../core/numeric/statistics.ts";
import { assetGrowth } from "../../core/portfolio/growth.ts";
import type { Trades } from "../../core/portfolio/trades.ts";
import type { Portfolio } from "../../core/portfolio/weights.ts";
import { DELISTING_DEFAULTS, type Delisting, findDelisting } from "../../core/universe/halts.ts";
import { universeWeights } from "../../core/universe/weights.ts";
import { EQUAL_WEIGHT, INDEX } from "../plan.ts";
import type { Forecast } from "./forecast.ts";
import type { RiskForecast } from "./select.ts";

/** Of one month. The views link the months. */
export interface Attribution {
  benchmark: typeof INDEX | typeof EQUAL_WEIGHT;
  benchmarkReturn: number;
  /** `returns` are in the order of the strategy's holdings. */
  strategies: Record<string, { grossReturn: number; returns: number[]; groups: GroupEffects[] }>;
}

/** What the portfolios chosen at one decision went on to earn, by holding and by group. */
export const attribution = {
  kind: "attribution",
  measures: true,

  formula(
    inputs: { market: Market; forecast: Forecast; trades: (Trades & RiskForecast)[] },
    settings: {
      /** Whose `trades` they are. */
      strategies: string[];
      from: string;
      until: string;
      /** As they stood at the start. */
      groups: Group[];
      delisting?: Delisting;
    },
  ): Attribution {
    const { market, forecast, trades } = inputs;
    const { from, until, groups, delisting = DELISTING_DEFAULTS } = settings;
    const known = new Map<string, number>();
    const returnOf = (asset: string): number => {
      // An index may still list what a strategy has written off, and must not lose it each month.
      const rule = findDelisting(market, asset, from, delisting) ? DELISTING_DEFAULTS : delisting;
      return assetGrowth(market, asset, from, until, rule).total - 1;
    };
    const withReturns = ({ assets, weights }: Portfolio): Held => {
      for (const asset of assets) if (!known.has(asset)) known.set(asset, returnOf(asset));
      return { assets, weights, returns: assets.map((asset) => known.get(asset) as number) };
    };

    const universe = universeWeights(market, from, forecast.assets);
    const benchmark = withReturns(universe);
    const effects = brinsonFachler(groups, benchmark);
    const strategies = trades.map(({ target, riskShares }, i) => {
      const held = { ...withReturns(target), riskShares };
      const { weights, returns } = held;
      return [
        settings.strategies[i],
        { grossReturn: dot(weights, returns), returns, groups: effects(held) },
      ];
    });
    return {
      benchmark: universe.basis === "index" ? INDEX : EQUAL_WEIGHT,
      benchmarkReturn: dot(benchmark.weights, benchmark.returns),
      strategies: Object.fromEntries(strategies),
    };
  },
} as const;
