import type { Database } from "../../../../db/connect.ts";
import { countProgress } from "../../../../db/records.ts";
import { listRuns, type Run } from "../../../../db/runs.ts";
import { viewRows } from "../../../../db/views.ts";
import { monthRange } from "../../../core/market/dates.ts";
import { EQUAL_WEIGHT } from "../../../method/plan.ts";
import { instant, range, runTitle, share } from "../../../report/format.ts";
import { type Html, html, note, page, table } from "../../../report/html/page.ts";
import { groupBy, isLambda } from "../../../report/rows.ts";
import { MENU, runLink, type TemporalLink } from "../links.ts";

export async function runsPage(db: Database, temporal: TemporalLink): Promise<Html> {
  const runs = await listRuns(db);
  const ids = runs.map(({ runId }) => runId);
  const measured = groupBy(await viewRows(db, "performance", ids), ({ runId }) => runId);
  const rows = await Promise.all(
    runs.map(async (run) => {
      const strategies = measured.get(run.runId) ?? [];
      const growth = strategies.filter(isLambda).map(({ cagr }) => cagr);
      return [
        html`<input type="checkbox" name="run" value="${run.runId}" aria-label="Compare ${runTitle(run)}"> <span class="name">${runLink(run)}</span>`,
        await statusCell(db, run),
        run.kind === "mandate" ? "a mandate" : `${run.firstMonth} to ${run.lastMonth}`,
        instant(run.startedAt),
        html`<code>${run.runId.slice(0, 8)}</code> ${temporal(run)}`,
        String(run.seed),
        growth.length > 0 ? range(growth, share) : "–",
        share(strategies.find(({ strategy }) => strategy === EQUAL_WEIGHT)?.cagr ?? null),
      ];
    }),
  );
  const labels = ["Run", "Status", "Months held", "Started", "Id"];
  const heading = [...labels, "Seed", "CAGR", "Equal weights"];
  const grid = table({ heading, rows, labels: labels.length });
  const body =
    runs.length === 0
      ? html`<p>There are no runs yet. Try <code>rebalancer demo</code>.</p>`
      : html`<form action="/compare"><p><button>Compare the selected runs</button></p>${grid}</form>
${note("CAGR is after fees, from the worst strategy to the best.")}`;
  return page("Runs", html`<h1>Runs</h1>${body}`, { menu: MENU, live: true });
}

async function statusCell(db: Database, run: Run): Promise<string | Html> {
  const { runId, status, firstMonth, lastMonth, kind } = run;
  if (kind === "mandate" || status === "completed" || !firstMonth || !lastMonth) return status;
  const { months } = await countProgress(db, runId);
  const total = monthRange(firstMonth, lastMonth).length;
  return html`${status}<br><progress value="${months}" max="${total}"></progress> ${months} of ${total} months`;
}
