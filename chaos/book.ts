/** What a mandate's book must hold, by its operator's own account, against what the views show. */
import assert from "node:assert/strict";
import type { Database } from "../db/connect.ts";
import { checkChain, checkFiledSeal } from "../src/audit/checks/chain.ts";
import { checkProcess } from "../src/audit/checks/process.ts";
import { loadAuditRecord } from "../src/audit/record.ts";
import { findUnderivedRow } from "../src/mandate/book/views.ts";
import { ask } from "./cluster.ts";

/** A line for each entry, approval and order that may be sent. One statement sees one instant. */
const STORED = `select
  array(
    select concat_ws(' ', kind, max(asset), trim_scale(sum(quantity)), 'for',
      trim_scale(sum(amount) filter (where account = 'cash')))
    from ledger where run_id = $1 and kind <> 'opening' group by entry_id, kind
    union all select 'approval of ' || (details ->> 'set') from events where run_id = $1 and kind = 'approved'
    union all select concat_ws(' ', 'order', order_id, side, trim_scale(quantity), asset)
    from orders where run_id = $1 and status not in ('proposed', 'replaced')
  ) as lines,
  array(select order_id from orders where run_id = $1) as orders,
  array(select distinct order_set from orders where run_id = $1 and status = 'proposed') as open,
  (select count(*)::integer from events where run_id = $1 and kind = 'issued') as sets`;

type Stored = Record<"lines" | "orders" | "open", string[]> & { sets: number };

export class ExpectedBook {
  readonly runId: string;
  /** How often orders were asked for, by a trigger or by the schedule. */
  requests = 0;
  /** The lines of each change that the operator has begun. All but the last are known to be stored. */
  private readonly changes: string[][] = [];
  private confirmed = 0;
  private readonly orders = new Set<string>();
  private seal?: string;

  constructor(runId: string) {
    this.runId = runId;
  }

  /** From now on the book may have these lines too, all or none. */
  begin(lines: string[]): void {
    this.changes.push(lines);
  }

  /** From now on it must have them. */
  confirm(): void {
    this.confirmed = this.changes.length;
  }

  /** The last change was refused. */
  cancel(): void {
    this.changes.pop();
  }

  /** Throws if anything is lost, doubled or half there, and says whether the last change is stored. */
  async check(db: Database): Promise<boolean> {
    // The operator may go on meanwhile.
    const [confirmed, seen] = [this.confirmed, [...this.orders]];
    const [{ lines, orders, open, sets }] = await ask<Stored>(db, STORED, this.runId);
    const about = `The mandate ${this.runId}`;
    assert.deepEqual(without(seen, orders), [], `${about} has lost orders.`);
    assert.ok(open.length <= 1, `${about} has several open sets of orders: ${open.join(", ")}.`);
    assert.ok(
      sets <= this.requests,
      `${about} has ${sets} sets of orders for ${this.requests} requests.`,
    );
    for (const order of orders) this.orders.add(order);

    const upTo = (count: number): string[] => this.changes.slice(0, count).flat();
    let stored = confirmed;
    while (stored < this.changes.length && upTo(stored).length < lines.length) stored++;
    const [lost, extra] = [without(upTo(stored), lines), without(lines, upTo(stored))];
    assert.ok(
      lost.length + extra.length === 0,
      `${about} lacks [${lost.join("; ")}], and has too many of [${extra.join("; ")}].`,
    );
    return stored === this.changes.length;
  }

  /**
   * The checks of `verify` that take milliseconds. The record must also still have the seal that it
   * had last time, so that all of `verify` at its end vouches for each earlier state.
   */
  async audit(db: Database): Promise<void> {
    const audited = await loadAuditRecord(db, this.runId);
    checkChain(audited);
    if (this.seal) checkFiledSeal(audited, this.seal);
    this.seal = audited.seal;
    checkProcess(audited.events, { checked: [], notChecked: [], remarks: [] });
    const row = await findUnderivedRow(db, this.runId);
    assert.ok(!row, `The views' ${row?.kind} of ${this.runId} does not follow from its events.`);
  }
}

/** Each of `others` takes out one of `items`. */
function without(items: string[], others: string[]): string[] {
  const rest = [...items];
  for (const other of others) if (rest.includes(other)) rest.splice(rest.indexOf(other), 1);
  return rest;
}
