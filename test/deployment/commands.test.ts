/** What comes through Temporal, or from a webhook, and what a worker makes of it. */
import { createServer } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { Client, Connection } from "@temporalio/client";
import { MockActivityEnvironment } from "@temporalio/testing";
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from "vitest";
import { bindActivities } from "../../dist/activities/index.js";
import { openDatabase } from "../../dist/db/connect.js";
import { addTrigger } from "../../dist/db/triggers.js";
import { changeMandate, loadMandate } from "../../dist/src/mandate/journal.js";
import { guarded } from "../../dist/src/worker/guard.js";
import { Pool } from "../../dist/src/worker/pool.js";
import { createResources } from "../../dist/src/worker/resources.js";
import { startWorker } from "../../dist/src/worker/worker.js";
import { decideMonth } from "../../workflows/sequences.ts";
import { startAt } from "../support/mandates.ts";
import { marketFlags, smallMarket } from "../support/markets.ts";
import { listen } from "../support/network.ts";
import { serviceEnv } from "../support/services.ts";

const DATA = marketFlags(smallMarket());
const OVERTAKEN = { overtaken: true };
const taskQueue = "commands";
let [platform, worker, pool, resources] = [];

beforeAll(async () => {
  const env = await serviceEnv();
  const [address, namespace] = [env.TEMPORAL_ADDRESS, env.TEMPORAL_NAMESPACE];
  platform = {
    db: await openDatabase(env.DATABASE_URL),
    client: new Client({ connection: await Connection.connect({ address }), namespace }),
    temporal: { connectionOptions: { address }, namespace },
    now: async () => Date.now(),
  };
  worker = await startWorker(platform, taskQueue);
  pool = new Pool();
  resources = { ...createResources(platform, pool), keepHistory: async () => {} };
});
afterAll(async () => {
  await Promise.all([worker.stop(), pool.close()]);
  await Promise.all([platform.db.$client.end(), platform.client.connection.close()]);
});

const start = (name) => startAt(platform.db, Date.now(), name, DATA, { calendar: "weekdays" });
const newTrigger = () => ({ id: crypto.randomUUID(), actor: "desk", asOf: "2020-11-30" });
const asActivity = (work) => new MockActivityEnvironment().run(work);
const countSets = async (runId) => (await loadMandate(platform.db, runId)).sets.length;

/** A round that an operator has asked for, taken as far as its valuations. */
async function begin(runId) {
  const round = { runId, round: crypto.randomUUID(), trigger: newTrigger() };
  await addTrigger(platform.db, runId, round.trigger, 600_000);
  const activities = bindActivities(resources);
  const { month } = await guarded.prepareRound(resources, round);
  const valuations = await activities.valueBooks(month);
  const issue = (trades) => guarded.issueOrders(resources, round, month, valuations, { trades });
  return { activities, month, valuations, issue };
}

test("a round makes orders only on a trigger that the database holds, and only once", async () => {
  const runId = await start("asked");
  const propose = (trigger) =>
    platform.client.workflow.execute("propose", {
      workflowId: crypto.randomUUID(),
      taskQueue,
      args: [{ runId, trigger }],
    });
  const [trigger, expired] = [newTrigger(), newTrigger()];
  expect(await propose(trigger)).toEqual(OVERTAKEN);
  await addTrigger(platform.db, runId, trigger, 600_000);
  await addTrigger(platform.db, runId, expired, -1);
  for (const other of [undefined, expired, { ...trigger, asOf: "2020-10-30" }])
    expect(await propose(other)).toEqual(OVERTAKEN);
  expect(await countSets(runId)).toBe(0);
  expect(await propose(trigger)).toHaveProperty("proposal.held", "2020-12");
  expect(await propose(trigger)).toEqual(OVERTAKEN);
  expect(await countSets(runId)).toBe(1);
});

test("orders follow from the plan, whatever the workflow names or adds", () =>
  asActivity(async () => {
    const runId = await start("named");
    const { activities, month, valuations, issue } = await begin(runId);
    const trades = await decideMonth(activities, activities, month, valuations);
    const later = { ...month, held: "2021-01", date: "2020-12-31", until: "2020-12-31" };
    await decideMonth(activities, activities, later, valuations);
    await issue({ ...trades, "lambda-0.5": trades["equal-weight"] });
    expect(trades["lambda-0.5"]).not.toBe(trades["equal-weight"]);
    const { window } = await activities.ingest(month);
    const forecast = await activities.forecastTailRisk(month, window);
    expect((await loadMandate(platform.db, runId)).lastSet).toMatchObject({ trades, forecast });
  }));

test("a step that was recorded from other inputs stops the orders", () =>
  asActivity(async () => {
    const runId = await start("swapped");
    const { activities, month, valuations, issue } = await begin(runId);
    const applyCosts = (month, targets, ...rest) =>
      activities.applyCosts(month, { ...targets, "lambda-0.5": targets["equal-weight"] }, ...rest);
    const trades = await decideMonth({ ...activities, applyCosts }, activities, month, valuations);
    await expect(issue(trades)).rejects.toThrow(/step costs .* who can reach Temporal/);
    expect(await countSets(runId)).toBe(0);
  }));

test("a mandate cannot be ended as if it were a backtest", async () => {
  const runId = await start("lasting");
  await expect(guarded.abandon(resources, { runId })).rejects.toThrow(/no workflow may end/);
});

/** Starts the delivery of a notice to a webhook that always gives this answer, or none. */
async function notifyOf(status, headers) {
  const runId = await start(`hook-${status}`);
  const port = await listen(
    createServer((_, response) => status && response.writeHead(status, headers).end()),
  );
  vi.stubEnv("REBALANCER_WEBHOOK_URL", `http://127.0.0.1:${port}`);
  await changeMandate(platform.db, runId, { actor: "desk", at: Date.now() }, ({ notify }) =>
    notify("missed", "a test."),
  );
  const id = [...(await loadMandate(platform.db, runId)).notices.keys()].at(-1);
  const options = { workflowId: runId, taskQueue, args: [runId, id] };
  const handle = await platform.client.workflow.start("notify", options);
  onTestFinished(async () => {
    await handle.terminate().catch(() => {});
    vi.unstubAllEnvs();
  });
  const retry = () =>
    vi.waitFor(async () => {
      const [pending] = (await handle.describe()).raw.pendingActivities;
      return { message: pending.lastFailure.message, wait: +pending.currentRetryInterval.seconds };
    }, 60_000);
  return { handle, retry, runId };
}

test("a notice waits as long as the webhook asks", async () => {
  const { retry } = await notifyOf(429, { "retry-after": "900" });
  expect((await retry()).wait).toBeGreaterThan(890);
});

test("a webhook's redirect is named, and not followed", async () => {
  const { retry } = await notifyOf(308, { location: "/elsewhere" });
  expect((await retry()).message).toMatch(/status 308\. A redirect is not followed/);
});

test("a notice to a webhook that is gone is given up at once", async () => {
  const { handle, runId } = await notifyOf(410);
  await handle.result();
  const { rows } = await platform.db.$client.query(
    "select details from events where run_id = $1 and kind = 'notified'",
    [runId],
  );
  expect(rows).toMatchObject([
    { details: { delivered: false, reason: expect.stringMatching(/410.*gone/) } },
  ]);
});

test("a long activity does not send a heartbeat each second", async () => {
  const { handle } = await notifyOf();
  const lastBeat = () =>
    vi.waitFor(
      async () => +(await handle.describe()).raw.pendingActivities[0].lastHeartbeatTime.seconds,
      60_000,
    );
  const first = await lastBeat();
  await sleep(2500);
  expect([1, 2, 3]).not.toContain((await lastBeat()) - first);
});
