/** The end of a round: a target becomes a set of orders. */
import { SYSTEM } from "../../../db/events.ts";
import { digestRecords, listRecords } from "../../../db/records.ts";
import { addMonths } from "../../core/market/dates.ts";
import type { Window } from "../../core/market/window.ts";
import type { Metric } from "../../core/metrics/metrics.ts";
import { sum } from "../../core/numeric/statistics.ts";
import { type Book, type Deal, dealValue, valueBook } from "../../core/orders/book.ts";
import { constraintKey } from "../../core/orders/compliance.ts";
import { inFundCurrency, sizeCurrencyDeals, unitRates } from "../../core/orders/currencies.ts";
import { formatCount, formatPercent } from "../../core/phrases.ts";
import type { Portfolio } from "../../core/portfolio/weights.ts";
import { sizeFlows, sizeRebalance } from "../../method/mandate.ts";
import type { Reading } from "../../method/plan.ts";
import { describeViolation } from "../book/breaches.ts";
import type { Issued, Order } from "../events.ts";
import type { Change } from "../journal.ts";
import { dayOfRound, formatExchangeTime, ROUND_MS, type Trigger } from "../schedule.ts";
import { reviewLink } from "../signing/describe.ts";
import type { Mandate } from "../state.ts";
import { violationsAfter } from "./approval.ts";
import { describeCurrencyOrders, describeRoll, describeUnbookedFx } from "./currencies.ts";
import { type RoundPlan, totalsOn } from "./prepare.ts";
import type { Pricing } from "./pricing.ts";

/** How the remark begins that also goes out as a notice of its own. */
const EASED = "The turnover cap is relaxed to meet the other constraints";

export type Proposal = Pick<
  Issued,
  | "set"
  | "held"
  | "date"
  | "orders"
  | "currencyOrders"
  | "fixing"
  | "wealth"
  | "prices"
  | "pricedOn"
  | "remarks"
  | "flows"
  | "frozen"
> & {
  /** Whether some remark is a reason for a person to look. */
  doubtful?: boolean;
};

/** All that a set of orders is made from, but the book. */
export interface Basis extends Pricing, Pick<Issued, "held" | "date" | "pricedOn" | "flows"> {
  groups?: Reading["groups"];
  window: Window;
  /** As the decision knew them. */
  metrics?: Metric[];
  target: Portfolio;
  preview?: RoundPlan["preview"];
}

export function roundBasis(plan: RoundPlan, window: Window, target: Portfolio): Basis {
  return { ...plan, ...plan.periods[0], pricedOn: plan.appraisal.date, window, target };
}

/** The orders that would take the book to the target, or for `flows` towards it. */
export function proposeOrders(mandate: Mandate, basis: Basis): Proposal {
  const { held, date, pricedOn, flows, groups, window, target, preview, warnings, fixing } = basis;
  const { runId, sets, settings } = mandate;
  const { round } = mandate.method.mandate;
  const set = `${runId.slice(0, 8)}-${held.replace("-", "")}-${sets.filter((other) => other.held === held).length + 1}`;
  const book: Book = preview
    ? { ...preview, shares: new Map(preview.shares) }
    : mandate.bookFor(basis).book;
  const matters = (asset = ""): boolean => book.shares.has(asset) || target.assets.includes(asset);
  const closes = inFundCurrency(basis.closes, fixing);
  const frozen = basis.frozen?.filter(matters);
  const sizing = { settings, groups, round, window, metrics: basis.metrics, book, closes, frozen };
  const { deals, breaches, eased } = flows
    ? { ...sizeFlows(sizing, target), eased: undefined }
    : sizeRebalance(sizing, target);

  const unmet = breaches.filter(({ constraint }) => !(eased && constraint.kind === "max-turnover"));
  const old = warnings.filter(
    ({ kind, asset = "" }) =>
      kind === "old-close" &&
      (frozen?.includes(asset) || deals.some((deal) => deal.asset === asset)),
  );
  const doubts = [
    ...[...old, ...warnings.filter(({ kind }) => kind === "old-fx")].map(({ message }) => message),
    ...(eased
      ? [`${EASED}, from ${formatPercent(eased.bound)} to ${formatPercent(eased.value)}.`]
      : []),
    ...(unmet.length > 0
      ? [
          `In whole lots the orders leave constraints unmet: ${unmet.map(({ constraint, value }) => describeViolation(constraint, value)).join("; ")}.`,
        ]
      : []),
  ];
  const notes = warnings.filter(({ kind }) =>
    ["old-index", "unbooked-action", "stale-interest"].includes(kind),
  );
  const id = (position: number): string => `${set}-${String(position + 1).padStart(4, "0")}`;
  const prices = new Map(basis.closes);
  const quotes = new Map(fixing?.quotes);
  const rates = unitRates(fixing);
  const inOwnUnit = ({ asset }: Deal): Partial<Order> | false =>
    quotes.has(asset) && {
      price: prices.get(asset),
      currency: quotes.get(asset)?.unit,
      rate: rates.get(asset),
    };
  const exchanges = fixing
    ? sizeCurrencyDeals(book, deals, closes, fixing, settings.mandate.cashBuffer)
    : [];
  return {
    set,
    held,
    date,
    pricedOn,
    flows,
    frozen,
    orders: deals.map((deal, i) => ({ ...deal, ...inOwnUnit(deal), id: id(i) })),
    currencyOrders:
      exchanges.length > 0
        ? exchanges.map((deal, i) => ({ ...deal, id: id(deals.length + i) }))
        : undefined,
    fixing: fixing && { ...fixing, quotes: fixing.quotes.filter(([asset]) => matters(asset)) },
    wealth: valueBook(book, closes, round).total,
    prices: basis.closes.filter(([asset]) => matters(asset)),
    remarks: [...notes.map(({ message }) => message), ...doubts],
    doubtful: doubts.length > 0,
  };
}

/** Whether the round's orders are still wanted, and would still be right. */
export function isCurrent(
  mandate: Mandate,
  plan: RoundPlan,
  now: number,
  trigger?: Trigger,
): boolean {
  const fresh = mandate.revision === plan.revision && now - plan.preparedAt <= ROUND_MS;
  return fresh && dayOfRound(mandate, now, trigger) === plan.periods[0].date;
}

/** Stores the orders as the mandate's one open set, and approves them if it may. */
export async function issue(
  change: Change,
  { doubtful, ...proposal }: Proposal,
  made: Pick<Issued, "round" | "valuations" | "trades" | "forecast">,
  data: Pick<Reading, "market" | "groups">,
  trigger?: Trigger,
): Promise<void> {
  const { tx, mandate, at, record, notify } = change;
  const { lastSet: last, settings, calendar } = mandate;
  if (last?.status === "proposed") await record({ kind: "replaced", set: last.set });
  if (last?.status === "approved") await record({ kind: "closed", set: last.set }, SYSTEM);

  const { set, held, date, pricedOn, orders, currencyOrders, flows } = proposal;
  const scheduled = calendar.lastBusinessDay(addMonths(held, -1));
  const backdated = Boolean(trigger?.asOf) && date < calendar.nextClose(at);
  const automatic = settings.mandate.approval === "auto";
  const objections = [
    ...describeUnbookedFx(mandate),
    ...(automatic ? objectionsTo(proposal, mandate) : []),
  ];
  if (automatic && backdated && objections.length === 0)
    objections.push(`They are for a past day, ${date}.`);
  const late =
    !trigger && date > scheduled ? [`They are late: they were due on ${scheduled}.`] : [];
  const expiresAt = new Date(at + settings.mandate.expiryHours * 3_600_000).toISOString();
  const remarks = [...late, ...proposal.remarks, ...describeRoll(mandate, proposal), ...objections];
  await record({
    kind: "issued",
    ...proposal,
    ...made,
    remarks,
    expiresAt,
    backdated,
    records: digestRecords(await listRecords(tx, mandate.runId, made.round)),
    unmet: violationsAfter(mandate, proposal, data).map((miss) => [
      constraintKey(miss),
      miss.slack,
    ]),
    totals: totalsOn(mandate, date, pricedOn),
  });

  let state = `They wait for \`mandate approve\` until ${formatExchangeTime(mandate, expiresAt)}.${reviewLink(mandate, set)}`;
  if (orders.length === 0 && !currencyOrders) {
    state = "No trade is needed.";
    await record({ kind: "closed", set, reason: state }, SYSTEM);
  } else if (automatic && !doubtful && objections.length === 0) {
    state = "They are approved.";
    await record(
      { kind: "approved", set, reason: "Within the thresholds for automatic approval." },
      SYSTEM,
    );
  }
  const eased = remarks.find((remark) => remark.startsWith(EASED));
  if (eased) await notify("limit-eased", `${eased} (${set})`);
  const news = `${flows ? `the cash flows of ${held} are to be traded` : `${held} is decided`}, with ${formatCount(orders.length, "order")} (${set}).`;
  await notify(
    "orders-ready",
    [news, ...describeCurrencyOrders(proposal), ...remarks, state].join(" "),
  );
}

/** Why these orders need a person, even under automatic approval. */
export function objectionsTo(
  { orders, wealth, date, pricedOn }: Proposal,
  { settings, calendar }: Mandate,
): string[] {
  const shares = orders.map((order) => dealValue(order) / wealth);
  const over = (what: string, share: number, key: "autoMaxTurnover" | "autoMaxOrder"): string[] =>
    share > settings.mandate[key]
      ? [
          `${what} is ${formatPercent(share)} of wealth, over mandate.${key} (${settings.mandate[key]}).`,
        ]
      : [];
  return [
    ...over("Turnover", sum(shares), "autoMaxTurnover"),
    ...over("The largest order", Math.max(...shares), "autoMaxOrder"),
    ...(pricedOn < calendar.shift(date, -1)
      ? [`They are sized on old closes, of ${pricedOn}.`]
      : []),
  ];
}
