/** Adjusted prices hide a corporate action, and the real close does not. The book must have it too. */
import type { Warning } from "../../core/errors.ts";
import { isSplit } from "../../core/ledger/actions.ts";
import { ratioValue, simpleRatio } from "../../core/ledger/decimal.ts";
import { matchDividends } from "../../core/ledger/dividends.ts";
import { isAction } from "../../core/ledger/entries.ts";
import type { Ledger } from "../../core/ledger/ledger.ts";
import { quoteOf } from "../../core/market/currencies.ts";
import { Series } from "../../core/market/series.ts";
import type { MandateData } from "../data.ts";

/** Under this share of a price, or two of its cents, a gap is the vendor's rounding. */
const MIN_GAP = 0.0025;
/** A dividend that is paid may have lost this much to tax. */
const MAX_WITHHOLDING = 0.4;

export interface Unbooked extends Warning {
  /** It lasts from read to read, for `mandate accept`. */
  key: string;
  /** As a share of the price. */
  size: number;
}

/** The actions that the holdings' prices imply from `since` to the data's end, and the book lacks. */
export function findUnbooked(
  { market, closes }: MandateData,
  ledger: Ledger,
  since: string,
): Unbooked[] {
  const today = closes.dates.at(-1) ?? "";
  const fund = market.currencies?.fund ?? "the fund's currency";
  const heldSince = new Map<string, string>();
  for (const [{ date }, { shares }] of ledger.history()) {
    if (date > today) break;
    for (const asset of heldSince.keys()) if (!shares.has(asset)) heldSince.delete(asset);
    for (const asset of shares.keys()) if (!heldSince.has(asset)) heldSince.set(asset, date);
  }
  const book = ledger.on(today);
  const { unmatched } = matchDividends(ledger);
  const recent = ledger.live.filter(({ date }) => date > since);

  return [...heldSince].flatMap(([asset, bought]): Unbooked[] => {
    const start = bought > since ? bought : since;
    const was = ledger.valuations.get(start)?.closes.get(asset);
    const [before, now] = [was?.[3]?.unit, quoteOf(market, asset)].map((unit) => unit ?? fund);
    if (was && closes.assets.includes(asset) && before !== now) {
      const message = `${asset} was valued in ${before} on ${start}, and its prices are now in ${now}. Check the source's currency and data.currencies.`;
      return [
        { kind: "changed-unit", key: `changed-unit ${asset} ${now}`, asset, size: 1, message },
      ];
    }
    const [close, adjusted] = [closes, market.prices].map((panel) => new Series(panel, asset));
    // The close as it was recorded shows an action even where the vendor adjusts all its history.
    const then = was?.[1] ?? close.on(start);
    const gap = (from: string, to: string, first = close.on(from)): number =>
      (first / close.on(to)) * (adjusted.on(to) / adjusted.on(from));
    const own = recent.filter((entry) => entry.asset === asset && entry.date > start);
    const past = own.filter(({ date }) => date <= today);
    if (past.some((entry) => isAction(entry) && !isSplit(entry))) return [];

    let factor = gap(start, today, then);
    for (const entry of past.filter(isSplit)) factor /= ratioValue(entry.terms?.ratio);
    const rate = book.unitRate(book.prices.get(asset)?.quote);
    const value = (book.shares.get(asset)?.toNumber() ?? 0) * close.on(today) * rate;
    for (const entry of own.filter(({ kind }) => kind === "dividend")) {
      const paid = unmatched.includes(entry)
        ? -book.worth([entry], "dividends").toNumber() / value / (1 - MAX_WITHHOLDING)
        : 0;
      const earned = Number(entry.terms?.cash ?? 0) / close.on(entry.date);
      // Not all adjusted prices allow for dividends, and those that do differ in how.
      if (factor > 1) factor = Math.max(factor / (1 + 1.1 * earned + paid), 1);
    }
    const size = Math.max(factor, 1 / factor) - 1;
    if (!(size > Math.max(MIN_GAP, 0.02 / adjusted.on(start)))) return [];

    const days = closes.dates.filter((date) => date >= start);
    const misfits = days.slice(1).map((date, i) => Math.abs(Math.log(gap(days[i], date) / factor)));
    const nearest = misfits.indexOf(Math.min(...misfits));
    const date =
      misfits[nearest] < 0.9 * Math.abs(Math.log(factor)) ? days[nearest + 1] : undefined;
    const when = date ? `from ${date}` : `since ${start}`;
    const message = `${asset}'s close and adjusted close diverge ${when}, as after ${guess(factor, close.on(date ?? today))}, which the book lacks. Give it in data.actions, or book it with \`mandate adjust\`.`;
    return [
      {
        kind: "unbooked-action",
        key: `unbooked-split ${asset} ${start}`,
        asset,
        date,
        size,
        message,
      },
    ];
  });
}

function guess(factor: number, close: number): string {
  const ratio = simpleRatio(factor, 0.002, 20);
  const split = `a split of ${factor.toFixed(2)} new shares for each old one${ratio ? ` (${ratio.join(":")})` : ""}`;
  if (factor < 1 || (factor > 1.2 && ratio)) return split;
  const dividend = `a dividend of ${((factor - 1) * close).toFixed(2)} a share`;
  if (factor < 1.02) return dividend;
  const percent = Number((100 * (factor - 1)).toFixed(1));
  return ratio
    ? `a ${percent}% stock dividend (a ${ratio.join(":")} split), or ${dividend}`
    : `${dividend} (${percent}% of its price), or a spin-off`;
}
