/** What the data add to the ledger: corporate actions, and the closes that value the book. */
import { SYSTEM } from "../../../db/events.ts";
import { InputError, type Warning } from "../../core/errors.ts";
import { restateActions } from "../../core/ledger/actions.ts";
import { type Close, rateKey } from "../../core/ledger/balances.ts";
import { exact } from "../../core/ledger/decimal.ts";
import { restateSettlements } from "../../core/ledger/dividends.ts";
import { type Draft, type Entry, isFlow } from "../../core/ledger/entries.ts";
import { restateDeliveries } from "../../core/ledger/fx.ts";
import type { Closes } from "../../core/ledger/ledger.ts";
import { Series } from "../../core/market/series.ts";
import { asOf, type MandateData, stoppedTrading } from "../data.ts";
import type { Booked } from "../events.ts";
import type { Change } from "../journal.ts";
import { checkConstraints } from "./breaches.ts";
import { findUnbooked } from "./unbooked.ts";
import { Units } from "./units.ts";

/** Numbers the drafts and records them, with no check. Only for derived entries: see `book`. */
export async function recordEntries(
  { mandate, record }: Change,
  drafts: Draft[],
  event: Booked = { kind: "booked" },
  actor = event.kind === "booked" ? SYSTEM : undefined,
): Promise<Entry[]> {
  const { ledger } = mandate;
  const known = ledger.entries.length;
  const entries = drafts.map((draft, i) => ({
    ...draft,
    id: `E${known + i + 1}`,
    postings: mandate.named(draft.postings),
  }));
  if (entries.length > 0) await record({ ...event, entries }, actor);
  return ledger.entries.slice(known);
}

/**
 * Books the data's corporate actions and the forwards' deliveries up to `date`, and restates those
 * that later entries have changed.
 */
export async function bookActions(change: Change, data?: MandateData, date = ""): Promise<void> {
  const { ledger, upgradedOn, settings } = change.mandate;
  const { paper, fractionalShares } = settings.mandate;
  const units = new Units(change.mandate, data);
  const due = (data?.actions ?? [])
    .filter(
      (action) =>
        action.date > ledger.entries[0].date && action.date > upgradedOn && action.date <= date,
    )
    .map((action) => {
      const quote = units.quote(action.asset as string);
      return quote ? { ...action, terms: { ...action.terms, quote } } : action;
    });
  const onPaper = (action: Draft): Draft => {
    const sells = data && action.kind === "split" && !fractionalShares;
    const close = sells && new Series(data.closes, action.asset as string).on(action.date);
    return { ...action, terms: { ...action.terms, paper: close ? { price: exact(close) } : {} } };
  };
  await recordEntries(change, restateActions(ledger, paper ? due.map(onPaper) : due));
  await recordEntries(change, restateSettlements(ledger));
  await recordEntries(change, restateDeliveries(ledger, date));
}

/**
 * Records the missing closes and rates of each day on which the book must be valued: its opening,
 * its cash flows, its earlier valuations, and `date`. If `final`, that day's replace any on record.
 */
export async function recordCloses(
  { mandate, record }: Change,
  data: MandateData,
  date: string,
  final = false,
): Promise<void> {
  const { ledger, openedAsStated } = mandate;
  const { closes } = data;
  const units = new Units(mandate, data);
  const newest = closes.dates.at(-1) ?? "";
  const last = final || date < newest ? date : newest;
  const known = ledger.openedBy(last);
  const days: Closes[] = [];
  for (const [day, { shares, forwards }] of known.history([last])) {
    if (day.date > last) break;
    const replaces = final && day.date === last;
    const isEnd = replaces || day.date === openedAsStated;
    const isNew = day.date === last && last > (ledger.valuedOn ?? "");
    if (day.date < known.entries[0].date) continue;
    if (!isEnd && !isNew && !day.valuation && !day.entries.some(isFlow)) continue;
    // A day's sales may count after its valuation.
    const sold = day.entries.flatMap(({ trade, asset }) => (trade && asset) || []);
    const missing = [...new Set([...shares.keys(), ...sold])].flatMap((asset): Close[] => {
      const recorded = day.valuation?.closes.get(asset);
      if (recorded && !replaces) return [];
      const series = new Series(closes, asset);
      const price = series.on(day.date);
      const on = series.lastDate(day.date);
      const quote = units.quote(asset);
      if (!on || (recorded?.[1] === price && recorded[3]?.unit === quote?.unit)) return [];
      if (quote) return [[asset, price, on, quote]];
      return [on === day.date ? [asset, price] : [asset, price, on]];
    });
    const terms = [
      ...units.foreign.map((currency) => ({ currency, settles: undefined })),
      ...forwards,
    ];
    const rates = terms
      .flatMap(({ currency, settles }) => units.rates(currency, day.date, settles))
      .filter(([currency, rate, settles]) => {
        const recorded = day.valuation?.rates.get(rateKey(currency, settles));
        return !recorded || (replaces && recorded[1] !== rate);
      });
    if (missing.length + rates.length > 0 || !day.valuation || (isEnd && day.valuation.interim))
      days.push({
        date: day.date,
        closes: missing,
        rates: rates.length > 0 ? rates : undefined,
        interim: isEnd ? undefined : true,
      });
  }
  if (days.length > 0) await record({ kind: "valued", days }, final ? undefined : SYSTEM);
}

/** `mandate value`. Gives its day, and what the book seems to lack. */
export async function recordValuation(
  change: Change,
  data: MandateData,
  wanted?: string,
): Promise<{ date: string; warnings: Warning[] }> {
  const { mandate, at } = change;
  const { ledger, calendar, decisions } = mandate;
  const today = calendar.dateAt(at);
  const known = asOf(data, wanted ?? today);
  const newest = known.closes.dates.at(-1) ?? "";
  const date = wanted ?? newest;
  const needed = date && (calendar.isOpen(date) ? date : calendar.shift(date, -1));
  if (date > today)
    throw new InputError(`--as-of ${date} is after today. Give ${today} or earlier.`);
  if (!newest || newest < needed)
    throw new InputError(
      `The prices have no closes for ${needed || today}${newest && `: by then they end on ${newest}`}. Bring them up to date, or give another --as-of.`,
    );
  if (date < (ledger.opened ?? ""))
    throw new InputError(
      `The book opened on ${ledger.opened}, after ${date}. Give a later --as-of.`,
    );
  await bookActions(change, known, date);
  const units = new Units(mandate, known);
  const { currencies } = units.appraise(ledger.openedBy(date).on(date), date);
  const oldRates = units.checkRates(currencies, date);
  await recordCloses(change, known, date, true);
  await checkConstraints(change, data);
  const since =
    decisions.findLast(({ pricedOn }) => pricedOn < date)?.pricedOn ?? ledger.entries[0].date;
  const { shares } = ledger.on(date);
  const stopped = stoppedTrading(known.closes, [...shares.keys()]).map((asset) => {
    const last = new Series(known.closes, asset).lastDate(date);
    const message = `${asset} has no new close${last ? ` since ${last}` : ""}. If it was renamed, taken over or lost, book that with \`mandate adjust\`.`;
    return { kind: "old-close", asset, date: last, message };
  });
  return { date, warnings: [...findUnbooked(known, ledger, since), ...stopped, ...oldRates] };
}
