/** The conversions that a set of orders needs, and the forward sales that a hedge calls for. */
import { type Rate, rateKey } from "../ledger/balances.ts";
import { HOME, type Quote } from "../ledger/entries.ts";
import { sum } from "../numeric/statistics.ts";
import { type Book, bookAfter, type Deal, netProceeds } from "./book.ts";

/** A hedge that is within this share of its aim is left alone. */
const HEDGE_TOLERANCE = 0.02;

/** The units and rates that orders are sized at. Absent where all is in the fund's currency. */
export interface Fixing {
  quotes: [asset: string, quote: Quote][];
  /** Each currency's spot rate and, with a hedge, its middle rate for the day that it `settles`. */
  rates: Rate[];
  hedge?: { share: number; spread: number; settles: string };
}

/** A purchase or a sale of a foreign currency for the fund's own. */
export interface CurrencyDeal {
  kind: "conversion" | "forward";
  side: Deal["side"];
  currency: string;
  /** Whole units of that currency. */
  amount: number;
  /** What one of them is expected to cost or bring. */
  rate: number;
  settles?: string;
}

export function rateIn({ rates }: Fixing, currency: string, settles?: string): number {
  const wanted = rateKey(currency, settles);
  const found = rates.find((rate) => rateKey(rate[0], rate[2]) === wanted);
  return currency === HOME ? 1 : (found?.[1] ?? Number.NaN);
}

/** For each asset that is quoted in another unit than the fund's, what one of that is worth. */
export function unitRates(fixing?: Fixing): Map<string, number> {
  return new Map(
    fixing?.quotes.map(([asset, { currency, per }]) => [asset, rateIn(fixing, currency) / per]),
  );
}

/** Prices in their own units, as prices in the fund's currency. */
export function inFundCurrency(
  prices: Iterable<[string, number]>,
  fixing?: Fixing,
): Map<string, number> {
  const rates = unitRates(fixing);
  return new Map([...prices].map(([asset, price]) => [asset, price * (rates.get(asset) ?? 1)]));
}

/** A forward is dealt half the spread away from the middle rate. */
export function dealtForward(fixing: Fixing, currency: string, side: Deal["side"]): number {
  const { spread = 0, settles } = fixing.hedge ?? {};
  return rateIn(fixing, currency, settles) * (1 + (side === "buy" ? spread : -spread) / 2);
}

/**
 * Each foreign currency may keep its holdings' part of the cash buffer. If the `deals` would leave
 * it more than that, or less than none, it is brought to half. The hedge is then on all that is
 * held in it. `prices` are in the fund's currency.
 */
export function sizeCurrencyDeals(
  book: Book,
  deals: Deal[],
  prices: Map<string, number>,
  fixing: Fixing,
  cashBuffer: number,
): CurrencyDeal[] {
  const { hedge } = fixing;
  const quotes = new Map(fixing.quotes);
  const shares = [...bookAfter(book, deals).shares];
  const spot = fixing.rates.filter(([, , settles]) => !settles);
  const sized = spot.flatMap(([currency, rate]): CurrencyDeal[] => {
    const isIn = (asset: string): boolean => quotes.get(asset)?.currency === currency;
    const { cash = 0, forward = 0 } = book.foreign?.find((one) => one.currency === currency) ?? {};
    const values = shares.map(([asset, held]) =>
      isIn(asset) ? held * (prices.get(asset) ?? 0) : 0,
    );
    const invested = sum(values) / rate;
    const proceeds = deals.map((deal) => (isIn(deal.asset) ? netProceeds(deal) : 0));
    const left = cash + sum(proceeds) / 100 / rate;
    const most = cashBuffer * invested;
    const bought = left >= 0 && left <= most ? 0 : Math.ceil(most / 2 - left);
    const aim = (hedge?.share ?? 0) * (invested + left + bought);
    const isHedged = hedge && rateIn(fixing, currency, hedge.settles) > 0;
    const lacking = isHedged ? Math.round(aim + forward) : 0;
    const sold = Math.abs(lacking) > HEDGE_TOLERANCE * aim ? lacking : 0;

    const deal = (change: number): Pick<CurrencyDeal, "side" | "currency" | "amount"> => ({
      side: change > 0 ? "buy" : "sell",
      currency,
      amount: Math.abs(change),
    });
    const hedging = deal(-sold);
    const terms = { rate: dealtForward(fixing, currency, hedging.side), settles: hedge?.settles };
    return [
      { kind: "conversion", ...deal(bought), rate },
      { kind: "forward", ...hedging, ...terms },
    ];
  });
  // What is sold pays for what is bought.
  const place = ({ kind, side }: CurrencyDeal): number =>
    kind === "forward" ? 2 : Number(side === "buy");
  return sized.filter(({ amount }) => amount > 0).sort((a, b) => place(a) - place(b));
}
