import { listOrders } from "../../../../db/orders.ts";
import { InputError } from "../../../core/errors.ts";
import { type Notations, readFills } from "../../../ingest/statements.ts";
import { describeOverdraft } from "../../../mandate/adjust.ts";
import { bookFills } from "../../../mandate/fills.ts";
import { loadMandate } from "../../../mandate/journal.ts";
import { decimal, percent } from "../../../report/format.ts";
import { type ActionFlags, act, withMandate } from "../../mandate.ts";
import { note, print, table } from "../../output.ts";

export function run(name: string, file: string, flags: ActionFlags & Notations): Promise<void> {
  return withMandate(name, async (db, runId) => {
    const { sets } = await loadMandate(db, runId);
    const sent = sets.findLast(({ status }) => status === "approved" || status === "closed");
    if (!sent)
      throw new InputError(
        `${name} has no approved orders to fill. Approve them first, with \`mandate approve\`.`,
      );
    const executions = await readFills(
      file,
      [...new Set(sets.flatMap(({ orders }) => orders.map(({ asset }) => asset)))],
      flags,
    );
    const { booked, book } = await act(db, runId, flags, async (change) => ({
      booked: await bookFills(change, executions),
      book: change.mandate.book,
    }));
    if (booked > 0 && executions[0].fee === undefined)
      note(`Warning: ${file} has no column of fees, so those of the settings were booked.`);
    const overdraft = describeOverdraft(book);
    if (overdraft) note(`Warning: ${overdraft}`);

    const orders = await listOrders(db, runId, sent.set);
    const rows = orders.map(
      ({ side, asset, quantity, price, fee, filledQuantity, filledPrice, filledFee }) => [
        side,
        asset,
        ...[quantity, filledQuantity, quantity - filledQuantity].map((shares) =>
          decimal(shares, 0),
        ),
        decimal(price, 4),
        decimal(filledPrice, 4),
        percent(filledPrice && filledPrice / price - 1),
        decimal(fee, 2),
        decimal(filledFee, 2),
      ],
    );
    const heading = [
      "Side",
      "Asset",
      "Ordered",
      "Filled",
      "Left",
      "Price",
      "Fill price",
      "Change",
      "Fee",
      "Fill fee",
    ];
    const known = executions.length - booked;
    const cash = book.cash / 100;
    const summary = `Fills booked: ${booked}. Already known: ${known}. Cash: ${decimal(cash, 2)}.`;
    print(flags, { booked, known, cash, orders }, `${table(heading, rows)}\n\n${summary}`);
  });
}
