/** Turnover and fees through time. */
import { sum } from "../../core/numeric/statistics.ts";
import { strategyLines, timeChart } from "../charts/plot.ts";
import { inCurrency, type ReportData } from "../data.ts";
import { columns, type Html } from "../html/page.ts";

export function tradingSection({ wealth, strategies, run }: ReportData): Html | undefined {
  const months = wealth.filter(({ turnover }) => turnover !== null);
  if (months.length === 0) return undefined;
  const turnover = strategyLines(months, strategies, (row) => row.turnover);
  const fees = strategyLines(months, strategies, (_, month, rows) =>
    sum(rows.slice(0, month + 1).map((row) => row.fees)),
  );
  const unit = "a month's purchases plus sales, as a share of wealth";
  return columns(
    timeChart("Turnover", unit, turnover, "share", 0),
    timeChart("Cumulative fees", inCurrency(run), fees, "amount", 0),
  );
}
