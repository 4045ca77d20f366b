import type { History } from "../market/history.ts";
import { Series } from "../market/series.ts";

/** No exchange closes for more trading days than this in a row, or for more of its year. */
const MAX_CLOSURE_DAYS = 9;
const MAX_HOLIDAY_SHARE = 0.25;
/** One gap in common may be a halt of two stocks. This many are a calendar. */
const MIN_SHARED_GAPS = 2;
/** Assets whose gaps fit nearly as well as the best are on the same exchange. */
const PEER_FIT = 0.8;

interface PriceGaps {
  /** For each day, the trading days since the last price: 0 on a day with one. */
  unpriced: number[];
  /** The days on which its gaps began, but for one that has not ended. */
  gaps: number[];
}

/**
 * Tells an exchange's holidays from an asset's own gaps, by the prices of the trading days `first`
 * to `last` alone. Assets that have had the same gaps are taken to be on one exchange, which is
 * closed when most of them stop together.
 */
export class InferredHolidays {
  private readonly series = new Map<string, PriceGaps>();

  constructor({ prices, rows }: History, first: number, last: number) {
    const span = rows.slice(first, last + 1);
    for (const asset of prices.assets) {
      const price = new Series(prices, asset);
      let days = price.lastRow(span[0]) < 0 ? Infinity : 0;
      const unpriced = span.map((row) => {
        days = Number.isNaN(price.at(row)) ? days + 1 : 0;
        return days;
      });
      const lastPriced = unpriced.lastIndexOf(0);
      const gaps = [...unpriced.keys()].filter((day) => unpriced[day] === 1 && day < lastPriced);
      this.series.set(asset, { unpriced, gaps });
    }
  }

  /** Whether the asset's exchange has been closed on every day since its last price. */
  isClosed(asset: string): boolean {
    const { own, others, peers } = this.compare(asset);
    return stopTogether(own, peers.length > 0 ? peers : others, own.unpriced.length - 1);
  }

  /** The days on which the asset has no price because its exchange was closed. */
  countHolidays(asset: string): number {
    const { own, others, peers } = this.compare(asset);
    const { unpriced } = own;
    const days = [...unpriced.keys()];
    // The only asset from its exchange has no peer, but it trades on the others' holidays.
    const tradesAlone = (day: number): boolean =>
      unpriced[day] === 0 && countUnpriced(others, day, 1) > countUnpriced(others, day, 0) / 2;
    const isForeign = peers.length === 0 && days.filter(tradesAlone).length >= MIN_SHARED_GAPS;
    const isHoliday = (day: number): boolean =>
      isForeign
        ? unpriced
            .slice(day - unpriced[day] + 1, day - unpriced[day] + MAX_CLOSURE_DAYS + 2)
            .includes(0)
        : stopTogether(own, peers.length > 0 ? peers : others, day);
    const holidays = days.filter((day) => unpriced[day] > 0 && isHoliday(day)).length;
    return holidays <= MAX_HOLIDAY_SHARE * days.length ? holidays : 0;
  }

  /** `peers` are those of the `others` that keep the asset's holidays, and few more. */
  private compare(asset: string): { own: PriceGaps; others: PriceGaps[]; peers: PriceGaps[] } {
    const own = this.series.get(asset) as PriceGaps;
    const others = [...this.series.values()].filter((each) => each !== own);
    // A gap that the asset shares counts for, and one that it trades through against.
    const fits = others.map(({ gaps }) =>
      gaps.reduce(
        (fit, day) => fit + Number(own.unpriced[day] === 1) - Number(own.unpriced[day] === 0),
        0,
      ),
    );
    const least = Math.max(MIN_SHARED_GAPS, PEER_FIT * Math.max(...fits));
    return { own, others, peers: others.filter((_, i) => fits[i] >= least) };
  }
}

function countUnpriced(series: PriceGaps[], day: number, days: number): number {
  return series.filter(({ unpriced }) => unpriced[day] === days).length;
}

/** Whether most peers stopped on the same day. One that had stopped earlier is no evidence. */
function stopTogether({ unpriced }: PriceGaps, peers: PriceGaps[], day: number): boolean {
  const tradedSince = peers.filter((other) => other.unpriced[day] < unpriced[day]).length;
  return (
    unpriced[day] <= MAX_CLOSURE_DAYS && countUnpriced(peers, day, unpriced[day]) > tradedSince
  );
}
