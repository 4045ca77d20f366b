import type { Id } from "../../core/encoding.ts";
import { tradingHistory } from "../../core/market/history.ts";
import { untradedOn, type Window, windowOptions } from "../../core/market/window.ts";
import type { Fees } from "../../core/portfolio/fees.ts";
import { keepHaltedHoldings, type Trades, tradesTo } from "../../core/portfolio/trades.ts";
import type { Holdings, Portfolio } from "../../core/portfolio/weights.ts";
import { excludedAs } from "../../core/universe/eligibility.ts";
import { type ByStrategy, forEachStrategy, type Month, type Steps } from "../step.ts";
import type { RiskForecast } from "./select.ts";

/**
 * The trades that take each strategy from its holdings to its target, and their fees. Halted
 * holdings are put back in this step, so that no rule or benchmark can sell one.
 */
export const applyCosts = {
  kind: "costs",

  formula(
    { target, holdings }: { target: Portfolio & RiskForecast; holdings: Holdings },
    { fees, halted = [], lapsed = [] }: { fees: Fees; halted?: string[]; lapsed?: string[] },
  ): Trades & RiskForecast {
    const { esgVolatility, riskShares } = target;
    const bought = keepHaltedHoldings(target, holdings, halted);
    const shares = new Map(target.assets.map((asset, i) => [asset, riskShares?.[i]]));
    const trades = {
      ...tradesTo(bought, holdings, fees),
      esgVolatility,
      riskShares: riskShares && bought.assets.map((asset) => shares.get(asset) ?? null),
    };
    const stale = holdings.assets.flatMap((asset, i): NonNullable<Trades["stale"]> => {
      const action = halted.includes(asset) ? "kept" : lapsed.includes(asset) && "sold";
      return action ? [{ asset, weight: holdings.weights[i], action }] : [];
    });
    return stale.length > 0 ? { ...trades, stale } : trades;
  },

  async activity(
    steps: Steps,
    month: Month,
    targets: ByStrategy<Portfolio>,
    holdings: ByStrategy<Holdings>,
    window: Id<Window>,
  ): Promise<ByStrategy<Trades>> {
    const { settings, market } = await steps.load(month.plan);
    const { assets, exclusions, end } = await steps.load(window);
    const halted = excludedAs("halted", exclusions);
    const lapsed = excludedAs("stale-price", exclusions);
    // A mandate learns from its broker what was not filled.
    if (end < month.date && !month.round) {
      const gone = new Set([...halted, ...lapsed, ...excludedAs("delisted", exclusions)]);
      const listed = [...assets, ...exclusions.map(({ asset }) => asset)].filter(
        (asset) => !gone.has(asset),
      );
      const history = tradingHistory(await steps.load(market), settings.esg.lagMonths);
      halted.push(...untradedOn(history, listed, month.date, windowOptions(settings)));
    }
    return forEachStrategy(Object.keys(targets), (strategy) =>
      steps.run(month, applyCosts, {
        strategy,
        inputs: { target: targets[strategy], holdings: holdings[strategy] },
        settings: { fees: settings.fees, halted, lapsed },
      }),
    );
  },
} as const;
