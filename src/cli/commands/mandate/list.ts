import { listRuns } from "../../../../db/runs.ts";
import { mandateStatus } from "../../../mandate/status.ts";
import { decimal } from "../../../report/format.ts";
import { withDatabase } from "../../../services/platform.ts";
import { statusLabel } from "../../mandate/print.ts";
import { type OutputFlags, print, table } from "../../output.ts";

export async function run(flags: OutputFlags): Promise<void> {
  const mandates = await withDatabase(async (db) =>
    Promise.all(
      (await listRuns(db, { kind: "mandate" })).map(({ runId }) =>
        mandateStatus(db, runId, Date.now()),
      ),
    ),
  );
  const rows = mandates.map((mandate) => [
    mandate.name,
    statusLabel(mandate),
    mandate.next?.date ?? "",
    decimal(mandate.wealth, 2),
    [...new Set(mandate.waiting.map((item) => item.for))].join(", "),
  ]);
  const none = "There are no mandates yet. Start one with `rebalancer mandate start`.";
  print(
    flags,
    mandates,
    rows.length > 0
      ? table(["Name", "Status", "Next decision", "Wealth", "Waiting for"], rows)
      : none,
  );
}
