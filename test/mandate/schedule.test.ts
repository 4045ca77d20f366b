/**
 * The `mandate` workflow on Temporal's time-skipping server. Its clock starts at today, so the
 * market is made to suit.
 */
import { createHmac } from "node:crypto";
import { readFileSync } from "node:fs";
import { TestWorkflowEnvironment } from "@temporalio/testing";
import { Worker } from "@temporalio/worker";
import { afterAll, beforeAll, expect, test, vi } from "vitest";
import { openDatabase } from "../../dist/db/connect.js";
import { wakeMandate } from "../../dist/src/client/mandates.js";
import { changeMandate, loadMandate } from "../../dist/src/mandate/journal.js";
import { stop, update } from "../../dist/src/mandate/lifecycle.js";
import { approve } from "../../dist/src/mandate/orders/approval.js";
import { installRuntime, startWorker, WORKFLOW_BUNDLE } from "../../dist/src/worker/worker.js";
import { Calendar } from "../../src/core/market/calendar.ts";
import { addDays, addMonths, monthRange, yearMonth } from "../../src/core/market/dates.ts";
import { syntheticMarket } from "../../src/core/market/synthetic.ts";
import { select } from "../../src/ingest/grid.ts";
import { LEAN, query, set, succeed, until } from "../support/cli.ts";
import { startAt, timeSkippingServer, webhook } from "../support/mandates.ts";
import { cutPanel, mapMarket, marketFlags, scratchFolder } from "../support/markets.ts";
import { serviceEnv } from "../support/services.ts";

/** Enough for the workflow to start afresh several times. MONTHS=60 tries a whole backtest's length. */
const MONTHS = Number(process.env.MONTHS ?? 18);
const london = new Calendar("XLON");
const today = new Date().toISOString().slice(0, 10);
const generated = syntheticMarket(
  { from: addDays(today, -450), to: addDays(today, 31 * (MONTHS + 12)), assets: 6 },
  1,
);
// A holding that stops trading waits for a person, and these mandates have none.
const survivors = generated.prices.assets.filter((asset) => asset !== "BANK-1");
const market = { ...generated, prices: select(generated.prices, survivors) };
const folder = scratchFolder();
let env;
let temporal;
let platform;
let worker;
let hook;

beforeAll(async () => {
  [env, hook] = [await serviceEnv(), await webhook()];
  Object.assign(process.env, {
    REBALANCER_WEBHOOK_URL: hook.url,
    REBALANCER_WEBHOOK_SECRET: "signing-key",
  });
  installRuntime();
  temporal = await TestWorkflowEnvironment.createTimeSkipping({
    server: { executable: { type: "existing-path", path: await timeSkippingServer() } },
  });
  const service = { connectionOptions: { address: temporal.address }, namespace: "default" };
  platform = {
    db: await openDatabase(env.DATABASE_URL),
    client: temporal.client,
    temporal: service,
    now: () => temporal.currentTimeMs(),
  };
  worker = await startWorker(platform, "rebalancer");
});

afterAll(async () => {
  await worker?.stop();
  await platform?.db.$client.end();
  await temporal?.teardown();
});

const publish = (last) =>
  marketFlags(
    mapMarket(market, (panel) => cutPanel(panel, last)),
    folder,
  );
const stamp = async () => ({ actor: "operator", at: await platform.now() });
const events = (runId, kind) =>
  query(
    env,
    "select recorded_at as at, details from events where run_id = $1 and kind = $2 order by seq",
    runId,
    kind,
  );

async function skipTo(date, time) {
  await temporal.sleep(london.instant(date, time) - (await platform.now()));
}

async function change(runId, work) {
  await changeMandate(platform.db, runId, await stamp(), work);
  await wakeMandate(platform, runId);
}

/** Starts a mandate in the middle of next month, and gives that month. */
async function start(name, more) {
  const month = addMonths(yearMonth(london.dayAt(await platform.now())), 1);
  await skipTo(`${month}-10`, "12:00");
  const runId = await startAt(platform.db, await platform.now(), name, publish(`${month}-09`), {
    calendar: "XLON",
    ...more,
  });
  await wakeMandate(platform, runId);
  return { runId, month, date: london.lastBusinessDay(month) };
}

test(`for ${MONTHS} months of growing data it acts on the right day, on a backtest's very weights, with a short history`, async () => {
  const { runId, month } = await start("years", {
    "mandate.approval": "auto",
    "mandate.autoMaxTurnover": 2,
    "mandate.autoMaxOrder": 1,
    "mandate.paper": true,
    "mandate.retryMinutes": 720,
  });
  const dates = monthRange(month, addMonths(month, MONTHS - 1)).map((each) =>
    london.lastBusinessDay(each),
  );
  for (const [count, date] of dates.entries()) {
    // Twice a year the day's own close comes after the decision, and the paper fills must wait for
    // it.
    const closeComesLater = count % 6 === 0;
    publish(closeComesLater ? london.shift(date, -1) : date);
    await skipTo(date, "08:00");
    if (closeComesLater) {
      await until(
        env,
        "select from events where run_id = $1 and kind = 'issued' offset $2",
        runId,
        count,
      );
      publish(date);
      await skipTo(date, "23:00");
    }
    await until(
      env,
      "select from events where run_id = $1 and kind = 'closed' offset $2",
      runId,
      count,
    );
  }
  const issued = await events(runId, "issued");
  expect(issued.map(({ details }) => details.date)).toEqual(dates);
  for (const { at, details } of issued)
    expect((at - london.instant(details.date, "07:00")) / 3_600_000).toSatisfy(
      (hours) => hours >= 0 && hours < 1.1,
    );
  expect(await query(env, "select distinct topic from notices where run_id = $1", runId)).toEqual([
    { topic: "orders-ready" },
  ]);
  expect(
    await query(
      env,
      "select 1 from fills f join orders o using (run_id, order_id) where f.date <> o.date",
    ),
  ).toEqual([]);
  expect((await temporal.client.workflow.getHandle(runId).describe()).historyLength).toBeLessThan(
    400,
  );
  await change(runId, stop);

  const months = [
    "--from",
    addMonths(month, 1),
    "--to",
    addMonths(month, MONTHS),
    "--lambda",
    "0.5",
  ];
  // A database of its own, so that nothing comes from the cache.
  const other = await serviceEnv();
  const backtest = await succeed(
    other,
    "backtest",
    ...marketFlags(market),
    ...LEAN,
    ...months,
    ...set({ calendar: "XLON", decisionLag: 1 }),
  );
  const weights = (where, id) =>
    query(
      where,
      "select strategy, date, asset, weight from weights where run_id = $1 order by 1, 2, 3",
      id,
    );
  expect(await weights(env, runId)).toEqual(await weights(other, backtest.runId));
  const measured = await query(
    env,
    "select strategy, months from performance where run_id = $1 order by 1",
    runId,
  );
  const strategies = ["equal-weight", "index", "lambda-0.5"];
  expect(measured).toEqual(strategies.map((strategy) => ({ strategy, months: MONTHS - 1 })));
}, 400_000);

test("late data are reported once and waited for, a dead webhook holds nothing up, and unanswered orders expire", async () => {
  Object.assign(hook, { status: 503, received: [] });
  const { runId, date } = await start("late", { "mandate.retryMinutes": 240 });
  await skipTo(date, "20:00");
  expect((await events(runId, "delayed")).map(({ details }) => details.cause)).toEqual([
    "data-late",
  ]);
  publish(london.shift(date, -1));
  await skipTo(date, "23:30");
  await until(env, "select from orders where run_id = $1 and date = $2", runId, date);

  hook.status = 200;
  await skipTo(addDays(date, 2), "01:00");
  await until(env, "select from notices where run_id = $1 and delivered offset 2", runId);
  const delivered = hook.received.filter(
    ({ status, mandate }) => status === 200 && mandate === "late",
  );
  expect(delivered.map(({ topic }) => topic).sort()).toEqual([
    "data-late",
    "expired",
    "orders-ready",
  ]);
  expect(hook.received.filter(({ id }) => id === delivered[0].id).length).toBeGreaterThan(2);
  const { body, headers } = delivered[0];
  const signature = createHmac("sha256", "signing-key").update(
    `${headers["webhook-id"]}.${headers["webhook-timestamp"]}.${body}`,
  );
  expect(headers["webhook-signature"]).toBe(`v1,${signature.digest("base64")}`);
  await expect(change(runId, (open) => approve(open))).rejects.toThrow("already expired");
  expect(
    await query(env, "select from events where details::text ~ 'T0P-SECRET|signing-key'"),
  ).toEqual([]);
  await change(runId, stop);
});

test("a closure moves the timer", async () => {
  const { runId, date } = await start("closure", {});
  const earlier = london.shift(date, -1);
  await skipTo(addDays(date, -9), "12:00");
  const { settings } = await loadMandate(platform.db, runId);
  await change(runId, (open) => update(open, { ...settings, closures: [date] }));
  publish(london.shift(earlier, -1));
  await skipTo(earlier, "08:00");
  expect(await until(env, "select date from orders where run_id = $1", runId)).toEqual({
    date: earlier,
  });
  await change(runId, stop);
});

test("after an outage it rebalances late within the grace period, and past it records the month as missed", async () => {
  const { runId, month, date } = await start("outage", {});
  async function outageUntil(day) {
    // The clock skips only while no task is open, and a terminated workflow never closes its own.
    await temporal.sleep("1 minute");
    await temporal.client.workflow.getHandle(runId).terminate();
    await skipTo(day, "09:00");
    publish(london.shift(day, -1));
    await wakeMandate(platform, runId);
  }
  await outageUntil(london.shift(date, 2));
  const { details } = await until(
    env,
    "select details from events where run_id = $1 and kind = 'issued'",
    runId,
  );
  expect(details).toMatchObject({
    held: addMonths(month, 1),
    date: london.shift(date, 2),
    remarks: [`They are late: they were due on ${date}.`],
  });

  await vi.waitUntil(() => hook.received.some(({ mandate }) => mandate === "outage"), {
    timeout: 30_000,
  });
  await outageUntil(london.shift(london.lastBusinessDay(addMonths(month, 1)), 3));
  await until(env, "select from notices where run_id = $1 and topic = 'missed'", runId);
  expect(await events(runId, "missed")).toMatchObject([{ details: { held: addMonths(month, 2) } }]);
  expect(await events(runId, "issued")).toHaveLength(1);
  await change(runId, stop);
});

test("a workflow that a new release cannot replay fails, so that it can be started again, and does not hang", async () => {
  const taskQueue = "upgrade";
  const code = readFileSync(WORKFLOW_BUNDLE.codePath, "utf8").replace(
    ".attendMandate(",
    ".attendAsBefore(",
  );
  const options = {
    connection: temporal.nativeConnection,
    taskQueue,
    workflowBundle: { code },
    maxCachedWorkflows: 0,
    activities: {
      attendAsBefore: async () => ({ notices: [], wakeAt: (await platform.now()) + 86_400_000 }),
    },
  };
  const handle = await temporal.client.workflow.start("mandate", {
    workflowId: taskQueue,
    taskQueue,
    args: ["any"],
  });
  const earlier = await Worker.create(options);
  // If it failed with an activity open, the test server would never skip time again.
  const isAsleep = async () =>
    (await handle.fetchHistory()).events.some((event) => event.timerStartedEventAttributes);
  await earlier.runUntil(vi.waitUntil(isAsleep, { timeout: 30_000 }));

  const later = await startWorker(platform, taskQueue);
  try {
    await handle.signal("wake");
    await vi.waitUntil(async () => (await handle.describe()).status.name === "FAILED", {
      timeout: 30_000,
    });
    expect(JSON.stringify((await handle.fetchHistory()).events.at(-1))).toMatch(/nondeterminism/i);
  } finally {
    await later.stop();
  }
});
