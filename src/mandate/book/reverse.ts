import { InputError } from "../../core/errors.ts";
import { type Entry, reversal } from "../../core/ledger/entries.ts";
import type { Change } from "../journal.ts";
import { type Booking, book } from "./booking.ts";

/** Undoes an entry, or the trade with that id, as of its own date. */
export function reverse(change: Change, wanted: string, booking: Booking): Promise<Entry[]> {
  const { ledger, name } = change.mandate;
  const fills = ledger.live.filter(
    ({ trade, brokerIds }) => trade && (trade.id === wanted || brokerIds?.includes(wanted)),
  );
  const named = ledger.find(wanted) ?? (fills.length === 1 ? fills[0] : undefined);
  if (!named)
    throw new InputError(
      `${name} has ${fills.length > 1 ? "several fills" : "no entry or fill"} ${wanted}. Give an entry_id of the view \`ledger\`, such as E${ledger.entries.length}.`,
    );
  // An action that was restated lives on under its key.
  const entry = (named.key && ledger.live.find(({ key }) => key === named.key)) || named;
  const undone = ledger.reversals.get(entry.id);
  if (undone)
    throw new InputError(
      `${entry.id} is already reversed, by ${undone.id}. To book it again, reverse that.`,
    );
  const original =
    entry.kind === "reversal" ? (ledger.find(entry.reverses as string) as Entry) : undefined;
  if (entry.kind === "settlement" || entry.delivers || entry.cause === "restated")
    throw new InputError(
      `${entry.id} only follows from other entries (${entry.key ?? original?.key}). Reverse the one that is wrong.`,
    );
  const again = original && { ...original, reverses: entry.id, forced: undefined };
  return book(change, [again ?? reversal(entry)], { kind: "adjusted" }, booking);
}
