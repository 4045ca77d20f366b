import { InputError, type Warning } from "../../core/errors.ts";
import { exPrice } from "../../core/ledger/balances.ts";
import { HOME } from "../../core/ledger/entries.ts";
import { byEffect, type Ledger } from "../../core/ledger/ledger.ts";
import { Series } from "../../core/market/series.ts";
import type { Window } from "../../core/market/window.ts";
import type { Fixing } from "../../core/portfolio/currency-orders.ts";
import { findPriceFaults } from "../../ingest/checks.ts";
import { checkLimits } from "../book/breaches.ts";
import { findUnbooked } from "../book/unbooked.ts";
import { fixRates, Units } from "../book/units.ts";
import { bookActions, recordCloses } from "../book/valuation.ts";
import { describeLateness, type FreshData, newestCloses, stoppedTrading } from "../data.ts";
import type { Delayed, PerAsset } from "../events.ts";
import type { Change } from "../journal.ts";
import type { Mandate } from "../state.ts";

const SUSPECT_KINDS = ["likely-split", "pence-pounds", "jump"];

/** The prices that orders are sized at. */
export interface Pricing {
  /** The newest close of every asset, less what has gone ex since. */
  closes: PerAsset;
  fixing?: Fixing;
  /** The assets in which no order is made. */
  frozen?: string[];
  warnings: Warning[];
}

export type Obstacle = Omit<Delayed, "kind">;

/** What must be there before any orders on `date`: the last fills, and the closes. */
export function findLateness(
  mandate: Mandate,
  data: FreshData,
  date: string,
  held: string,
): Obstacle | undefined {
  const { calendar, settings, awaitingFills: sent } = mandate;
  if (sent && (sent.held < held || sent.flows)) {
    const message =
      `The orders ${sent.set} were approved and have no fills, so the book may be wrong. ` +
      "Read the broker's file with `mandate fills`, or if they were never sent, `mandate reject --unsent`.";
    return { held, cause: "fills-late", message };
  }
  const lateness = describeLateness(data, calendar.shift(date, -settings.decisionLag));
  return lateness
    ? { held, cause: "data-late", message: `The data are late: ${lateness}` }
    : undefined;
}

/** Books the corporate actions up to `date` and values the book, unless the data look wrong. */
export async function priceBook(
  change: Change,
  data: FreshData,
  { date, held }: { date: string; held: string },
  window: Window,
  final = true,
): Promise<(Pricing & { pricedOn: string }) | Obstacle> {
  const { mandate } = change;
  const rules = mandate.method.mandate;
  const pricedOn = data.closes.dates.at(-1) as string;
  await bookActions(change, data, date);
  const ledger = mandate.ledger.seenBy(date, pricedOn);
  const { shares, prices } = ledger.on(date);
  const assets = [...new Set([...shares.keys(), ...window.assets])];

  const since = mandate.decisions.at(-1)?.pricedOn ?? ledger.entries[0].date;
  const unbooked = findUnbooked(data, ledger, since).filter(
    ({ key }) => !mandate.accepted.has(key),
  );
  const suspects = [
    ...[
      ...findPriceFaults(data.market).filter(({ kind }) => SUSPECT_KINDS.includes(kind)),
      ...data.warnings.filter(({ kind }) => rules.suspectWarnings.includes(kind)),
    ]
      .filter(({ asset, date = "" }) => (!asset || assets.includes(asset)) && date > window.start)
      .map((fault) => ({ ...fault, key: `${fault.kind} ${fault.asset ?? "all"} ${fault.date}` })),
    ...unbooked.filter(({ size }) => size >= rules.unbookedLimit),
  ].filter(({ key }) => !mandate.accepted.has(key));
  if (suspects.length > 0) {
    const isLoss = suspects.some(({ kind }) => kind === "total-loss");
    const loss = isLoss ? " Book a real loss with `mandate adjust … write-off`." : "";
    const message = `The data look wrong. ${suspects.map(({ message }) => message).join(" ")}${loss} Fix them, or accept them with \`mandate accept\`.`;
    return { held, cause: "data-suspect", message, suspects: suspects.map(({ key }) => key) };
  }

  const stopped = stoppedTrading(data.closes, assets);
  const frozen = rules.freeze(stopped);
  const closes = exCloses(data, ledger, date);
  for (const asset of assets.filter((each) => !closes.has(each))) {
    if (!frozen.includes(asset))
      throw new InputError(
        `${asset} has no close to value it at. Add it to the data, or correct the book with \`mandate adjust\`.`,
      );
    closes.set(asset, prices.get(asset)?.price ?? 0);
  }
  const warnings = stopped.map((asset): Warning => {
    const date = new Series(data.closes, asset).lastDate(pricedOn);
    const price = date
      ? `its close of ${date}, ${date < pricedOn ? "the newest there is" : "which no longer moves"}`
      : `${closes.get(asset)}, since the data have no close for it`;
    const advice = frozen.includes(asset)
      ? " No order is made in it. If it was renamed, taken over or lost, book that with `mandate adjust`."
      : "";
    return { kind: "old-close", asset, date, message: `${asset} is priced at ${price}.${advice}` };
  });
  warnings.push(
    ...unbooked.map(({ kind, asset, date, message }) => ({ kind, asset, date, message })),
  );
  const { fixing, oldRates } = fixUnits(mandate, data, assets, date, pricedOn);
  warnings.push(...oldRates);
  await recordCloses(change, data, pricedOn, final);
  await checkLimits(change, data);
  return { closes: [...closes], fixing, frozen, warnings, pricedOn };
}

/** The day on which the hedge of a decision on `date` ends: that of the next. */
export function hedgedUntil({ calendar }: Mandate, date: string): string {
  return calendar.lastBusinessDay(calendar.monthHeld(date));
}

/** No fixing if all is in the fund's currency. Throws if a rate that the book needs is lacking. */
export function fixUnits(
  mandate: Mandate,
  data: FreshData,
  assets: string[],
  date: string,
  pricedOn: string,
): { fixing?: Fixing; oldRates: Warning[] } {
  const units = new Units(mandate, data);
  if (!units.areSeveral) return { oldRates: [] };
  const quotes = [...new Set([...data.closes.assets, ...assets])].flatMap(
    (asset): Fixing["quotes"] => {
      const quote = units.quote(asset);
      return quote ? [[asset, quote]] : [];
    },
  );
  const { currencies } = mandate.ledger.on();
  const needed = [...currencies, ...assets.map((asset) => units.quote(asset)?.currency ?? HOME)];
  const held = currencies.flatMap((currency) => (currency ? units.rates(currency, pricedOn) : []));
  return {
    fixing: { quotes, ...fixRates(data.market, pricedOn, hedgedUntil(mandate, date), held) },
    oldRates: units.checkRates(needed, pricedOn),
  };
}

/** Orders trade on `date`, when a split or a dividend may have taken effect since the last close. */
function exCloses(
  { closes: panel, actions }: FreshData,
  ledger: Ledger,
  date: string,
): Map<string, number> {
  const closes = newestCloses(panel);
  const { shares } = ledger.on(date);
  const booked = ledger.live.filter(
    (entry) => entry.terms && !entry.terms.into && entry.date <= date,
  );
  const unheld = actions.filter(({ asset = "" }) => !shares.has(asset)).sort(byEffect);
  const closedOn = new Map(
    panel.assets.map((asset) => [asset, new Series(panel, asset).lastDate(date)]),
  );
  for (const { asset = "", date: day, terms = {} } of [
    ...booked.filter(({ asset = "" }) => shares.has(asset)),
    ...unheld,
  ])
    if (day > (closedOn.get(asset) ?? day))
      closes.set(asset, exPrice(closes.get(asset) ?? 0, terms));
  return closes;
}
