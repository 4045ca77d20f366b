/** Whether the Sharpe ratios differ from that of equal weights by more than chance. */
import * as Plot from "@observablehq/plot";
import { draw, strategyStroke } from "../charts/plot.ts";
import type { ReportData } from "../data.ts";
import { probability, ratio } from "../format.ts";
import { columns, figure, type Html, html, table } from "../html/page.ts";
import { significanceGrid } from "../results.ts";

export function significanceSection(report: ReportData): Html | undefined {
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
    figure(
      "Sharpe ratio less that of equal weights (1/N)",
      "monthly, with its 95% confidence interval",
      chart,
    ),
    html`<div><p>A difference whose interval includes zero is not significant: it could be luck. The interval comes from Ledoit and Wolf's
block bootstrap, which allows for fat tails and volatility clustering.</p>
<p>The deflated Sharpe ratio, by Bailey and López de Prado, is the probability that the true ratio is
above what the best of all trials on these data would show with no skill. It changes as trials are added, so the
run's digest does not cover it.</p>
<p>Neither tests one λ against another, or volatility alone. The manual's page on SQL has a query that does.</p></div>`,
  )}${table(significanceGrid(report))}`;
}
