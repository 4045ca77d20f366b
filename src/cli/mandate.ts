/** What the `mandate` commands share. */
import type { Database } from "../../db/connect.ts";
import { operator } from "../../db/events.ts";
import { isServed } from "../../db/liveness.ts";
import type { OrderRow } from "../../db/orders.ts";
import { findRun } from "../../db/runs.ts";
import { SHARED_QUEUE } from "../../workflows/queues.ts";
import { type Action, type Change, changeMandate, loadMandate } from "../mandate/journal.ts";
import { deliver } from "../mandate/notices.ts";
import { fillPaperOrders } from "../mandate/paper.ts";
import { type MandateStatus, mandateStatus } from "../mandate/status.ts";
import { decimal } from "../report/format.ts";
import { withDatabase } from "../services/platform.ts";
import { note, type OutputFlags, print, shortId, table } from "./output.ts";

export interface ActionFlags extends OutputFlags {
  by?: string;
  reason?: string;
}

export function operatorAction({ by, reason }: ActionFlags): Action {
  return { ...operator(by), reason };
}

export function withMandate<T>(
  name: string,
  work: (db: Database, runId: string) => Promise<T>,
): Promise<T> {
  return withDatabase(async (db) => work(db, (await findRun(db, name, "mandate")).runId));
}

/** Makes an operator's change. */
export async function act<T>(
  db: Database,
  runId: string,
  flags: ActionFlags,
  work: (change: Change) => Promise<T>,
): Promise<T> {
  const result = await changeMandate(db, runId, operatorAction(flags), work);
  await followUp(db, runId);
  return result;
}

/** Makes an operator's change, and shows the mandate as it then stands. */
export function actAndShow(
  name: string,
  flags: ActionFlags,
  work: (change: Change) => Promise<void>,
): Promise<void> {
  return withMandate(name, async (db, runId) => {
    await act(db, runId, flags, work);
    await printStatus(db, runId, flags);
  });
}

/** Does at once what a change leads to. What fails here is left to a long-running worker. */
export async function followUp(db: Database, runId: string): Promise<void> {
  const unfilled = await fillPaperOrders(db, runId, Date.now());
  if (unfilled) note(`The orders will fill on paper once the close is there: ${unfilled}`);
  const { notices, settings } = await loadMandate(db, runId);
  if (!process.env[settings.mandate.webhookEnv] || (await isServed(db, SHARED_QUEUE))) return;
  try {
    for (const id of notices.keys()) await deliver(db, runId, id, Date.now());
  } catch (error) {
    note(`Warning: ${(error as Error).message} \`rebalancer serve\` will try again.`);
  }
}

/** A mandate is never interrupted for good: it only lacks a worker. */
export function statusLabel({ status }: MandateStatus): string {
  return status === "interrupted" ? "not served" : status;
}

export async function printStatus(db: Database, runId: string, flags: OutputFlags): Promise<void> {
  const status = await mandateStatus(db, runId, Date.now());
  const serving = await isServed(db, SHARED_QUEUE);
  const { name, next, positions, cash, wealth, waiting, missed } = status;
  const rows = positions.map(({ asset, quantity, price, value }) => [
    asset,
    decimal(quantity, 0),
    decimal(price, 4),
    decimal(value, 2),
  ]);
  const parts = [
    [
      `Mandate ${name} (${shortId(runId)}): ${statusLabel(status)}`,
      ...(next ? [`Next decision: ${next.date} at ${next.time}, ${next.zone}`] : []),
      ...(missed.length > 0 ? [`Months missed: ${missed.join(", ")}`] : []),
    ].join("\n"),
    table(
      ["Asset", "Shares", "Last price", "Value"],
      [...rows, ["Cash", "", "", decimal(cash, 2)], ["Total", "", "", decimal(wealth, 2)]],
    ),
    waiting.map((item) => `Waiting for the ${item.for}: ${item.what}`).join("\n") ||
      "Nothing is waiting.",
  ];
  if (status.upgrade.length > 0) {
    const heading = `It runs on method ${status.methodVersion}. After \`mandate upgrade\`:`;
    parts.push([heading, ...status.upgrade].join("\n- "));
  }
  print(flags, { ...status, serving }, parts.join("\n\n"));
  if (!serving && next)
    note(
      "\nWARNING: NOTHING IS SERVING. No scheduled rebalance will happen until `rebalancer serve` is up.",
    );
}

export function ordersTable(
  orders: Pick<OrderRow, "orderId" | "side" | "asset" | "quantity" | "price" | "fee" | "status">[],
): string {
  return table(
    ["Order", "Side", "Asset", "Shares", "Price", "Value", "Fee", "Status"],
    orders.map(({ orderId, side, asset, quantity, price, fee, status }) => [
      orderId,
      side,
      asset,
      decimal(quantity, 0),
      decimal(price, 4),
      decimal(quantity * price, 2),
      decimal(fee, 2),
      status,
    ]),
  );
}
