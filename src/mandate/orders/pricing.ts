import { InputError, type Warning } from "../../core/errors.ts";
import { exPrice } from "../../core/ledger/balances.ts";
import { byEffect, type Ledger } from "../../core/ledger/ledger.ts";
import { Series } from "../../core/market/series.ts";
import type { Window } from "../../core/market/window.ts";
import type { Fixing } from "../../core/orders/currencies.ts";
import { findPriceFaults } from "../../ingest/prices/checks.ts";
import { checkConstraints } from "../book/breaches.ts";
import { findUnbooked, type Unbooked } from "../book/unbooked.ts";
import { bookActions, recordCloses } from "../book/valuation.ts";
import { describeLateness, type MandateData, newestCloses, stoppedTrading } from "../data.ts";
import type { Delayed, PerAsset } from "../events.ts";
import type { Change } from "../journal.ts";
import type { Mandate } from "../state.ts";
import { fixUnits } from "./currencies.ts";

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
  data: MandateData,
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
  data: MandateData,
  { date, held }: { date: string; held: string },
  window: Window,
  final = true,
): Promise<(Pricing & { pricedOn: string }) | Obstacle> {
  const { mandate } = change;
  const pricedOn = data.closes.dates.at(-1) as string;
  await bookActions(change, data, date);
  const ledger = mandate.ledger.seenBy(date, pricedOn);
  const { shares, prices } = ledger.on(date);
  const assets = [...new Set([...shares.keys(), ...window.assets])];

  const since = mandate.decisions.at(-1)?.pricedOn ?? ledger.entries[0].date;
  const unbooked = findUnbooked(data, ledger, since).filter(
    ({ key }) => !mandate.accepted.has(key),
  );
  const suspect = findSuspectData(mandate, data, assets, window, unbooked);
  if (suspect) return { held, ...suspect };

  const stopped = stoppedTrading(data.closes, assets);
  const frozen = mandate.method.mandate.freeze(stopped);
  const closes = exCloses(data, ledger, date);
  for (const asset of assets.filter((each) => !closes.has(each))) {
    if (!frozen.includes(asset))
      throw new InputError(
        `${asset} has no close to value it at. Add it to the data, or correct the book with \`mandate adjust\`.`,
      );
    closes.set(asset, prices.get(asset)?.price ?? 0);
  }
  const oldCloses = stopped.map((asset): Warning => {
    const date = new Series(data.closes, asset).lastDate(pricedOn);
    const price = date
      ? `its close of ${date}, ${date < pricedOn ? "the newest there is" : "which no longer moves"}`
      : `${closes.get(asset)}, since the data have no close for it`;
    const advice = frozen.includes(asset)
      ? " No order is made in it. If it was renamed, taken over or lost, book that with `mandate adjust`."
      : "";
    return { kind: "old-close", asset, date, message: `${asset} is priced at ${price}.${advice}` };
  });
  const { fixing, oldRates } = fixUnits(mandate, data, assets, date, pricedOn);
  const warnings = [
    ...oldCloses,
    ...unbooked.map(({ kind, asset, date, message }) => ({ kind, asset, date, message })),
    ...oldRates,
  ];
  await recordCloses(change, data, pricedOn, final);
  await checkConstraints(change, data);
  return { closes: [...closes], fixing, frozen, warnings, pricedOn };
}

/** The faults in the data of these assets that block the orders until someone accepts them. */
function findSuspectData(
  { method, accepted }: Mandate,
  data: MandateData,
  assets: string[],
  window: Window,
  unbooked: Unbooked[],
): Omit<Obstacle, "held"> | undefined {
  const { suspectWarnings, unbookedThreshold } = method.mandate;
  const faults = [
    ...findPriceFaults(data.market).filter(({ kind }) => SUSPECT_KINDS.includes(kind)),
    ...data.warnings.filter(({ kind }) => suspectWarnings.includes(kind)),
  ]
    .filter(({ asset, date = "" }) => (!asset || assets.includes(asset)) && date > window.start)
    .map((fault) => ({ ...fault, key: `${fault.kind} ${fault.asset ?? "all"} ${fault.date}` }));
  const suspects = [
    ...faults.filter(({ key }) => !accepted.has(key)),
    ...unbooked.filter(({ size }) => size >= unbookedThreshold),
  ];
  if (suspects.length === 0) return undefined;
  const isLoss = suspects.some(({ kind }) => kind === "total-loss");
  const loss = isLoss ? " Book a real loss with `mandate adjust … write-off`." : "";
  const message = `The data look wrong. ${suspects.map(({ message }) => message).join(" ")}${loss} Fix them, or accept them with \`mandate accept\`.`;
  return { cause: "data-suspect", message, suspects: suspects.map(({ key }) => key) };
}

/** Orders trade on `date`, when a split or a dividend may have taken effect since the last close. */
function exCloses(
  { closes: panel, actions }: MandateData,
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
