/** Wealth, drawdown and the table of performance measures. */
import { strategyLines, timeChart } from "../charts/plot.ts";
import { inCurrency, type ReportData } from "../data.ts";
import { columns, type Html, html, note, table } from "../html/page.ts";
import { performanceGrid } from "../results.ts";
import { compound, isLambda } from "../rows.ts";

export function performanceSection(report: ReportData): Html | undefined {
  const { wealth, strategies, performance } = report;
  if (wealth.every(({ netReturn }) => netReturn === null)) return undefined;
  const lines = (key: "wealth" | "drawdown") =>
    strategyLines(wealth, strategies, (row) => row[key]);
  return html`${columns(
    report.run.kind === "mandate"
      ? timeChart(
          "Growth of 100",
          "after fees; time-weighted, so deposits and withdrawals do not count",
          growthLines(report),
          "score",
        )
      : timeChart("Wealth", `after fees, ${inCurrency(report.run)}`, lines("wealth"), "amount"),
    timeChart("Drawdown", "from the previous peak, at month ends", lines("drawdown"), "percent"),
  )}
${performance.length > 0 && [table(performanceGrid(report)), note("lambda-0 counts only the volatility of ESG scores, and lambda-1 only that of prices. These are the measures of the paper's Table 5, which gives returns before fees. Sharpe ratios are over the risk-free rate, which is 0 unless the settings give one. An index pays no fees.")]}`;
}

/** A fund's wealth has its flows in it, and a benchmark's does not, so they compare only per unit. */
function growthLines({ wealth, strategies, plan }: ReportData): ReturnType<typeof strategyLines> {
  // It is one book, whatever its λ was at the time.
  const own = plan?.strategies[0] ?? strategies[0];
  const rows = wealth.map((row) => (isLambda(row) ? { ...row, strategy: own } : row));
  const start = rows.flatMap((row) => (isLambda(row) ? [] : row.date)).sort()[0];
  return strategyLines(rows, strategies, (row, position, series) => {
    const base = isLambda(row) ? compound(series.filter(({ date }) => date <= (start ?? ""))) : 1;
    return (100 * compound(series.slice(0, position + 1))) / base;
  });
}
