import type { Database } from "../../../db/connect.ts";
import { listRuns } from "../../../db/runs.ts";
import { mandateStatus } from "../../mandate/status.ts";
import { type Html, html, page } from "../page.ts";
import { mandateSummary } from "../sections/mandate.ts";
import { MENU, runLink, type TemporalLink } from "./links.ts";

export async function mandatesPage(db: Database, temporal: TemporalLink): Promise<Html> {
  const mandates = await Promise.all(
    (await listRuns(db, { kind: "mandate" })).map(
      async (run) =>
        html`<h2>${runLink(run)} <small>${run.status} ${temporal(run)}</small></h2>${await mandateSummary(db, await mandateStatus(db, run.runId, Date.now()))}`,
    ),
  );
  const none = html`<p>There are no mandates. <code>rebalancer mandate start settings.yaml</code> starts one.</p>`;
  return page("Mandates", html`<h1>Mandates</h1>${mandates.length > 0 ? mandates : none}`, {
    menu: MENU,
    live: true,
  });
}
