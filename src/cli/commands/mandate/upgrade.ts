import { InputError } from "../../../core/errors.ts";
import { checkData } from "../../../mandate/data.ts";
import { loadMandate } from "../../../mandate/journal.ts";
import { upgrade } from "../../../mandate/lifecycle.ts";
import { NEWEST } from "../../../method/method.ts";
import { type ActionFlags, act, withMandate } from "../../mandate/act.ts";
import { note, print } from "../../output.ts";

export function run(name: string, flags: ActionFlags): Promise<void> {
  return withMandate(name, async (db, runId) => {
    const { dryRun = false } = flags;
    const { settings } = await loadMandate(db, runId);
    // The newest method may refuse data that the old one took.
    await checkData({ settings, method: NEWEST }).catch((error) => {
      if (!(error instanceof InputError)) throw error;
      note(
        `Warning: under the newest method no orders are made until this is fixed. ${error.message}`,
      );
    });
    const { from, to, changes } = await act(db, runId, flags, upgrade);
    const lines = [
      `${name} ${dryRun ? "would move" : "has moved"} from method ${from} to method ${to}:`,
      ...changes.map((change) => `- ${change}`),
      dryRun
        ? "Past decisions would keep their method. This is a preview: nothing was changed."
        : "Past decisions keep their method, and orders already issued stay as they are.",
    ];
    const text = from === to ? `${name} already has the newest method, ${to}.` : lines.join("\n");
    print(flags, { runId, from, to, changes, dryRun }, text);
  });
}
