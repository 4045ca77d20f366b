import { listOrders } from "../../../../db/orders.ts";
import { findRun } from "../../../../db/runs.ts";
import { triggerMandate } from "../../../client/mandates.ts";
import { InputError } from "../../../core/errors.ts";
import { isDate } from "../../../core/market/dates.ts";
import { changeMandate } from "../../../mandate/journal.ts";
import { triggeredDay } from "../../../mandate/schedule.ts";
import { withPlatform } from "../../../services/platform.ts";
import { type ActionFlags, followUp, operatorAction, ordersTable } from "../../mandate.ts";
import { note, print } from "../../output.ts";

export function run(
  name: string,
  { asOf, dryRun = false, ...flags }: ActionFlags & { asOf?: string; dryRun?: boolean },
): Promise<void> {
  if (asOf !== undefined && !isDate(asOf))
    throw new InputError(`--as-of ${asOf} is no date. Write it as YYYY-MM-DD.`);
  return withPlatform(async (platform) => {
    const { db } = platform;
    const { runId } = await findRun(db, name, "mandate");
    const act = operatorAction(flags);
    const trigger = { actor: act.actor, reason: act.reason, asOf, dryRun };
    const day = await changeMandate(db, runId, act, async ({ mandate }) =>
      triggeredDay(mandate, trigger, act.at),
    );
    note(`Deciding for ${day}…`);
    const outcome = await triggerMandate(platform, runId, trigger);
    if (!dryRun) await followUp(db, runId);
    if ("overtaken" in outcome)
      throw new Error(
        `No orders: ${name} changed while it was deciding. See \`mandate status\`, and trigger it again if need be.`,
      );
    if ("obstacle" in outcome)
      throw new Error(`No orders for ${outcome.obstacle.held}. ${outcome.obstacle.message}`);

    const { set, held, date, remarks, orders: preview } = outcome.proposal;
    const orders = dryRun
      ? preview.map(({ id: _, ...order }) => ({
          ...order,
          orderId: "",
          fee: order.fee / 100,
          status: "preview",
        }))
      : await listOrders(db, runId, set);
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
  });
}
