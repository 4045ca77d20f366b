import { loadMandate } from "../../../mandate/journal.ts";
import { planUpgrade, upgrade } from "../../../mandate/lifecycle.ts";
import { type ActionFlags, act, withMandate } from "../../mandate.ts";
import { print } from "../../output.ts";

export function run(name: string, flags: ActionFlags & { dryRun?: boolean }): Promise<void> {
  return withMandate(name, async (db, runId) => {
    const { dryRun = false } = flags;
    const { from, to, changes } = dryRun
      ? planUpgrade(await loadMandate(db, runId))
      : await act(db, runId, flags, upgrade);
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
