import type { Queries } from "../../db/connect.ts";
import { getRun, type Run } from "../../db/runs.ts";
import { InputError } from "../core/errors.ts";
import type { Balances } from "../core/ledger/balances.ts";
import { ZERO } from "../core/ledger/decimal.ts";
import { HOME } from "../core/ledger/entries.ts";
import { formatCount, formatList } from "../core/phrases.ts";
import { describeOverdraft } from "./book/booking.ts";
import { describeBreach } from "./book/breaches.ts";
import type { Breach } from "./events.ts";
import { loadMandate } from "./journal.ts";
import { planUpgrade } from "./lifecycle.ts";
import { describeBeside, describeCurrencyOrder, isOutdated, listOrders } from "./orders/status.ts";
import { nextAppointment, onClock } from "./schedule.ts";
import { describePending } from "./signing/describe.ts";
import type { Mandate, OrderSet } from "./state.ts";

/** Those for whom a mandate can be waiting. */
export const PARTIES = ["approver", "broker", "data", "operator", "webhook", "authority"] as const;

interface Waiting {
  for: (typeof PARTIES)[number];
  what: string;
}

/** A book for people to read. Money is in the fund's currency, unless it names another. */
export interface BookStatus {
  /** All of it, at the last rates. */
  cash: number;
  /** Dividends that are earned and not yet paid. */
  receivable: number;
  /** At the last price that the mandate saw, if it has seen one. `currency` is the price's unit. */
  positions: {
    asset: string;
    quantity: number;
    price: number | null;
    currency?: string;
    value: number | null;
  }[];
  wealth: number | null;
  /** These three are absent while the book has nothing in a foreign currency. */
  currency?: string;
  cashByCurrency?: {
    currency: string;
    amount: number;
    rate: number | null;
    value: number | null;
  }[];
  /** A sale's amount is negative. Its value is the gain from the `agreed` rate to the last. */
  forwards?: (Record<"entry" | "currency" | "settles", string> &
    Record<"amount" | "agreed" | "value", number> & { rate: number | null })[];
}

export interface MandateStatus extends BookStatus {
  runId: string;
  name: string;
  status: Run["status"];
  /** The next scheduled decision, with its time on the exchange's clock; null once stopped. */
  next: { date: string; time: string; zone: string; at: string } | null;
  /** The day of the book that is shown, if one was asked for, and of its last valuation by then. */
  date: string | null;
  valuedOn: string | null;
  waiting: Waiting[];
  /** The limits that the book missed when it was last checked. */
  breaches: (Breach & { what: string })[];
  missed: string[];
  methodVersion: number;
  /** What `mandate upgrade` would change. Empty on the newest method. */
  upgrade: string[];
}

export function bookStatus(balances: Balances, fund: string): BookStatus {
  const { cash, receivable, positions, wealth, held, rates, forwards, currencies } = balances;
  const isQuoted = positions.some(({ quote }) => quote);
  const status = {
    cash: cash.toNumber(),
    receivable: receivable.toNumber(),
    positions: positions.map(({ asset, quantity, price = null, quote, value }) => ({
      ...{ asset, quantity: quantity.toNumber(), price },
      ...(isQuoted && { currency: quote?.unit ?? fund }),
      value: price === null || !rates.has(quote?.currency ?? HOME) ? null : value.toNumber(),
    })),
    wealth: balances.isPriced ? wealth.toNumber() : null,
  };
  if (currencies.length === 1) return status;
  return {
    ...status,
    currency: fund,
    cashByCurrency: currencies.map((currency) => {
      const [amount, rate = null] = [held.cash.get(currency) ?? ZERO, rates.get(currency)];
      const value = rate && balances.convert(amount, currency).toNumber();
      return { currency: currency || fund, amount: amount.toNumber(), rate, value };
    }),
    forwards: forwards.map(
      ({ entry, currency, settles, amount, proceeds, rate = null, value }) => ({
        ...{ entry, currency, settles, amount: amount.toNumber() },
        ...{ agreed: -proceeds.div(amount).toNumber(), rate, value: value.toNumber() },
      }),
    ),
  };
}

export async function mandateStatus(
  db: Queries,
  runId: string,
  now: number,
  date?: string,
): Promise<MandateStatus> {
  const [{ status }, mandate] = await Promise.all([getRun(db, runId), loadMandate(db, runId)]);
  const { name, ledger, settings, calendar, missed } = mandate;
  const opened = ledger.live[0]?.date ?? "";
  if (date && date < opened)
    throw new InputError(
      `--date ${date} is before the book opened, on ${opened}. Give a later day.`,
    );
  const balances = ledger.on();
  const appointment = nextAppointment(mandate);
  const next = {
    date: appointment.date,
    time: settings.mandate.time,
    zone: calendar.zone,
    at: new Date(appointment.at).toISOString(),
  };
  return {
    ...{ runId, name, status, next: status === "stopped" ? null : next, date: date ?? null },
    valuedOn: [...ledger.valuations.keys()].sort().findLast((day) => day <= (date ?? day)) ?? null,
    ...bookStatus(date ? ledger.on(date) : balances, mandate.currency),
    waiting: [...pendingItems(mandate, balances, now)],
    breaches: mandate.breaches.map((breach) => ({ ...breach, what: describeBreach(breach) })),
    missed,
    methodVersion: mandate.method.version,
    upgrade: status === "stopped" ? [] : planUpgrade(mandate).changes,
  };
}

function* pendingItems(mandate: Mandate, balances: Balances, now: number): Iterable<Waiting> {
  const { status, lastSet: set, delay, notices, settings } = mandate;
  if (status === "paused")
    yield { for: "operator", what: "The mandate is paused until `mandate resume`." };
  if (set?.status === "approved") yield* waitingForFills(mandate, set);
  else if (set && set.status !== "closed" && status !== "stopped")
    yield* waitingForAnswer(mandate, set, now);
  for (const action of mandate.roster.pending(now))
    if (action.kind !== "approved")
      yield { for: "approver", what: describePending(mandate, action, now) };
  const [unstamped] = mandate.unstamped.values();
  if (unstamped && settings.mandate.timestampUrl) {
    const what = `The record has no time stamp since ${onClock(mandate, unstamped.toISOString())}.`;
    yield { for: "authority", what };
  }
  if (delay && status !== "stopped") {
    const what = `No orders for ${delay.held} yet. ${delay.message}`;
    yield { for: delay.cause === "data-late" ? "data" : "operator", what };
  }
  const covered = (set ? listOrders(mandate, set, now) : [])
    .filter(
      ({ kind, side, status }) =>
        kind === "conversion" && side === "buy" && /^(?:proposed|approved)$/.test(status),
    )
    .map(({ asset }) => asset.split(".")[0]);
  const overdraft = describeOverdraft(balances, mandate.currency, covered);
  if (overdraft) yield { for: "operator", what: overdraft };
  const fractions = [...balances.shares].flatMap(([asset, held]) =>
    held.mod(1).eq(0) ? [] : `${held.mod(1)} ${asset}`,
  );
  if (fractions.length > 0 && !settings.mandate.fractionalShares)
    yield {
      for: "broker",
      what: `Cash in lieu of ${formatList(fractions)}. Book it with \`mandate adjust\`.`,
    };
  if (notices.size > 0 && process.env[settings.mandate.webhookEnv])
    yield { for: "webhook", what: `Notices not yet delivered: ${notices.size}.` };
}

function waitingForAnswer(mandate: Mandate, set: OrderSet, now: number): Waiting[] {
  const dead = (fate: string): Waiting[] => {
    const what = set.flows
      ? `The orders ${set.set} ${fate}. \`mandate trigger --flows\` makes new ones.`
      : `The orders ${set.set} ${fate}, so ${set.held} is not rebalanced. \`mandate trigger\` makes new ones.`;
    return [{ for: "operator", what }];
  };
  if (set.status === "rejected") return set.flows ? [] : dead("were rejected");
  if (set.status === "expired" || Date.parse(set.expiresAt) <= now) return dead("expired");
  if (isOutdated(mandate, set)) return dead("are outdated, since the book has changed");
  const offer = `${formatCount(set.orders.length, "order")} (${set.set}), until ${onClock(mandate, set.expiresAt)}.`;
  const people = mandate.roster.endorsers({ kind: "approved", set: set.set }, now);
  const signed = people.length > 0 ? [`So far signed by ${people.join(" and ")}.`] : [];
  return [
    { for: "approver", what: [offer, ...describeBeside(set), ...set.remarks, ...signed].join(" ") },
  ];
}

function waitingForFills(mandate: Mandate, set: OrderSet): Waiting[] {
  const open = listOrders(mandate, set).filter(({ status }) => status !== "filled");
  if (open.length === 0) return [];
  const inCurrency = (set.currencyOrders ?? [])
    .filter(({ id }) => open.some(({ orderId }) => orderId === id))
    .map(describeCurrencyOrder);
  const among = inCurrency.length > 0 ? ` Among them: ${inCurrency.join("; ")}.` : "";
  const what = `Still to fill: ${formatCount(open.length, "approved order")} (${set.set}).${among}`;
  if (mandate.settings.mandate.paper)
    return [
      { for: "data", what: `${what} On paper they fill at the close of ${mandate.tradeDay(set)}.` },
    ];
  const hint = mandate.awaitingFills
    ? "`mandate fills` books the broker's file."
    : "The unfilled part lapses at the next decision.";
  return [{ for: "broker", what: `${what} ${hint}` }];
}
