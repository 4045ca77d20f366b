/** Prepared and batched queries, since a backtest takes thousands of steps, most in parallel. */
import type pg from "pg";
import type { Queries } from "./connect.ts";

/** A statement that each connection parses once, and that drizzle need not build. */
export function prepared<Row extends object>(
  name: string,
  text: string,
): (db: Queries, ...values: unknown[]) => Promise<pg.QueryResult<Row>> {
  return (db, ...values) => db.$client.query<Row>({ name, text, values });
}

/**
 * Gathers the calls of one turn of the event loop into one call of `work`, which gives an output
 * for each item, in order. They fail together, so only items of the same `group` are gathered.
 */
export function batched<Item, Output>(
  work: (db: Queries, items: Item[]) => Promise<Output[]>,
): (db: Queries, item: Item, group?: string) => Promise<Output> {
  type Batch = { db: Queries; group?: string; items: Item[]; outputs: Promise<Output[]> };
  const waiting = new Set<Batch>();
  return async (db, item, group) => {
    let batch = [...waiting].find((other) => other.db === db && other.group === group);
    if (!batch) {
      const items: Item[] = [];
      const outputs: Promise<Output[]> = new Promise((next) => setImmediate(next)).then(() => {
        waiting.delete(opened);
        return work(db, items);
      });
      const opened = { db, group, items, outputs };
      waiting.add(opened);
      batch = opened;
    }
    const position = batch.items.push(item) - 1;
    return (await batch.outputs)[position];
  };
}
