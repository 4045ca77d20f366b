import type { History } from "./history.ts";
import { Series } from "./series.ts";

/** No exchange shuts for more trading days than this in a row, or for more of its year. */
const LONGEST_CLOSURE = 9;
const MOST_HOLIDAYS = 0.25;
/** One gap in common may be a halt of two stocks. This many are a calendar. */
const LEAST_EVIDENCE = 2;
/** Assets whose gaps fit nearly as well as the best are on the same exchange. */
const NEARLY = 0.8;

interface Listing {
  /** For each day, the trading days since the last price: 0 on a day with one. */
  silence: number[];
  /** The days on which its gaps began, but for one that has not ended. */
  gaps: number[];
}

/**
 * Tells an exchange's holidays from an asset's own gaps, by the prices of the trading days `first`
 * to `last` alone. Assets that have had the same gaps are taken to be on one exchange, which is shut
 * when most of them stop together.
 */
export class Closures {
  private readonly listings = new Map<string, Listing>();

  constructor({ prices, rows }: History, first: number, last: number) {
    const span = rows.slice(first, last + 1);
    for (const asset of prices.assets) {
      const price = new Series(prices, asset);
      let days = price.lastRow(span[0]) < 0 ? Infinity : 0;
      const silence = span.map((row) => {
        days = Number.isNaN(price.at(row)) ? days + 1 : 0;
        return days;
      });
      const lastPriced = silence.lastIndexOf(0);
      const gaps = [...silence.keys()].filter((day) => silence[day] === 1 && day < lastPriced);
      this.listings.set(asset, { silence, gaps });
    }
  }

  /** Whether the asset's exchange has been shut on every day since its last price. */
  isShut(asset: string): boolean {
    const { own, others, peers } = this.compare(asset);
    return stopTogether(own, peers.length > 0 ? peers : others, own.silence.length - 1);
  }

  /** The days on which the asset has no price because its exchange was shut. */
  countHolidays(asset: string): number {
    const { own, others, peers } = this.compare(asset);
    const { silence } = own;
    const days = [...silence.keys()];
    // The only asset from its exchange has no witness, but it trades on the others' holidays.
    const tradesAlone = (day: number): boolean =>
      silence[day] === 0 && countSilent(others, day, 1) > countSilent(others, day, 0) / 2;
    const isForeign = peers.length === 0 && days.filter(tradesAlone).length >= LEAST_EVIDENCE;
    const isHoliday = (day: number): boolean =>
      isForeign
        ? silence
            .slice(day - silence[day] + 1, day - silence[day] + LONGEST_CLOSURE + 2)
            .includes(0)
        : stopTogether(own, peers.length > 0 ? peers : others, day);
    const holidays = days.filter((day) => silence[day] > 0 && isHoliday(day)).length;
    return holidays <= MOST_HOLIDAYS * days.length ? holidays : 0;
  }

  /** `peers` are those of the `others` that keep the asset's holidays, and few more. */
  private compare(asset: string): { own: Listing; others: Listing[]; peers: Listing[] } {
    const own = this.listings.get(asset) as Listing;
    const others = [...this.listings.values()].filter((listing) => listing !== own);
    // A gap that the asset shares counts for, and one that it trades through against.
    const fits = others.map(({ gaps }) =>
      gaps.reduce(
        (fit, day) => fit + Number(own.silence[day] === 1) - Number(own.silence[day] === 0),
        0,
      ),
    );
    const least = Math.max(LEAST_EVIDENCE, NEARLY * Math.max(...fits));
    return { own, others, peers: others.filter((_, i) => fits[i] >= least) };
  }
}

function countSilent(listings: Listing[], day: number, days: number): number {
  return listings.filter(({ silence }) => silence[day] === days).length;
}

/** A witness that had stopped earlier says nothing. */
function stopTogether({ silence }: Listing, witnesses: Listing[], day: number): boolean {
  const tradedSince = witnesses.filter((other) => other.silence[day] < silence[day]).length;
  return silence[day] <= LONGEST_CLOSURE && countSilent(witnesses, day, silence[day]) > tradedSince;
}
