/** A real book's return, split into stock, exchange rate and hedge as a backtest's is. */
import type Big from "big.js";
import { sum } from "../numeric/statistics.ts";
import type { CurrencyReturn } from "../portfolio/growth.ts";
import type { Balances } from "./balances.ts";
import { amounts, type Entry, HOME, isFlow } from "./entries.ts";
import { legsOf } from "./fx.ts";

/** All that the book has in one foreign currency. */
interface Exposure {
  rate: number;
  /** Shares, cash and receivables, in that currency, and the amount of it that is sold forward. */
  held: number;
  sold: number;
  /** What its forwards are worth, in the fund's. */
  forwards: number;
}

/** What came into a currency as no gain of its own: in that currency, and at its cost to the fund. */
interface Transfers {
  amount: number;
  cost: number;
  /** What the forwards that were delivered had gained. */
  delivered: number;
}

function exposure(balances: Balances, currency: string): Exposure {
  const { byCurrency, rates, positions } = balances;
  const forwards = balances.forwards.filter((forward) => forward.currency === currency);
  const values = positions.map(({ quantity, price = 0, quote }) =>
    quote?.currency === currency ? (quantity.toNumber() * price) / quote.per : 0,
  );
  const money = [byCurrency.cash, byCurrency.receivable].map((sums) =>
    Number(sums.get(currency) ?? 0),
  );
  return {
    rate: rates.get(currency) ?? 0,
    held: sum([...values, ...money]),
    sold: -sum(forwards.map(({ amount }) => amount.toNumber())),
    forwards: sum(forwards.map(({ value }) => value.toNumber())),
  };
}

/** Follows a book through the pieces of a period. Foreign cash counts with its currency's shares. */
export class CurrencySplit {
  private readonly balances: Balances;
  private readonly tallies: { row: CurrencyReturn; start: Exposure; moved: Transfers }[];

  constructor(balances: Balances, currencies: string[]) {
    this.balances = balances;
    this.tallies = currencies.map((currency) => ({
      row: { currency, weight: 0, hedged: 0, stock: 0, exchange: 0, hedge: 0 },
      start: exposure(balances, currency),
      moved: { amount: 0, cost: 0, delivered: 0 },
    }));
  }

  /** Takes the book as it now is for what the period holds. */
  weigh(): void {
    for (const { row } of this.tallies) {
      const { rate, held, sold } = exposure(this.balances, row.currency);
      const wealth = this.balances.wealth.toNumber() || 1;
      row.weight = (held * rate) / wealth;
      row.hedged = (sold * rate) / wealth + 0;
    }
  }

  /** For an entry that is posted, once the book has its day's rates. */
  count(entry: Entry): void {
    const { balances } = this;
    for (const { row, moved } of this.tallies) {
      const { currency } = row;
      const add = (amount?: Big, cost = amount && balances.convert(amount, currency)): void => {
        moved.amount += Number(amount ?? 0);
        moved.cost += Number(cost ?? 0);
      };
      add(amounts([entry], "fees").get(currency)?.neg());
      const cash = amounts([entry], "cash").get(currency);
      if (isFlow(entry) || entry.delivers) add(cash);
      if (entry.delivers && cash) moved.delivered += balances.worth([entry], "cash").toNumber();
      const legs = entry.kind === "forward" ? [] : legsOf([entry]);
      const own = legs.find(([each]) => each === currency)?.[1];
      if (!own) continue;
      // Between two foreign currencies, the first one's leg says what both are worth.
      const [basis, amount] = legs.find(([each]) => each === HOME) ?? legs[0];
      add(own, balances.convert(amount, basis).abs().times(own.s));
    }
  }

  /** Ends a piece. Its gains, times `scale`, are what they add to the period's return. */
  endPiece(scale: number): void {
    for (const tally of this.tallies) {
      const { row, start, moved } = tally;
      const end = exposure(this.balances, row.currency);
      const stock = (end.held - start.held - moved.amount) * (start.rate || end.rate);
      const gain = end.held * end.rate - start.held * start.rate - moved.cost;
      row.stock += scale * stock;
      row.exchange += scale * (gain - stock);
      row.hedge += scale * (end.forwards - start.forwards + moved.delivered);
      tally.start = end;
      tally.moved = { amount: 0, cost: 0, delivered: 0 };
    }
  }

  /** The fund's own currency has what the others leave, of the wealth and of the return. */
  rows(fund: string, grossReturn: number): CurrencyReturn[] {
    const foreign = this.tallies.map(({ row }) => row);
    const weight = 1 - sum(foreign.map((row) => row.weight));
    const stock = grossReturn - sum(foreign.map((row) => row.stock + row.exchange + row.hedge));
    const own = { currency: fund, weight, hedged: 0, stock, exchange: 0, hedge: 0 };
    return [own, ...foreign].sort((a, b) => (a.currency < b.currency ? -1 : 1));
  }
}
