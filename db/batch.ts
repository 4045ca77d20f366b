/**
 * A backtest takes thousands of steps, most of them side by side, so their queries are prepared and
 * travel together.
 */
import type pg from "pg";
import type { Queries } from "./connect.ts";

/** A statement that each connection parses once, and that drizzle need not build. */
export function prepared<Row extends object>(
  name: string,
  sql: string,
): (db: Queries, ...params: unknown[]) => Promise<pg.QueryResult<Row>> {
  return (db, ...params) =>
    db._.session.prepareQuery({ sql, params }, undefined, name, false).execute() as Promise<
      pg.QueryResult<Row>
    >;
}

/**
 * Gathers the calls of one turn of the event loop into one call of `work`, which gives an outcome
 * for each item, in order. They fail together, so only items of the same `group` are gathered.
 */
export function batched<Item, Output>(
  work: (db: Queries, items: Item[]) => Promise<Output[]>,
): (db: Queries, item: Item, group?: string) => Promise<Output> {
  const waiting = new Set<{
    db: Queries;
    group?: string;
    items: Item[];
    outputs: Promise<Output[]>;
  }>();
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
