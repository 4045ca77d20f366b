import { and, eq } from "drizzle-orm";
import { bigint, date, doublePrecision, pgView, text } from "drizzle-orm/pg-core";
import type { Queries } from "./connect.ts";

const orders = pgView("orders", {
  runId: text().notNull(),
  orderSet: text().notNull(),
  orderId: text().notNull(),
  date: date().notNull(),
  asset: text().notNull(),
  side: text().notNull(),
  quantity: bigint({ mode: "number" }).notNull(),
  price: doublePrecision().notNull(),
  fee: doublePrecision().notNull(),
  status: text().notNull(),
  filledQuantity: bigint({ mode: "number" }).notNull(),
  filledPrice: doublePrecision(),
  filledFee: doublePrecision(),
}).existing();

/** A row of the view `orders`. Money is in currency. */
export type OrderRow = typeof orders.$inferSelect;

/** One set's orders, sales first. */
export function listOrders(db: Queries, runId: string, set: string): Promise<OrderRow[]> {
  return db
    .select()
    .from(orders)
    .where(and(eq(orders.runId, runId), eq(orders.orderSet, set)))
    .orderBy(orders.orderId);
}
