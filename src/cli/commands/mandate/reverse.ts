import { reverse } from "../../../mandate/book/reverse.ts";
import { act, type BookingFlags, withBooking } from "../../mandate/act.ts";
import { entriesTable, printStatus } from "../../mandate/print.ts";
import { note } from "../../output.ts";

export function run(name: string, wanted: string, flags: BookingFlags): Promise<void> {
  return withBooking(name, flags, async (db, mandate, booking) => {
    const { runId } = mandate;
    const [entry] = await act(db, runId, flags, (change) => reverse(change, wanted, booking));
    note(`Booked:\n${entriesTable([entry], mandate)}\n`);
    await printStatus(db, runId, flags, { entry: entry.id, reverses: entry.reverses });
  });
}
