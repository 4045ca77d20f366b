import type { Queries } from "../../db/connect.ts";
import { getRun, type Run } from "../../db/runs.ts";
import { InputError } from "../core/errors.ts";
import type { Balances } from "../core/ledger/balances.ts";
import { ZERO } from "../core/ledger/decimal.ts";
import { HOME } from "../core/ledger/entries.ts";
import { describeBreach } from "./book/breaches.ts";
import type { Breach } from "./events.ts";
import { loadMandate } from "./journal.ts";
import { planUpgrade } from "./lifecycle.ts";
import { nextRebalance } from "./schedule.ts";
import { pendingItems, type Waiting } from "./waiting.ts";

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
  /** The constraints that the book breached when it was last checked. */
  breaches: (Breach & { what: string })[];
  missed: string[];
  methodVersion: number;
  /** What `mandate upgrade` would change. Empty on the newest method. */
  upgrade: string[];
}

export function bookStatus(balances: Balances, fund: string): BookStatus {
  const { cash, receivable, positions, wealth, byCurrency, rates, forwards, currencies } = balances;
  const isQuoted = positions.some(({ quote }) => quote);
  const status = {
    cash: cash.toNumber(),
    receivable: receivable.toNumber(),
    positions: positions.map(({ asset, quantity, price = null, quote, value }) => ({
      asset,
      quantity: quantity.toNumber(),
      price,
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
      const amount = byCurrency.cash.get(currency) ?? ZERO;
      const rate = rates.get(currency) ?? null;
      const value = rate && balances.convert(amount, currency).toNumber();
      return { currency: currency || fund, amount: amount.toNumber(), rate, value };
    }),
    forwards: forwards.map(
      ({ entry, currency, settles, amount, proceeds, rate = null, value }) => ({
        entry,
        currency,
        settles,
        amount: amount.toNumber(),
        agreed: -proceeds.div(amount).toNumber(),
        rate,
        value: value.toNumber(),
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
  const scheduled = nextRebalance(mandate);
  const next = {
    date: scheduled.date,
    time: settings.mandate.time,
    zone: calendar.zone,
    at: new Date(scheduled.at).toISOString(),
  };
  return {
    runId,
    name,
    status,
    next: status === "stopped" ? null : next,
    date: date ?? null,
    valuedOn: [...ledger.valuations.keys()].sort().findLast((day) => day <= (date ?? day)) ?? null,
    ...bookStatus(date ? ledger.on(date) : balances, mandate.currency),
    waiting: [...pendingItems(mandate, balances, now)],
    breaches: mandate.breaches.map((breach) => ({ ...breach, what: describeBreach(breach) })),
    missed,
    methodVersion: mandate.method.version,
    upgrade: status === "stopped" ? [] : planUpgrade(mandate).changes,
  };
}
