/** What the strategies earned, and whether it was luck. */
import * as Plot from "@observablehq/plot";
import { Info } from "luxon";
import type { Views } from "../../../db/views.ts";
import { draw, strategyLines, strategyStroke, timeChart } from "../charts.ts";
import type { ReportData } from "../data.ts";
import { probability, ratio, share } from "../format.ts";
import { tint } from "../heatmap.ts";
import { columns, figure, folded, type Html, html, note, table } from "../page.ts";
import { luckGrid, performanceGrid } from "../results.ts";
import { byStrategy, groupBy, isOwn } from "../rows.ts";

export function wealthSection(report: ReportData): Html | undefined {
  const { wealth, strategies, performance } = report;
  if (wealth.every(({ netReturn }) => netReturn === null)) return undefined;
  const lines = (key: "wealth" | "drawdown") =>
    strategyLines(wealth, strategies, (row) => row[key]);
  return html`${columns(
    report.run.kind === "mandate"
      ? timeChart(
          "Growth of 100",
          "after fees; money paid in or out is no growth",
          growthLines(report),
          "score",
        )
      : timeChart("Wealth", "after fees, in the prices' currency", lines("wealth"), "amount"),
    timeChart("Drawdown", "fall from the highest month end so far", lines("drawdown"), "percent"),
  )}
${performance.length > 0 && [table(performanceGrid(report)), note("lambda-0 counts only the volatility of ESG scores, and lambda-1 only that of prices. These are the measures of the paper's Table 5, which gives returns before fees. Sharpe ratios are over the risk-free rate, which is 0 unless the settings give one. An index pays no fees.")]}`;
}

/** A fund's wealth has its flows in it, and a benchmark's does not, so they compare only per unit. */
function growthLines({ wealth, strategies, plan }: ReportData): ReturnType<typeof strategyLines> {
  // It is one book, whatever its λ was at the time.
  const own = plan?.strategies[0] ?? strategies[0];
  const rows = wealth.map((row) => (isOwn(row) ? { ...row, strategy: own } : row));
  const start = rows.flatMap((row) => (isOwn(row) ? [] : row.date)).sort()[0];
  const grown = (series: Month[]): number =>
    series.reduce((units, { netReturn }) => units * (1 + (netReturn ?? 0)), 1);
  return strategyLines(rows, strategies, (row, position, series) => {
    const base = isOwn(row) ? grown(series.filter(({ date }) => date <= (start ?? ""))) : 1;
    return (100 * grown(series.slice(0, position + 1))) / base;
  });
}

export function luckSection(report: ReportData): Html | undefined {
  const tests = report.sharpeTests.filter(({ pValue }) => pValue !== null);
  if (tests.length === 0) return undefined;
  const stroke = ({ strategy }: (typeof tests)[number]): string =>
    strategyStroke(strategy, report.strategies).stroke;
  const chart = draw("Sharpe ratios less that of equal weights", {
    height: 40 + 28 * tests.length,
    marginLeft: 14 + 7.4 * Math.max(...tests.map(({ strategy }) => strategy.length)),
    x: { label: null, grid: true, nice: true, ticks: 5 },
    y: { label: null, tickSize: 0, domain: tests.map(({ strategy }) => strategy) },
    marks: [
      Plot.ruleX([0]),
      Plot.ruleY(tests, { y: "strategy", x1: "lower", x2: "upper", stroke, strokeWidth: 3 }),
      Plot.dot(tests, { y: "strategy", x: "difference", fill: stroke, r: 5 }),
      Plot.ruleY(tests, {
        y: "strategy",
        strokeWidth: 26,
        className: "hover",
        title: ({ strategy, difference, lower, upper, pValue }) =>
          `${strategy}: ${ratio(difference)}\n${ratio(lower)} to ${ratio(upper)}, p-value ${probability(pValue)}`,
      }),
    ],
  });
  return html`${columns(
    figure("Sharpe ratio over equal weights", "monthly, with its 95% interval", chart),
    html`<div><p>An interval that crosses zero is a difference that luck could have made. It comes from Ledoit and Wolf's
block bootstrap, which allows for fat tails and for calm and stormy spells.</p>
<p>The deflated Sharpe ratio, Bailey and López de Prado's, asks something else: how sure it is that the true ratio is
above what the best of all trials on these data would show with no skill. It changes as trials are added, so the
run's digest does not cover it.</p>
<p>Neither tests one λ against another, or volatility alone. The manual's page on SQL has a query that does.</p></div>`,
  )}${table(luckGrid(report))}`;
}

type Month = Views["wealth"];

export function returnsSection({ wealth }: ReportData): Html | undefined {
  const months = wealth.filter(({ netReturn }) => netReturn !== null);
  if (months.length === 0) return undefined;
  const strategies = byStrategy(months);
  const calendarYear = ({ date }: Month): string => date.slice(0, 4);
  const years = [...new Set(months.map(calendarYear))].sort();
  // A fund is valued between decisions too, and its benchmarks are not.
  const until = months
    .flatMap((row) => (isOwn(row) ? [] : row.date))
    .sort()
    .at(-1);
  const compared = (row: Month): boolean => !until || row.date <= until;
  const ends = months.every(compared) ? "" : ` The years end on ${until}, as the benchmarks do.`;
  const yearly = table({
    heading: ["Year", ...strategies.map(([name]) => name)],
    rows: years.map((year) => {
      const held = strategies.map(([, rows]) =>
        rows.filter((row) => calendarYear(row) === year && compared(row)),
      );
      const label = held[0].length < 12 ? `${year}, in part` : year;
      return [label, ...held.map((rows) => cell(rows, 0.6))];
    }),
  });
  const monthly = strategies.map(([name, rows]) => {
    const byMonth = groupBy(rows, ({ date }) => date.slice(0, 7));
    const cells = (year: string): Html[] =>
      MONTHS.map((_, month) =>
        cell(byMonth.get(`${year}-${String(month + 1).padStart(2, "0")}`) ?? [], 0.2),
      );
    const grid = {
      heading: ["Year", ...MONTHS],
      rows: years.map((year) => [year, ...cells(year)]),
    };
    return folded(`${name}, month by month`, table(grid));
  });
  return html`${note(`After fees. Gains are blue, and losses orange.${ends}`)}${yearly}${monthly}`;
}

const MONTHS = Info.months("short", { locale: "en-US" });

/** The compound return of some months, tinted by its share of `scale`, but never too dark. */
function cell(months: Month[], scale: number): Html {
  if (months.length === 0) return html``;
  const total = months.reduce((growth, { netReturn }) => growth * (1 + (netReturn ?? 0)), 1) - 1;
  const colour = tint(Math.max(Math.min(total / scale, 0.5), -0.5));
  return html`<span class="tint" style="background:rgb(${colour.join()})">${share(total)}</span>`;
}
