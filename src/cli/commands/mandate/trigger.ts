import type { RoundResult } from "../../../../activities/index.ts";
import type { Database } from "../../../../db/connect.ts";
import { findRun } from "../../../../db/runs.ts";
import { triggerMandate } from "../../../client/mandates.ts";
import { readData } from "../../../mandate/data.ts";
import { changeMandate, loadMandate } from "../../../mandate/journal.ts";
import { issueFlows } from "../../../mandate/orders/flows.ts";
import { recordObstacle } from "../../../mandate/orders/prepare.ts";
import { listOrders, plannedOrders } from "../../../mandate/orders/status.ts";
import { type Trigger, triggeredDay } from "../../../mandate/schedule.ts";
import type { OrderSet } from "../../../mandate/state.ts";
import { withPlatform } from "../../../services/platform.ts";
import {
  type ActionFlags,
  followUp,
  operatorAction,
  withMandate,
  withSignature,
} from "../../mandate/act.ts";
import { ordersTable } from "../../mandate/print.ts";
import { note, print } from "../../output.ts";

type Flags = ActionFlags & Pick<Trigger, "asOf" | "flows">;

export function run(name: string, flags: Flags): Promise<void> {
  const { asOf, flows, dryRun = false } = flags;
  const action = operatorAction(flags);
  const trigger = { actor: action.actor, reason: action.reason, asOf, dryRun, flows };
  /** Where there are signers, a person signs the request, and the system makes the orders. */
  const request = (db: Database, runId: string): Promise<string> =>
    withSignature(flags, (signed) =>
      changeMandate(db, runId, { ...signed, dryRun: false }, async ({ mandate, at, record }) => {
        const date = triggeredDay(mandate, trigger, at);
        if (mandate.roster.isSigned && !dryRun) await record({ kind: "triggered", date, flows });
        return date;
      }),
    );
  if (flows)
    return withMandate(name, async (db, runId) => {
      const data = await readData(await loadMandate(db, runId));
      await request(db, runId);
      const result = await changeMandate(db, runId, operatorAction(flags), (change) =>
        issueFlows(change, data, trigger),
      );
      if ("obstacle" in result && result.obstacle.suspects && !dryRun)
        await recordObstacle(db, runId, Date.now(), result.obstacle);
      await report(db, runId, name, result, flags);
    });
  return withPlatform(async (platform) => {
    const { db } = platform;
    const { runId } = await findRun(db, name, "mandate");
    note(`Deciding for ${await request(db, runId)}…`);
    await report(db, runId, name, await triggerMandate(platform, runId, trigger), flags);
  });
}

async function report(
  db: Database,
  runId: string,
  name: string,
  result: RoundResult,
  flags: Flags,
): Promise<void> {
  const { dryRun = false } = flags;
  if (!dryRun) await followUp(db, runId);
  if ("overtaken" in result)
    throw new Error(
      `No orders: ${name} changed while it was deciding. See \`mandate status\`, and trigger it again if need be.`,
    );
  if ("obstacle" in result)
    throw new Error(`No orders for ${result.obstacle.held}. ${result.obstacle.message}`);

  const { set, held, date, remarks } = result.proposal;
  const mandate = await loadMandate(db, runId);
  const orders = dryRun
    ? plannedOrders(result.proposal, mandate.currency).map((order) => ({
        ...order,
        orderId: "",
        status: "preview",
      }))
    : listOrders(mandate, mandate.sets.findLast((each) => each.set === set) as OrderSet);
  const next = dryRun
    ? "This is a preview: nothing was issued."
    : orders[0]?.status === "proposed" && "They wait for `mandate approve` or `mandate reject`.";
  const text = [
    orders.length > 0 ? ordersTable(orders) : "No trade is needed.",
    [...remarks, next].filter(Boolean).join("\n"),
  ];
  print(
    flags,
    { runId, set: dryRun ? null : set, month: held, date, dryRun, remarks, orders },
    text.join("\n\n").trim(),
  );
}
