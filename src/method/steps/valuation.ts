import type { Market } from "../../core/market/panel.ts";
import type { Trades } from "../../core/portfolio/trades.ts";
import {
  type Appraisal,
  appraise,
  hold,
  openInCash,
  trackIndex,
  type Valuation,
} from "../../core/portfolio/wealth.ts";
import type { Delisting } from "../../core/universe/halts.ts";

/** A strategy on `date`: a mandate's real `book`, its opening `wealth`, or what came of `before`. */
export const valuation = {
  kind: "valuation",

  formula(
    { market, before, trades }: { market?: Market; before?: Valuation; trades?: Trades },
    settings: { date: string; wealth?: number; book?: Appraisal; delisting?: Delisting },
  ): Valuation {
    const { date, wealth = 0, book, delisting } = settings;
    if (book) return appraise(before, book);
    if (!before || !market) return openInCash(date, wealth);
    // Only the index makes no trades.
    if (!trades) return trackIndex(before, market, date);
    return hold(before, trades, market, date, delisting);
  },
} as const;
