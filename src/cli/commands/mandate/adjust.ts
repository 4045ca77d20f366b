import { InputError } from "../../../core/errors.ts";
import { adjust } from "../../../mandate/book/adjust.ts";
import type { Adjustment } from "../../../mandate/book/adjust-arguments.ts";
import { act, withBooking } from "../../mandate/act.ts";
import { entriesTable, printStatus } from "../../mandate/print.ts";
import { note } from "../../output.ts";
import { applyStatement, type ReconcileFlags } from "./reconcile.ts";

type Flags = ReconcileFlags & Omit<Adjustment, "type">;

export function run(
  name: string,
  type: Adjustment["type"] | "reconcile",
  amount: string | undefined,
  flags: Flags,
): Promise<void> {
  if (amount === undefined && !["write-off", "rename", "takeover"].includes(type))
    throw new InputError(
      `A ${type} needs its ${type === "reconcile" ? "file" : "amount"}. Add --help to see the usage.`,
    );
  if (type === "reconcile" && flags.id !== undefined)
    throw new InputError("A reconcile takes no --id, since repeating it is safe. Leave it out.");
  return withBooking(name, flags, async (db, mandate, booking) => {
    const { runId } = mandate;
    if (type === "reconcile") {
      const { entries } = await applyStatement(
        db,
        mandate,
        amount as string,
        { ...flags, apply: true },
        booking,
      );
      note(
        entries.length > 0
          ? `Booked:\n${entriesTable(entries, mandate)}\n`
          : "The book already agrees with the statement.\n",
      );
      return printStatus(db, runId, flags, { entry: entries[0]?.id ?? null });
    }
    const { entry, known } = await act(db, runId, flags, (change) =>
      adjust(change, { ...flags, ...booking, type, amount }),
    );
    note(
      `${known ? `Already booked${entry.reference ? "" : " from the data"}` : "Booked"}:\n${entriesTable([entry], mandate)}\n`,
    );
    await printStatus(db, runId, flags, { entry: entry.id });
  });
}
