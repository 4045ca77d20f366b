import Big from "big.js";
import type { Queries } from "../../../db/connect.ts";
import { SYSTEM } from "../../../db/events.ts";
import { InputError } from "../../core/errors.ts";
import { exact } from "../../core/ledger/decimal.ts";
import { type Draft, execution, HOME } from "../../core/ledger/entries.ts";
import { currencyTrade, type Leg } from "../../core/ledger/fx.ts";
import {
  type CurrencyDeal,
  dealtForward,
  inFundCurrency,
  rateIn,
  sizeCurrencyDeals,
} from "../../core/orders/currencies.ts";
import { fillOnPaper } from "../../core/orders/paper.ts";
import { tradingRules } from "../../method/mandate.ts";
import { book, bookDueActions } from "../book/booking.ts";
import {
  asOf,
  describeLateness,
  type MandateData,
  newestCloses,
  readData,
  stoppedTrading,
} from "../data.ts";
import { changeMandate, loadMandate } from "../journal.ts";
import type { Mandate, OrderSet } from "../state.ts";
import { fixUnits } from "./currencies.ts";

/**
 * In paper trading, fills the approved orders at the first close after their approval, or at that
 * of their --as-of day. Gives why it cannot yet, if so.
 */
export async function fillPaperOrders(
  db: Queries,
  runId: string,
  at: number,
): Promise<string | undefined> {
  const seen = await loadMandate(db, runId);
  const { settings, calendar, status } = seen;
  const set = settings.mandate.paper && status !== "stopped" && seen.awaitingFills;
  if (!set) return undefined;
  const date = seen.tradeDay(set);
  if (date > calendar.dateAt(at)) return `the next close is that of ${date}.`;
  try {
    const data = await readData(seen);
    const known = asOf(data, date);
    const lateness = describeLateness(known, date);
    if (lateness) return lateness;
    await changeMandate(db, runId, { actor: SYSTEM, at }, async (change) => {
      const { mandate, record } = change;
      if (mandate.awaitingFills?.set !== set.set) return;
      await bookDueActions(change, { data }, [date]);
      const closes = newestCloses(known.closes);
      const stopped = stoppedTrading(
        known.closes,
        set.orders.map(({ asset }) => asset),
      );
      for (const asset of mandate.method.mandate.freeze(stopped)) closes.delete(asset);
      const drafts = paperFills(mandate, set, known, closes, date);
      await book(change, drafts, { kind: "filled" }, { data });
      await record({ kind: "closed", set: set.set });
    });
  } catch (error) {
    if (error instanceof InputError) return error.message;
    throw error;
  }
  return undefined;
}

/** The conversions are those that the fills turn out to need. The forwards are as they were ordered. */
function paperFills(
  mandate: Mandate,
  set: OrderSet,
  data: MandateData,
  closes: Map<string, number>,
  date: string,
): Draft[] {
  const { settings, ledger } = mandate;
  const balances = ledger.on(date);
  const last = [...balances.prices].map(([asset, { price }]): [string, number] => [asset, price]);
  const all = new Map([...last, ...closes]);
  const assets = [...balances.shares.keys(), ...set.orders.map(({ asset }) => asset)];
  const { fixing } = fixUnits(mandate, data, assets, set.date, date);
  balances.mark(date, [], fixing?.rates);
  const { book } = balances;
  const quotes = new Map(fixing?.quotes);
  const orders = set.orders.map(({ rate, ...order }) => order);
  const deals = fillOnPaper(book, orders, inFundCurrency(closes, fixing), tradingRules(settings));
  const trades = deals.map(({ id, asset, side, quantity, fee }) => {
    const quote = quotes.get(asset);
    const trade = {
      id: `paper-${id}`,
      order: id,
      price: exact(closes.get(asset) as number),
      quote,
    };
    const paid = new Big(fee).div(100).div(balances.rates.get(quote?.currency ?? HOME) as number);
    return execution(date, asset, new Big(side === "buy" ? quantity : -quantity), paid, trade);
  });
  if (!fixing) return trades;

  const { currencyOrders = [] } = set;
  const { cashBuffer } = settings.mandate;
  const needed = sizeCurrencyDeals(book, deals, inFundCurrency(all, fixing), fixing, cashBuffer);
  const exchanges: CurrencyDeal[] = [
    ...needed.filter(({ kind }) => kind === "conversion"),
    ...currencyOrders.filter(({ settles = "" }) => settles > date),
  ];
  return [
    ...trades,
    ...exchanges.map(({ kind, side, currency, amount, settles }) => {
      const rate = settles ? dealtForward(fixing, currency, side) : rateIn(fixing, currency);
      const gained = new Big(side === "buy" ? amount : -amount);
      const legs: Leg[] = [
        [currency, gained],
        [HOME, gained.times(-rate)],
      ];
      const order = currencyOrders.find(
        (each) => each.kind === kind && each.currency === currency && each.side === side,
      );
      return currencyTrade(kind, date, legs, { order: order?.id, settles });
    }),
  ];
}
