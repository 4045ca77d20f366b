import { reverse } from "../../../mandate/book/booking.ts";
import {
  act,
  type BookingFlags,
  entriesTable,
  printStatus,
  withBooking,
} from "../../mandate/act.ts";
import { note } from "../../output.ts";

export function run(name: string, wanted: string, flags: BookingFlags): Promise<void> {
  return withBooking(name, flags, async (db, mandate, booking) => {
    const { runId } = mandate;
    const [entry] = await act(db, runId, flags, (change) => reverse(change, wanted, booking));
    note(`Booked:\n${entriesTable([entry], mandate)}\n`);
    await printStatus(db, runId, flags, { entry: entry.id, reverses: entry.reverses });
  });
}
