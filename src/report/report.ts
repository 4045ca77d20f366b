/** A run's report: one self-contained page. */

import type { Database } from "../../db/connect.ts";
import { formatCount } from "../core/phrases.ts";
import { loadReportData, type ReportData } from "./data.ts";
import { runTitle } from "./format.ts";
import { type Html, html, note, page } from "./html/page.ts";
import { alertsIn } from "./results.ts";
import { distinctDates } from "./rows.ts";
import { attributionSection } from "./sections/attribution.ts";
import { constraintsSection } from "./sections/constraints.ts";
import { currenciesSection } from "./sections/currencies.ts";
import { esgSection } from "./sections/esg.ts";
import { forecastsSection } from "./sections/forecasts.ts";
import { frontsSection } from "./sections/fronts.ts";
import { dataSection, settingsSection } from "./sections/inputs.ts";
import { mandateSection } from "./sections/mandate.ts";
import { marketSection } from "./sections/market.ts";
import { performanceSection } from "./sections/performance.ts";
import { returnsSection } from "./sections/returns.ts";
import { shortfallSection } from "./sections/shortfall.ts";
import { significanceSection } from "./sections/significance.ts";
import { sustainabilitySection } from "./sections/sustainability.ts";
import { tradingSection } from "./sections/trading.ts";
import { weightsSection } from "./sections/weights.ts";
import { writeVerdict } from "./verdict.ts";

type Section = (report: ReportData) => Html | undefined | Promise<Html | undefined>;

/** A section with nothing to show, as for a run that has only begun, is left out. */
const SECTIONS: [id: string, title: string, draw: Section][] = [
  ["mandate", "Mandate", mandateSection],
  ["wealth", "Performance", performanceSection],
  ["luck", "Statistical significance", significanceSection],
  ["returns", "Returns", returnsSection],
  ["weights", "Weights", weightsSection],
  ["attribution", "Risk and return attribution", attributionSection],
  ["currencies", "Currencies", currenciesSection],
  ["limits", "Constraints", constraintsSection],
  ["trading", "Turnover and fees", tradingSection],
  ["shortfall", "Implementation shortfall", shortfallSection],
  ["esg", "ESG", esgSection],
  ["sustainability", "Sustainability metrics", sustainabilitySection],
  ["fronts", "Pareto fronts", frontsSection],
  ["forecasts", "Risk forecasts", forecastsSection],
  ["market", "Market statistics", marketSection],
  ["data", "Data", dataSection],
  ["settings", "Settings and digest", settingsSection],
];

export async function renderReport(db: Database, runId: string): Promise<string> {
  const report = await loadReportData(db, runId);
  const body = html`${reportHeader(report)}${await renderSections(report)}`;
  return String(await page(runTitle(report.run), body));
}

/** The title, any alerts and the conclusions. */
export function reportHeader(report: ReportData): Html {
  const { run, wealth, plan, warnings } = report;
  const held = `${run.firstMonth} to ${run.lastMonth}`;
  const about = run.kind === "mandate" ? "A mandate" : `A backtest holding ${held}`;
  const months = Math.max(distinctDates(wealth).length - 1, 0);
  const alerts = alertsIn(report);
  const verdict = writeVerdict(report);
  const pending =
    run.kind === "mandate"
      ? "There are no results yet: a mandate is first measured at its second decision."
      : `This run is ${run.status}, with ${months} of ${formatCount(plan?.periods.length ?? 0, "month")} booked. It is measured and tested only once it is complete.`;
  const subtitle = note(`${about}, seed ${run.seed}: ${run.status}.`);
  const problems = [run.error, ...alerts];
  const answer = (verdict.length > 0 ? verdict : [pending]).map((text) => html`<p>${text}</p>`);
  const others = warnings.length - alerts.length;
  const link = html`<a href="#data">${formatCount(others, "warning")}</a>`;
  return html`<h1>${runTitle(run)}</h1>${subtitle}
${problems.map((text) => text && html`<p class="alert">${text}</p>`)}
<div class="answer">${answer}
${others > 0 && html`<p>The data raised ${link}.</p>`}</div>`;
}

export async function renderSections(report: ReportData): Promise<Html> {
  const all = await Promise.all(
    SECTIONS.map(async ([id, title, draw]) => ({ id, title, content: await draw(report) })),
  );
  const sections = all.filter(({ content }) => content);
  const links = sections.map(({ id, title }) => html`<a href="#${id}">${title}</a>`);
  const bodies = sections.map(
    ({ id, title, content }) => html`<section id="${id}"><h2>${title}</h2>${content}</section>`,
  );
  return html`<nav aria-label="Contents">${links}</nav>\n${bodies}`;
}
