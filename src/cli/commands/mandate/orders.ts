import { createHash } from "node:crypto";
import { listEvents } from "../../../../db/events.ts";
import { checkSignatures } from "../../../audit/checks/signatures.ts";
import { InputError } from "../../../core/errors.ts";
import { formatCount } from "../../../core/phrases.ts";
import { readIdentifiers } from "../../../ingest/assets/identifiers.ts";
import { loadMandate } from "../../../mandate/journal.ts";
import { toBasket } from "../../../mandate/orders/basket.ts";
import { listOrders } from "../../../mandate/orders/status.ts";
import type { Mandate, OrderSet } from "../../../mandate/state.ts";
import { toCsv } from "../../csv.ts";
import { type ActionFlags, act, withMandate } from "../../mandate/act.ts";
import { ordersTable } from "../../mandate/print.ts";
import { note, print } from "../../output.ts";
import { save } from "../../save.ts";

const COLUMNS = ["date", "side", "asset", "quantity", "price", "fee", "status"] as const;

/** As `mandate fills` reads them back. */
const HEADERS = { currency: "currency", settles: "settlement_date" };

type Flags = ActionFlags & { orders?: string; format: string; out?: string };

function findSet({ name, sets, lastSet }: Mandate, wanted?: string): OrderSet | undefined {
  const set = wanted ? sets.find((each) => each.set === wanted) : lastSet;
  if (wanted && !set)
    throw new InputError(
      `${name} has no set of orders ${wanted}. The view \`orders\` lists them all.`,
    );
  return set;
}

export function run(name: string, flags: Flags): Promise<void> {
  const { format, out, json } = flags;
  return withMandate(name, async (db, runId) => {
    const mandate = await loadMandate(db, runId);
    // Money moves on this file, so an approval that someone wrote into the database must not count.
    if (mandate.roster.isSigned) checkSignatures(await listEvents(db, runId));
    const set = findSet(mandate, flags.orders);
    const orders = set ? listOrders(mandate, set, Date.now()) : [];
    const write = async (rows: unknown[][]): Promise<void> => {
      if (!out) process.stdout.write(json ? `${JSON.stringify(rows)}\n` : toCsv(rows));
      else
        print(
          { json },
          orders,
          `Wrote ${formatCount(rows.length - 1, "order")} to ${await save(out, toCsv(rows))}.`,
        );
    };

    if (format === "ibkr-basket") {
      if (!set)
        throw new InputError(`${name} has no orders yet. \`mandate trigger\` makes some now.`);
      const identifiers = await readIdentifiers(mandate.settings.data);
      return act(db, runId, flags, async ({ mandate, record }) => {
        const { rows, warnings } = toBasket(
          mandate,
          findSet(mandate, set.set) as OrderSet,
          identifiers,
        );
        const digest = createHash("sha256").update(toCsv(rows)).digest("hex");
        await record({ kind: "exported", set: set.set, format, digest });
        for (const warning of warnings) note(`Warning: ${warning}`);
        await write(rows);
      });
    }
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
    const more = set?.fixing ? (["currency", "settles"] as const) : [];
    const rows = orders.map((order) => [
      order.orderId,
      ...[...COLUMNS, ...more].map((column) => order[column] ?? ""),
    ]);
    await write([["order_id", ...COLUMNS, ...more.map((name) => HEADERS[name])], ...rows]);
  });
}
