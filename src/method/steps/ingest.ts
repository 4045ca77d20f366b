import type { Id } from "../../core/encoding.ts";
import { tradingHistory } from "../../core/market/history.ts";
import type { Market } from "../../core/market/panel.ts";
import {
  buildWindow,
  type Window,
  type WindowOptions,
  windowOptions,
} from "../../core/market/window.ts";
import { excludedAs, type Screen } from "../../core/universe/eligibility.ts";
import type { Month, Steps } from "../step.ts";

type Ingested = {
  window: Id<Window>;
  /** The steps before the costs that need last month's holdings. */
  needsHoldings: { search: boolean; select: boolean };
  /** The selection then keeps a core busy. */
  large: boolean;
};

/** Up to this many assets, a selection takes milliseconds. */
const FEW_ASSETS = 100;

export function isLarge({ assets }: { assets: string[] }): boolean {
  return assets.length > FEW_ASSETS;
}

/** Cuts the month's window out of the data. No later step reads other prices or scores. */
export const ingest = {
  kind: "ingest",

  formula(
    { market }: { market: Market },
    settings: WindowOptions & { date: string; lagMonths: number; screen?: Screen },
  ): Window {
    const { date, lagMonths, screen } = settings;
    return buildWindow(tradingHistory(market, lagMonths), date, settings, screen);
  },

  async activity(steps: Steps, month: Month): Promise<Ingested> {
    const { settings, market } = await steps.load(month.plan);
    const window = await steps.run(month, ingest, {
      inputs: { market },
      settings: { ...windowOptions(settings), date: month.date, lagMonths: settings.esg.lagMonths },
    });
    const { constraints, selection } = settings;
    const built = await steps.load(window);
    // Halted holdings count towards the constraints.
    const search =
      constraints.maxTurnover !== undefined ||
      (selection.costAware && selection.rule === "three-objective") ||
      (Object.keys(constraints).length > 0 && excludedAs("halted", built.exclusions).length > 0);
    const needsHoldings = { search, select: search || selection.costAware };
    return { window, needsHoldings, large: isLarge(built) };
  },
} as const;
