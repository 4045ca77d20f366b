import { randomUUID } from "node:crypto";
import { SHARED_QUEUE } from "../../../../workflows/queues.ts";
import { MANDATE_DEFAULTS, readOpeningBook, startMandate } from "../../../mandate/lifecycle.ts";
import { withDatabase } from "../../../services/platform.ts";
import { type SettingsFlags, settingsFrom } from "../../flags.ts";
import { type ActionFlags, followUp, withSignature } from "../../mandate/act.ts";
import { printStatus } from "../../mandate/print.ts";
import { note, warn } from "../../output.ts";

export async function run(
  file: string | undefined,
  flags: SettingsFlags & ActionFlags,
): Promise<void> {
  const settings = settingsFrom(file, flags, MANDATE_DEFAULTS);
  const opening = await readOpeningBook(settings);
  warn(opening.warnings);
  if (settings.from || settings.to)
    note("Warning: a mandate ignores `from` and `to`. It runs from now until it is stopped.");
  const { webhookEnv, webhookSecretEnv } = settings.mandate;
  if (!process.env[webhookEnv] || !process.env[webhookSecretEnv]) {
    note(
      `Notices are sent if \`serve\` has ${webhookEnv} in its environment, and signed if it has ${webhookSecretEnv}.`,
    );
  }
  const runId = randomUUID();
  await withDatabase(async (db) => {
    await withSignature(flags, (action) =>
      startMandate(db, settings, opening, action, SHARED_QUEUE, runId),
    );
    await followUp(db, runId);
    await printStatus(db, runId, flags);
  });
}
