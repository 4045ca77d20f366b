import { findRun } from "../../../db/runs.ts";
import { writeBundle } from "../../audit/bundle.ts";
import { checkChain } from "../../audit/checks/chain.ts";
import { loadAuditRecord } from "../../audit/record.ts";
import { InputError } from "../../core/errors.ts";
import { withDatabase } from "../../services/platform.ts";
import { type OutputFlags, print, shortId } from "../output.ts";
import { save } from "../save.ts";

export function run(wanted: string, flags: OutputFlags & { out?: string }): Promise<void> {
  return withDatabase(async (db) => {
    const { runId, kind, endedAt } = await findRun(db, wanted);
    if (kind === "backtest" && !endedAt)
      throw new InputError(
        `The run ${shortId(runId)} has not ended, so it is not sealed. Resume or cancel it first.`,
      );
    const audited = await loadAuditRecord(db, runId);
    // A seal that is printed gets filed, so it must be that of the record.
    checkChain(audited);
    const file = await save(
      flags.out ?? `bundle-${shortId(runId)}.zip`,
      await writeBundle(audited),
    );
    print(
      flags,
      { runId, file, seal: audited.seal },
      `Wrote ${file}. It holds the data that the run read.\nKeep this seal somewhere else, for verify --expect: ${audited.seal}`,
    );
  });
}
