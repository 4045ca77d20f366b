import { spawnSync } from "node:child_process";
import { join } from "node:path";
import pg from "pg";
import { expect, test } from "vitest";
import { serviceEnv } from "../support/services.ts";

const MAIN = join(import.meta.dirname, "../../dist/src/cli/main.js");

function doctor(env) {
  const { status, stdout } = spawnSync(process.execPath, [MAIN, "doctor", "--json"], {
    env: { ...process.env, ...env },
    encoding: "utf8",
  });
  const faults = JSON.parse(stdout).checks.filter(({ ok }) => !ok);
  return {
    status,
    stdout,
    faults: Object.fromEntries(faults.map(({ name, message }) => [name, message])),
  };
}

test("doctor gives a remedy for each fault, and no password", async () => {
  const env = await serviceEnv();
  const DATABASE_URL = env.DATABASE_URL.replace(/:\w+@/, ":hunter2@");
  const { status, stdout, faults } = doctor({ ...env, DATABASE_URL, TEMPORAL_NAMESPACE: "absent" });
  expect(faults).toEqual({
    postgres: expect.stringMatching(/authentication failed.*DATABASE_URL/),
    temporal: expect.stringMatching(/absent is not found.*TEMPORAL_NAMESPACE/),
  });
  expect(stdout).not.toContain("hunter2");
  expect(status).toBe(1);
});

test("doctor refuses a newer schema", async () => {
  const env = await serviceEnv();
  const client = new pg.Client(env.DATABASE_URL);
  await client.connect();
  await client.query("create schema store; create table store.migrations as select 999 as version");
  await client.end();
  expect(doctor(env).faults).toEqual({ postgres: expect.stringMatching(/version 999.*Upgrade/) });
});
