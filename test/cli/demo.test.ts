import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { openDatabase } from "../../db/connect.ts";
import { loadMandate } from "../../src/mandate/journal.ts";
import { mandatePage } from "../../src/server/dashboard/pages/mandate.ts";
import { mandatesPage } from "../../src/server/dashboard/pages/mandates.ts";
import { ordersPage } from "../../src/server/dashboard/pages/orders.ts";
import { LEAN, query } from "../support/cli.ts";
import { inProcess, succeedHere } from "../support/mandates.ts";
import { scratchFolder } from "../support/markets.ts";
import { serviceEnv } from "../support/services.ts";

test("the demo's mandate has a year of fills and orders waiting, and is made only once", async () => {
  const env = await serviceEnv();
  const { runId, created } = await succeedHere(env, "demo", "--mandate", ...LEAN);
  expect(created).toBe(true);
  expect(await succeedHere(env, "mandate", "status", "demo-fund")).toMatchObject({
    waiting: [{ for: "approver" }],
    missed: [],
  });
  const count = async (rows) => (await query(env, `select count(*) from ${rows}`))[0].count;
  expect(await count("events where kind = 'issued'")).toBe(13);
  expect(await count("events where kind = 'adjusted'")).toBe(2);
  expect(await count("fills")).toBeGreaterThan(12);

  expect(await count("warnings where kind = 'synthetic'")).toBeGreaterThan(0);
  const db = await openDatabase(env.DATABASE_URL);
  onTestFinished(() => db.$client.end());
  const [{ set }] = (await loadMandate(db, runId)).sets;
  for (const page of [
    mandatesPage(db, () => undefined),
    mandatePage(db, runId),
    ordersPage(db, runId, set),
  ])
    expect(String(await page)).toContain("This market is synthetic");

  const events = await count("events");
  expect(await succeedHere(env, "demo", "--mandate")).toMatchObject({ runId, created: false });
  expect(await count("events")).toBe(events);

  expect(await succeedHere(env, "mandate", "approve", "demo-fund")).toMatchObject({ waiting: [] });
});

test("the demo's files may be written twice, but never over other data", async () => {
  const folder = scratchFolder();
  await succeedHere({}, "demo", "--files", folder);
  await succeedHere({}, "demo", "--files", folder);
  writeFileSync(join(folder, "esg.csv"), "mine");
  await expect(inProcess({}, "demo", "--files", folder)).rejects.toThrow(/esg\.csv already exists/);
  expect(readFileSync(join(folder, "esg.csv"), "utf8")).toBe("mine");
});
