import type { Fees } from "../../core/portfolio/fees.ts";
import {
  type Holdings,
  type Portfolio,
  type Trades,
  tradesTo,
} from "../../core/portfolio/trades.ts";
import { type ByStrategy, forEachStrategy, type Month, type Steps } from "../step.ts";
import type { EsgForecast } from "./select.ts";

/** The trades that take each strategy from its holdings to its target, and their fees. */
export const applyCosts = {
  kind: "costs",

  formula(
    { target, holdings }: { target: Portfolio & EsgForecast; holdings: Holdings },
    fees: Fees,
  ): Trades & EsgForecast {
    return { ...tradesTo(target, holdings, fees), esgVolatility: target.esgVolatility };
  },

  async activity(
    steps: Steps,
    month: Month,
    targets: ByStrategy<Portfolio>,
    holdings: ByStrategy<Holdings>,
  ): Promise<ByStrategy<Trades>> {
    const { fees } = (await steps.load(month.plan)).settings;
    return forEachStrategy(Object.keys(targets), (strategy) => {
      const inputs = { target: targets[strategy], holdings: holdings[strategy] };
      return steps.run(month, applyCosts, { strategy, inputs, settings: fees });
    });
  },
} as const;
