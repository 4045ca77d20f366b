import { writeFile } from "node:fs/promises";
import { listOrders } from "../../../../db/orders.ts";
import { InputError } from "../../../core/errors.ts";
import { loadMandate } from "../../../mandate/journal.ts";
import { toCsv } from "../../csv.ts";
import { ordersTable, withMandate } from "../../mandate.ts";
import { note, type OutputFlags, print } from "../../output.ts";

const COLUMNS = ["order_id", "date", "side", "asset", "quantity", "price", "fee", "status"];

export function run(
  name: string,
  flags: OutputFlags & { orders?: string; format: string; out?: string },
): Promise<void> {
  return withMandate(name, async (db, runId) => {
    const { sets } = await loadMandate(db, runId);
    const set = sets.findLast((candidate) => candidate.set === (flags.orders ?? candidate.set));
    if (flags.orders && !set)
      throw new InputError(`${name} has no set of orders ${flags.orders}. The view \`orders\` lists them all.`);
    const orders = set ? await listOrders(db, runId, set.set) : [];
    const csv = toCsv([
      COLUMNS,
      ...orders.map(({ orderId, date, side, asset, quantity, price, fee, status }) => [
        orderId,
        date,
        side,
        asset,
        quantity,
        price,
        fee,
        status,
      ]),
    ]);
    if (orders.some(({ status }) => status !== "approved") && (flags.out || flags.format === "csv")) {
      note("Warning: not all of these orders have the status approved. Send only those that do.");
    }
    if (flags.out) {
      await writeFile(flags.out, csv).catch((cause) => {
        throw new InputError(
          `--out ${flags.out} cannot be written (${cause.code}). Give a file in a folder that exists.`,
          { cause },
        );
      });
      print(flags, orders, `Wrote ${orders.length} orders to ${flags.out}.`);
    } else if (flags.format === "csv" && !flags.json) process.stdout.write(csv);
    else
      print(
        { json: flags.json || flags.format === "json" },
        orders,
        orders.length > 0 ? ordersTable(orders) : `${name} has no orders${set ? ` for ${set.held}` : " yet"}.`,
      );
  });
}
