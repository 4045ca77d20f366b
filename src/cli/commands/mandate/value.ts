import { formatCount } from "../../../core/phrases.ts";
import { recordValuation } from "../../../mandate/book/valuation.ts";
import { readData } from "../../../mandate/data.ts";
import { loadMandate } from "../../../mandate/journal.ts";
import { type ActionFlags, act, withMandate } from "../../mandate/act.ts";
import { printStatus } from "../../mandate/print.ts";
import { note, warn } from "../../output.ts";

export function run(name: string, flags: ActionFlags & { asOf?: string }): Promise<void> {
  return withMandate(name, async (db, runId) => {
    const data = await readData(await loadMandate(db, runId));
    const { date, warnings, booked } = await act(db, runId, flags, async (change) => {
      const { entries } = change.mandate.ledger;
      const before = entries.length;
      const valued = await recordValuation(change, data, flags.asOf);
      return {
        ...valued,
        booked: entries.slice(before).filter(({ delivers }) => !delivers).length,
      };
    });
    if (booked > 0)
      note(
        `Booked from the data: ${formatCount(booked, "corporate action")}. The view \`ledger\` has them.\n`,
      );
    warn(warnings);
    await printStatus(db, runId, { ...flags, date }, { booked, warnings });
  });
}
