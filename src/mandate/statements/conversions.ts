/** A statement's trades in currency, each booked once. */
import Big from "big.js";
import { money } from "../../core/ledger/decimal.ts";
import { type Entry, HOME, payment } from "../../core/ledger/entries.ts";
import { type Leg, legsOf } from "../../core/ledger/fx.ts";
import { daysBetween } from "../../core/market/dates.ts";
import type { ConversionRow, StatementRow } from "../../ingest/statements/rows.ts";
import { draftCurrencyTrade, MAX_RATE_GAP } from "../book/currency-trades.ts";
import type { CurrencyOrder } from "../events.ts";
import { wasSent } from "../orders/status.ts";
import type { OrderSet } from "../state.ts";
import { byDate, describeDuplicate, hasSameId, type Import, MANUAL_ENTRY_DAYS } from "./job.ts";

/** A trade that settles later than this is a forward. */
const SPOT_DAYS = 7;
/** The amounts of a manual entry may be this share away from the broker's. */
const MANUAL_AMOUNT_GAP = 0.02;

function namedOrder({ mandate }: Import, ids: string[]): [OrderSet, CurrencyOrder] | [] {
  for (const set of mandate.sets)
    for (const order of set.currencyOrders ?? []) if (ids.includes(order.id)) return [set, order];
  return [];
}

/** A row that has only the id of an order in currency, a quantity and a price looks like any trade. */
export function asConversion(job: Import, row: StatementRow): StatementRow {
  const [, order] = row.kind === "trade" && !row.instrument ? namedOrder(job, row.orders) : [];
  if (row.kind !== "trade" || !order || row.amends) return row;
  const { currency: fund } = job.mandate;
  const gained = new Big(row.quantity).times((row.side ?? order.side) === "buy" ? 1 : -1);
  const legs = [
    { currency: order.currency, amount: gained.toFixed() },
    { currency: fund, amount: gained.times(row.price).neg().toFixed() },
  ];
  const charges = row.fee ? [{ currency: fund, amount: row.fee }] : [];
  return { ...row, kind: "conversion", currency: undefined, legs, charges };
}

export function importConversions(job: Import, rows: ConversionRow[]): void {
  for (const row of rows.toSorted(byDate)) {
    if (!job.admits(row)) continue;
    const [set] = namedOrder(job, row.orders);
    const date = row.date ?? job.assumedDate(set);
    const legs = readLegs(job, row, date);
    if (typeof legs === "string") job.skip(row, legs, true);
    else if (legs.some(([, amount]) => amount.eq(0))) job.skip(row, "It is for less than a cent.");
    else addOnce(job, row, date, legs);
  }
}

/** Or why they cannot be booked. */
function readLegs(job: Import, row: ConversionRow, date: string): Leg[] | string {
  const { units } = job.statement;
  if (!units.canConvert) return "It is a currency trade, and the mandate has no data.fx.";
  const [base, counter] = row.legs;
  const foreign = [...row.legs, ...row.charges].find(
    ({ currency }) => currency && !units.parse(currency),
  );
  if (foreign) return units.whyUnsupported(foreign.currency as string);
  const second = toLeg(job, counter);
  if (base.currency) {
    const first = toLeg(job, base);
    return first[0] === second[0] ? "Both its legs are in one currency." : [first, second];
  }
  // Flex may leave the pair out. It is then the one whose rate this is.
  const rate = -second[1].toNumber() / Number(base.amount);
  const fitting = [HOME, ...units.foreign].filter((currency) => {
    const usual = units.rate(currency, date) / units.rate(second[0], date);
    return currency !== second[0] && Math.abs(rate / usual - 1) <= MAX_RATE_GAP;
  });
  if (fitting.length === 1) return [[fitting[0], money(base.amount)], second];
  return `It is a currency trade that names only ${counter.currency}, and its rate fits ${fitting.length > 1 ? "several" : "none"} of the fund's other currencies. Add the column Symbol to the export.`;
}

function toLeg({ statement }: Import, { currency, amount }: ConversionRow["legs"][0]): Leg {
  const unit = statement.units.parse(currency as string);
  return [unit?.currency ?? HOME, money(new Big(amount).div(unit?.per ?? 1))];
}

function addOnce(job: Import, row: ConversionRow, date: string, legs: Leg[]): void {
  const { ledger, mandate, statement } = job;
  const [set, order] = namedOrder(job, row.orders);
  const settles = row.settles ?? order?.settles;
  // A broker may show a forward again when it is delivered, or only then.
  const isDelivery = (entry: Entry): boolean =>
    entry.kind === "forward" &&
    job.isLive(entry) &&
    Math.abs(daysBetween(entry.fx?.settles as string, settles ?? date)) <= MANUAL_ENTRY_DAYS;
  const isWithin = (entry: Entry, share: number): boolean => {
    const booked = new Map(legsOf([entry]));
    return legs.every(([currency, amount]) =>
      booked.get(currency)?.minus(amount).abs().lte(amount.abs().times(share)),
    );
  };
  const kind =
    order?.kind ?? (settles && daysBetween(date, settles) > SPOT_DAYS ? "forward" : "conversion");
  const candidates = ledger.entries.filter(
    (entry) =>
      entry.fx &&
      (hasSameId(entry, row) || job.isNear(entry, row, date)
        ? !job.claimed.has(entry)
        : kind === "conversion" && isDelivery(entry)),
  );
  const matching = candidates.filter((entry) => isWithin(entry, 0));
  if (job.claim(row, matching)) return;
  const duplicate = candidates.find(
    (entry) =>
      job.isLive(entry) &&
      (hasSameId(entry, row) || (!entry.source && isWithin(entry, MANUAL_AMOUNT_GAP))),
  );
  const doubts = duplicate ? [describeDuplicate(duplicate)] : [];
  if (set && !wasSent(set)) doubts.push(`The order ${order?.id} is ${set.status}, not approved.`);
  if (kind === "forward" && legs.every(([currency]) => currency !== HOME)) {
    job.skip(row, "It is a forward between two foreign currencies.", true);
    return;
  }
  const terms = { kind, date, legs, settles, source: row.place } as const;
  const draft = draftCurrencyTrade(mandate, ledger, statement.units, terms);
  for (const [currency, amount] of row.charges.map((charge) => toLeg(job, charge)))
    draft.postings.push(...payment("fee", date, amount.neg(), undefined, currency).postings);
  if (!row.date && !set) draft.undated = true;
  job.add(draft, { ...row, doubts: [...row.doubts, ...doubts] });
}
