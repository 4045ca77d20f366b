import { existsSync, statSync } from "node:fs";
import { join } from "node:path";
import { findAlteredView } from "../../db/definitions.ts";
import { findRun, listRuns } from "../../db/runs.ts";
import { InputError } from "../core/errors.ts";
import { findUnderivedRow } from "../mandate/book/views.ts";
import { withDatabase } from "../services/platform.ts";
import { withBundle } from "./bundle.ts";
import { type AuditRecord, Discrepancy, databaseOutage, loadAuditRecord } from "./record.ts";

export interface Source {
  audited: AuditRecord;
  /**
   * Checks that what the source shows its readers is the record and nothing else, and says what it
   * checked.
   */
  check(): Promise<string>;
}

export function isBundle(wanted: string): boolean {
  return wanted.endsWith(".zip") || Boolean(statSync(wanted, { throwIfNoEntry: false })?.isFile());
}

/** Opens a bundle, with no service at all, or else a run of the database. */
export async function withSource<T>(
  wanted: string,
  work: (source: Source) => Promise<T>,
): Promise<T> {
  if (isBundle(wanted)) {
    return withBundle(wanted, ({ audited, checkFiles }) =>
      work({
        audited,
        check: () =>
          checkFiles().then(
            () => "The bundle holds this record's files, byte for byte, and no others.",
          ),
      }),
    );
  }
  if (existsSync(join(wanted, "events.jsonl")))
    throw new InputError(`${wanted} is a bundle that has been unpacked. Give the zip file itself.`);
  return withDatabase(async (db) => {
    // An auditor's full id is taken as it is: the view that finds runs by name needs the same
    // events that may have been removed.
    const known = await loadAuditRecord(db, wanted);
    const audited =
      known.events.length + known.records.length > 0
        ? known
        : await loadAuditRecord(db, (await findRun(db, wanted)).runId);
    async function check(): Promise<string> {
      const { runId, runKind } = audited.started;
      if (!(await listRuns(db)).some((run) => run.runId === runId))
        throw new Discrepancy("The run's own row was removed, so the view runs lacks it.");
      const view = await findAlteredView(db);
      if (view)
        throw new Discrepancy(
          `The view ${view} is not as this release defines it, so it may show other rows than those on record.`,
        );
      const row = runKind === "mandate" && (await findUnderivedRow(db, runId));
      if (row)
        throw new Discrepancy(
          `The views' ${row.kind} of ${row.date} does not follow from the events: a row was changed, added or removed.`,
        );
      return "The views are as this release defines them, so they show exactly this record.";
    }
    return work({
      audited,
      check: () =>
        check().catch((error) =>
          error instanceof TypeError ? Promise.reject(error) : databaseOutage(error),
        ),
    });
  });
}
