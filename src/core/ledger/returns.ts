import { dot } from "../numeric/statistics.ts";
import type { Valuation } from "../portfolio/wealth.ts";
import { Balances } from "./balances.ts";
import { type Entry, isFlow, posted } from "./entries.ts";
import type { Ledger } from "./ledger.ts";

/**
 * The book on each of `dates`, with its time-weighted return since the one before, as GIPS asks: it
 * is valued at each deposit or withdrawal, which counts at its day's close, and the pieces are
 * chained. The trades that `opensPeriod` count after their day's valuation, as a backtest's do.
 */
export function timeWeighted(
  ledger: Ledger,
  dates: string[],
  opensPeriod: (entry: Entry) => boolean = () => false,
): Valuation[] {
  const balances = new Balances();
  const rows: Valuation[] = [];
  const fresh = { net: 1, gross: 1, fees: 0, traded: 0 };
  let period = { ...fresh };
  let piece = { start: 0, fees: 0 };
  const post = (entry: Entry): void => {
    balances.post(entry);
    piece.fees += posted([entry], "fees").toNumber();
    if (entry.trade) period.traded += Math.abs(Number(entry.postings[0].amount));
  };
  for (const { date, entries, valuation } of ledger.days(dates)) {
    for (const entry of entries) if (!opensPeriod(entry)) post(entry);
    balances.mark(date, valuation?.closes.values() ?? []);
    const flows = entries.filter(isFlow);
    if (flows.length > 0 || dates.includes(date)) {
      const { wealth } = balances;
      const beforeFlows = wealth.minus(posted(flows, "cash")).toNumber();
      // An empty fund earns nothing.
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
      rows.push({
        date,
        wealth: piece.start,
        assets: positions.map(({ asset }) => asset),
        weights,
        drawdown: before ? Math.min((1 + before.drawdown) * period.net - 1, 0) : 0,
        month: before
          ? { grossReturn: period.gross - 1, netReturn: period.net - 1, trading }
          : null,
      });
      period = { ...fresh };
    }
    for (const entry of entries) if (opensPeriod(entry)) post(entry);
  }
  return rows;
}
