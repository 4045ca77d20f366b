import { Client, Connection } from "@temporalio/client";
import { sql } from "drizzle-orm";
import { expect, onTestFinished, test } from "vitest";
import { relay } from "../../chaos/proxy.ts";
import { submit } from "../../chaos/runs.ts";
import { openDatabase } from "../../db/connect.ts";
import { launch } from "../../src/client/backtests.ts";
import { findOpenWorkflow } from "../../src/services/platform.ts";
import { freshDatabase, serviceEnv } from "../support/services.ts";

test("connections lost at BEGIN do not empty the pool", async () => {
  const url = new URL(await freshDatabase());
  let cutting = false;
  const proxy = await relay(Number(url.port), (message) => {
    if (cutting && message.includes("begin")) proxy.cut();
  });
  onTestFinished(proxy.close);
  url.port = proxy.port;
  const db = await openDatabase(url.href);
  const ask = () => db.transaction((tx) => tx.execute(sql`select 1 as one`));

  cutting = true;
  for (let lost = 0; lost < db.$client.options.max; lost++)
    await expect(ask()).rejects.toThrow("begin");
  cutting = false;
  expect((await ask()).rows).toEqual([{ one: 1 }]);
  await db.$client.end();
});

test("a Temporal that falls silent as a run starts is named, and the run starts once it answers", async () => {
  const env = await serviceEnv();
  let silence: Promise<void> | undefined;
  const proxy = await relay(Number(env.TEMPORAL_ADDRESS.split(":")[1]), () => silence);
  onTestFinished(proxy.close);
  const connection = await Connection.connect({ address: `127.0.0.1:${proxy.port}` });
  const db = await openDatabase(env.DATABASE_URL);
  onTestFinished(() => Promise.all([connection.close(), db.$client.end()]));
  const platform = {
    db,
    client: new Client({ connection, namespace: env.TEMPORAL_NAMESPACE }),
    temporal: {},
  };
  const runId = await submit(db, 1);

  let answer: () => void;
  silence = new Promise((resolve) => (answer = resolve));
  await expect(launch(platform, runId, "queue")).rejects.toThrow(
    /Temporal did not take the run .*DEADLINE.* resume/,
  );
  answer();
  await launch(platform, runId, "queue");
  expect(await findOpenWorkflow(platform.client, runId)).toMatchObject({ taskQueue: "queue" });
});
