/** A paper mandate with a past, made by the same functions as the `mandate` commands call. */
import { join } from "node:path";
import { operator } from "../../../db/events.ts";
import { listRuns } from "../../../db/runs.ts";
import { SHARED_QUEUE } from "../../../workflows/queues.ts";
import { triggerMandate } from "../../client/mandates.ts";
import { Calendar } from "../../core/market/calendar.ts";
import { addDays, addMonths, monthRange } from "../../core/market/dates.ts";
import { adjust } from "../../mandate/book/adjust.ts";
import { readData, SYNTHETIC_FOLDER } from "../../mandate/data.ts";
import { changeMandate, loadMandate } from "../../mandate/journal.ts";
import { MANDATE_DEFAULTS, readOpeningBook, startMandate } from "../../mandate/lifecycle.ts";
import { approve } from "../../mandate/orders/approval.ts";
import { fillPaperOrders } from "../../mandate/orders/paper.ts";
import { type Platform, withPlatform } from "../../services/platform.ts";
import { startWorker } from "../../worker/worker.ts";
import { type SettingsFlags, settingsFrom } from "../flags.ts";
import { note, print } from "../output.ts";
import { ProgressDisplay } from "../progress.ts";
import { writeMarket } from "./files.ts";

const SETTINGS = {
  ...MANDATE_DEFAULTS,
  name: "demo-fund",
  calendar: "weekdays",
  currency: "USD",
  metrics: {
    lagMonths: 6,
    derived: { carbon: { numerator: "emissions", denominator: "revenue" } },
  },
  // These two need no training and no particle swarm, so a decision takes under a second.
  forecast: { model: "filtered" },
  search: { solver: "exact" },
  selection: { rule: "three-objective", costAware: true },
  constraints: { maxWeight: 0.15 },
};

const MANDATE = {
  paper: true,
  expiryHours: 720,
  // The usual variable would send the demo's notices to a real fund's channel.
  webhookEnv: "REBALANCER_DEMO_WEBHOOK_URL",
};

export async function setUpMandate(
  home: string,
  file: string | undefined,
  flags: SettingsFlags,
): Promise<void> {
  const calendar = new Calendar("weekdays");
  const today = calendar.dayAt(Date.now());
  const lastMonth = addMonths(calendar.monthHeld(today), -1);
  const months = monthRange(addMonths(lastMonth, -12), lastMonth);
  const dates = months.map((month) => calendar.lastBusinessDay(month));
  // A fixed number of weekdays gives the same prices on any date. They go on for a year, of which a
  // mandate sees nothing early, so that `serve` can take it further.
  const scale = { from: addDays(today, -8 * 364), to: addDays(today, 364), assets: 25 };
  const data = await writeMarket(join(home, SYNTHETIC_FOLDER, today), scale);
  const mandate = { ...MANDATE, opened: dates[0] };
  const settings = settingsFrom(file, flags, { ...SETTINGS, data, mandate });
  const { name } = settings;

  await withPlatform(async (platform) => {
    const { db } = platform;
    const mandates = await listRuns(db, { kind: "mandate" });
    let runId = mandates.find((run) => run.name === name && run.status !== "stopped")?.runId;
    const created = !runId;
    if (!runId) {
      note(`Setting up ${name} on a synthetic market, from ${dates[0]}…`);
      const opening = await readOpeningBook(settings);
      runId = await startMandate(db, settings, opening, operator("ops"), SHARED_QUEUE);
      await tradeThrough(platform, runId, dates);
    }
    const lines = [
      created
        ? `The mandate ${name} has a year of paper trading, and this month's orders wait for approval.`
        : `The mandate ${name} exists already, and is left as it is. To start afresh, run \`rebalancer mandate stop ${name}\` and then this again.`,
      "",
      "To see the dashboard, run `rebalancer serve` and open http://127.0.0.1:8470",
      `To see the orders:    rebalancer mandate orders ${name}`,
      `To approve them:      rebalancer mandate approve ${name}`,
    ];
    print(flags, { runId, name, created }, lines.join("\n"));
  });
}

/** Decides on each date, and has all but the last orders approved and filled. */
async function tradeThrough(platform: Platform, runId: string, dates: string[]): Promise<void> {
  const { db } = platform;
  const data = await readData(await loadMandate(db, runId));
  const display = new ProgressDisplay();
  const worker = await startWorker(platform, runId);
  try {
    for (const [month, asOf] of dates.entries()) {
      // The second deposit makes sure that the last month has something to trade.
      if (month === 6 || month === 12) {
        const date = addDays(asOf, -14);
        await changeMandate(db, runId, { ...operator("ops"), reason: "subscription" }, (change) =>
          adjust(change, { type: "deposit", amount: "500000", date, data }),
        );
      }
      const result = await triggerMandate(platform, runId, { actor: "trader", asOf }, runId);
      if ("obstacle" in result) throw new Error(`No orders on ${asOf}. ${result.obstacle.message}`);
      if (month < dates.length - 1) {
        await changeMandate(db, runId, operator("risk"), async (change) => {
          // A month that needs no trade has nothing to approve.
          if (change.mandate.lastSet?.status === "proposed") await approve(change);
        });
        await fillPaperOrders(db, runId, Date.now());
      }
      const months = month + 1;
      display.update({ months, totalMonths: dates.length, done: months / dates.length });
    }
  } finally {
    display.clear();
    await worker.stop();
  }
}
