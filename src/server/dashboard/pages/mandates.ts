import type { Database } from "../../../../db/connect.ts";
import { listRuns } from "../../../../db/runs.ts";
import { loadMandate } from "../../../mandate/journal.ts";
import { mandateStatus } from "../../../mandate/status.ts";
import { runTitle } from "../../../report/format.ts";
import { type Html, html, page } from "../../../report/html/page.ts";
import { mandateSummary } from "../../../report/sections/mandate.ts";
import { MENU, mandateLink, reviewLink, syntheticAlert, type TemporalLink } from "../links.ts";

export async function mandatesPage(db: Database, temporal: TemporalLink): Promise<Html> {
  const mandates = await Promise.all(
    (await listRuns(db, { kind: "mandate" })).map(async (run) => {
      const { runId } = run;
      const summary = await mandateSummary(
        db,
        await mandateStatus(db, runId, Date.now()),
        reviewLink,
      );
      return html`<h2>${mandateLink(runId, runTitle(run))} <small>${run.status} <a href="/runs/${runId}">Report</a> ${temporal(run)}</small></h2>${syntheticAlert(await loadMandate(db, runId))}${summary}`;
    }),
  );
  const none = html`<p>There are no mandates. <code>rebalancer mandate start settings.yaml</code> starts one.</p>`;
  return page("Mandates", html`<h1>Mandates</h1>${mandates.length > 0 ? mandates : none}`, {
    menu: MENU,
    live: true,
  });
}
