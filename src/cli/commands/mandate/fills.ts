import { InputError } from "../../../core/errors.ts";
import { formatCount } from "../../../core/phrases.ts";
import { listOrders, type OrderRow, wasSent } from "../../../mandate/orders/status.ts";
import { importStatement } from "../../../mandate/statements/import.ts";
import { openStatement, type StatementFlags } from "../../../mandate/statements/open.ts";
import { bookStatus } from "../../../mandate/status.ts";
import { orderPrice, orderSide, withUnit } from "../../../report/book.ts";
import { decimal, percent, quantity } from "../../../report/format.ts";
import { act, type BookingFlags, withBooking } from "../../mandate/act.ts";
import { bookTable, entriesTable } from "../../mandate/print.ts";
import { note, print, table } from "../../output.ts";

export function run(
  name: string,
  path: string,
  flags: BookingFlags & StatementFlags,
): Promise<void> {
  return withBooking(name, flags, async (db, seen, { data, force }) => {
    const { dryRun = false } = flags;
    const statement = await openStatement(path, seen, data, {
      ...flags,
      expects: "trades",
    });
    const { mandate, ...result } = await act(db, seen.runId, flags, async (change) => ({
      ...(await importStatement(change, statement, { data, force: force || dryRun })),
      mandate: change.mandate,
    }));
    const { entries, known, passedOver, doubts } = result;
    const sent = mandate.sets.findLast(wasSent);
    const orders = sent ? listOrders(mandate, sent) : [];
    const book = bookStatus(mandate.ledger.on(), mandate.currency);
    const cashBalances = book.cashByCurrency ?? [{ amount: book.cash, currency: undefined }];
    const cash = cashBalances.map(({ amount, currency }) => withUnit(decimal(amount, 2), currency));
    const trades = entries.filter(({ trade }) => trade);
    const others = entries.filter(({ trade }) => dryRun || !trade?.order);
    if (trades.some(({ trade }) => trade?.assumed?.includes("fee")))
      note(`Warning: ${path} gives no fees, so those in the settings are assumed.`);
    for (const { amount, currency } of cashBalances)
      if (amount < 0)
        note(`Warning: The cash is overdrawn by ${withUnit(decimal(-amount, 2), currency)}.`);
    const parts = [
      passedOver.map(({ place, reason }) => `Skipped: ${place}. ${reason}`).join("\n"),
      others.length > 0 && entriesTable(others, mandate),
      dryRun ? bookTable(book) : orders.length > 0 && fillsTable(orders),
      `${dryRun ? "This is a preview. Would book" : "Booked"}: ${formatCount(trades.length, "fill")}. Other entries: ${entries.length - trades.length}. Already known: ${known}. Cash: ${cash.join(", ")}.`,
    ];
    const json = {
      booked: trades.length,
      known,
      ...book,
      orders,
      entries: entries.map((entry) => ({ ...entry, postings: mandate.named(entry.postings) })),
      passedOver,
      doubts,
      dryRun,
    };
    print(flags, json, parts.filter(Boolean).join("\n\n"));
    if (dryRun && !force && doubts.length > 0)
      throw new InputError(`\nThese would stop the import, until --force:\n${doubts.join("\n")}`);
  });
}

function fillsTable(orders: OrderRow[]): string {
  const heading = ["Side", "Asset", "Ordered", "Filled", "Left", "Price", "Fill price", "Change"];
  const rows = orders.map((order) => {
    const { price, filledQuantity, filledPrice } = order;
    return [
      ...[orderSide(order), order.asset],
      ...[order.quantity, filledQuantity, order.quantity - filledQuantity].map(quantity),
      ...[price, filledPrice].map((value) => orderPrice(order, value, 4)),
      percent(filledPrice && filledPrice / price - 1),
      ...[order.fee, order.filledFee].map((value) => withUnit(decimal(value, 2), order.currency)),
    ];
  });
  return table([...heading, "Fee", "Fill fee"], rows);
}
