import { daysBetween } from "../market/dates.ts";
import { dot } from "../numeric/statistics.ts";
import type { Valuation } from "../portfolio/wealth.ts";
import { Balances } from "./balances.ts";
import { CurrencySplit } from "./currency-returns.ts";
import { type Entry, isFlow, orderOf } from "./entries.ts";
import type { Ledger } from "./ledger.ts";

/** What a period holds is the book after the fills of its first days. */
const FILL_DAYS = 7;

/**
 * The book on each of `dates`, with its time-weighted return since the one before, as GIPS asks: it
 * is valued at each deposit or withdrawal, which counts at its day's close, and the pieces are
 * chained. The trades that `opensPeriod` count after their day's valuation, as a backtest's do.
 * `fund` names the book's own currency, where it has others.
 */
export function timeWeighted(
  ledger: Ledger,
  dates: string[],
  opensPeriod: (entry: Entry) => boolean = () => false,
  fund = "",
): Valuation[] {
  const balances = new Balances();
  const rows: Valuation[] = [];
  const fresh = { net: 1, gross: 1, fees: 0, traded: 0 };
  let period = { ...fresh };
  let piece = { start: 0, fees: 0 };
  const { foreign } = ledger;
  let split = new CurrencySplit(balances, foreign);
  const count = (entry: Entry): void => {
    piece.fees += balances.worth([entry], "fees").toNumber();
    if (entry.trade) period.traded += balances.worth([entry], "securities").abs().toNumber();
    split.count(entry);
  };
  for (const { date, entries, valuation } of ledger.days(dates)) {
    const closing = entries.filter((entry) => !opensPeriod(entry));
    for (const entry of closing) balances.post(entry);
    balances.mark(date, valuation?.closes.values(), valuation?.rates.values());
    closing.forEach(count);
    const flows = entries.filter(isFlow);
    if (flows.length > 0 || dates.includes(date)) {
      const { wealth } = balances;
      const beforeFlows = wealth.minus(balances.worth(flows, "cash")).toNumber();
      // An empty fund earns nothing.
      split.endPiece(piece.start > 0 ? period.gross / piece.start : 0);
      if (piece.start > 0) {
        period.net *= beforeFlows / piece.start;
        period.gross *= (beforeFlows + piece.fees) / piece.start;
      }
      period.fees += piece.fees;
      piece = { start: wealth.toNumber(), fees: 0 };
    }
    if (dates.includes(date)) {
      const before = rows.at(-1);
      const { positions } = balances;
      const weights = positions.map(({ value }) => value.toNumber() / (piece.start || 1));
      const trading = {
        fees: Math.round(100 * period.fees) / 100,
        turnover: before?.wealth ? period.traded / before.wealth : 0,
        diversificationIndex: 1 - dot(weights, weights),
        assetsHeld: weights.length,
      };
      const grossReturn = period.gross - 1;
      const parts = foreign.length > 0 && { currencies: split.rows(fund, grossReturn) };
      rows.push({
        date,
        wealth: piece.start,
        assets: positions.map(({ asset }) => asset),
        weights,
        drawdown: before ? Math.min((1 + before.drawdown) * period.net - 1, 0) : 0,
        month: before ? { grossReturn, netReturn: period.net - 1, trading, ...parts } : null,
      });
      period = { ...fresh };
      split = new CurrencySplit(balances, foreign);
    }
    for (const entry of entries.filter(opensPeriod)) {
      balances.post(entry);
      count(entry);
    }
    const age = daysBetween(rows.at(-1)?.date ?? date, date);
    if (age === 0 || (age <= FILL_DAYS && entries.some(orderOf))) split.weigh();
  }
  return rows;
}
