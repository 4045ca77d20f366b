import { LRUCache } from "lru-cache";
import type { Database } from "../../../../db/connect.ts";
import { viewRows } from "../../../../db/views.ts";
import { loadReportData } from "../../../report/data.ts";
import { runTitle } from "../../../report/format.ts";
import { folded, type Html, html, page } from "../../../report/html/page.ts";
import { renderSections, reportHeader } from "../../../report/report.ts";
import { distinctDates, groupBy } from "../../../report/rows.ts";
import { MENU, mandateLink, monthLink, type TemporalLink } from "../links.ts";

// Only a new trial changes the report of a completed run.
const drawn = new LRUCache<string, Html>({
  maxSize: 30_000_000,
  sizeCalculation: ({ length }) => length,
});

/** The report, with only the newest fronts: the others are on the months' own pages. */
export async function runPage(db: Database, runId: string, temporal: TemporalLink): Promise<Html> {
  const report = await loadReportData(db, runId);
  const decisions = distinctDates(await viewRows(db, "windows", runId));
  const { kind, status, seal } = report.run;
  const key = `${seal} ${report.deflatedSharpe[0]?.trials}`;
  const sections =
    drawn.get(key) ?? (await renderSections({ ...report, frontsOf: decisions.at(-1) }));
  if (status === "completed") drawn.set(key, sections);
  const years = [...groupBy(decisions, (date) => date.slice(0, 4))].map(
    ([year, dates]) =>
      html`<nav><b>${year}</b>${dates.map((date) => monthLink(runId, date, date.slice(5)))}</nav>`,
  );
  const body = html`${reportHeader(report)}
<nav>${kind === "mandate" && mandateLink(runId, "Positions, orders and ledger")}<a href="/runs/${runId}/report.html">Save this report</a>${temporal(report.run)}</nav>
${years.length > 0 && folded("Each month's decision in detail", html`${years}`)}${sections}`;
  const live = kind === "backtest" && ["running", "interrupted"].includes(status);
  return page(runTitle(report.run), body, { menu: MENU, live });
}
