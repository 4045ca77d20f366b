import { listOrders } from "../../../../db/orders.ts";
import { InputError } from "../../../core/errors.ts";
import { formatCount } from "../../../core/phrases.ts";
import { loadMandate } from "../../../mandate/journal.ts";
import { toCsv } from "../../csv.ts";
import { ordersTable, withMandate } from "../../mandate.ts";
import { note, type OutputFlags, print } from "../../output.ts";
import { save } from "../../save.ts";

const COLUMNS = ["date", "side", "asset", "quantity", "price", "fee", "status"] as const;

export function run(
  name: string,
  {
    orders: wanted,
    format,
    out,
    json,
  }: OutputFlags & { orders?: string; format: string; out?: string },
): Promise<void> {
  return withMandate(name, async (db, runId) => {
    const { sets, lastSet } = await loadMandate(db, runId);
    const set = wanted ? sets.find((each) => each.set === wanted) : lastSet;
    if (wanted && !set)
      throw new InputError(
        `${name} has no set of orders ${wanted}. The view \`orders\` lists them all.`,
      );
    const orders = set ? await listOrders(db, runId, set.set) : [];
    if (!out && (json || format !== "csv")) {
      const none = `${name} has no orders ${set ? `for ${set.held}` : "yet"}.`;
      return print(
        { json: json || format === "json" },
        orders,
        orders.length > 0 ? ordersTable(orders) : none,
      );
    }

    const others = new Set(
      orders.map(({ status }) => status).filter((status) => status !== "approved"),
    );
    if (others.size > 0)
      note(`Warning: send only approved orders. Among these are: ${[...others].join(", ")}.`);
    const rows = orders.map((order) => [order.orderId, ...COLUMNS.map((column) => order[column])]);
    const csv = toCsv([["order_id", ...COLUMNS], ...rows]);
    if (out)
      print(
        { json },
        orders,
        `Wrote ${formatCount(orders.length, "order")} to ${await save(out, csv)}.`,
      );
    else process.stdout.write(csv);
  });
}
