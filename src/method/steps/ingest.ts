import type { Id } from "../../core/encoding.ts";
import { tradingHistory } from "../../core/market/history.ts";
import type { Market } from "../../core/market/panel.ts";
import { buildWindow, type Window, type WindowOptions } from "../../core/market/window.ts";
import { windowOptions } from "../plan.ts";
import type { Month, Steps } from "../step.ts";

type Ingested = {
  window: Id<Window>;
  /** The steps before the costs that need last month's holdings. */
  needsHoldings: { search: boolean; select: boolean };
};

/** Cuts the month's window out of the data. No later step reads other prices or scores. */
export const ingest = {
  kind: "ingest",

  formula(
    { market }: { market: Market },
    settings: WindowOptions & { date: string; lagMonths: number },
  ): Window {
    return buildWindow(tradingHistory(market, settings.lagMonths), settings.date, settings);
  },

  async activity(steps: Steps, month: Month): Promise<Ingested> {
    const { settings, market } = await steps.load(month.plan);
    const window = await steps.run(month, ingest, {
      inputs: { market },
      settings: { ...windowOptions(settings), date: month.date, lagMonths: settings.esg.lagMonths },
    });
    const { rule, costAware } = settings.selection;
    const capped = settings.constraints.maxTurnover !== undefined;
    const search = capped || (costAware && rule === "three-objective");
    return { window, needsHoldings: { search, select: capped || costAware } };
  },
} as const;
