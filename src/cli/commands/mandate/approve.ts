import { approve } from "../../../mandate/orders/approval.ts";
import { act, type BookingFlags, withBooking } from "../../mandate/act.ts";
import { printStatus } from "../../mandate/print.ts";

export function run(name: string, flags: BookingFlags & { orders?: string }): Promise<void> {
  return withBooking(name, flags, async (db, { runId, lastSet }, booking) => {
    await act(db, runId, flags, (change) => approve(change, flags.orders ?? lastSet?.set, booking));
    await printStatus(db, runId, flags);
  });
}
