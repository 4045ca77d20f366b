import { withViews } from "../../audit/views.ts";
import { InputError } from "../../core/errors.ts";
import { type OutputFlags, print, shortId } from "../output.ts";
import { saveReport } from "../save.ts";

export async function run(wanted: string, flags: OutputFlags & { out?: string }): Promise<void> {
  if (flags.out && /\.(pdf|docx?|xlsx?|csv)$/i.test(flags.out))
    throw new InputError(
      `--out is ${flags.out}, but a report is HTML. Name a file that ends in .html; a browser prints it to PDF.`,
    );
  const written = withViews(wanted, async (db, { runId }) => {
    const path = await saveReport(db, runId, flags.out ?? `report-${shortId(runId)}.html`);
    print(flags, { runId, path }, path);
  });
  // The charts' libraries load while Postgres starts.
  await Promise.all([written, import("../../report/report.ts")]);
}
