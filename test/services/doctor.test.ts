import { connect, createServer } from "node:net";
import pg from "pg";
import { expect, test } from "vitest";
import { rebalancer } from "../support/cli.ts";
import { listen } from "../support/network.ts";
import { serviceEnv } from "../support/services.ts";

async function doctor(env) {
  const { code, stdout } = await rebalancer(env, "doctor", "--json");
  const { checks } = JSON.parse(stdout);
  const faults = checks.filter(({ ok }) => !ok);
  return {
    status: code,
    stdout,
    faults: Object.fromEntries(faults.map(({ name, message }) => [name, message])),
    warnings: checks.flatMap(({ warning }) => warning ?? []),
  };
}

/** The address of a relay through which Temporal gives its version as 1.29. */
async function posingAsOlder(address) {
  const relay = createServer((client) => {
    const server = connect(Number(address.split(":")[1]), "127.0.0.1");
    client.on("error", () => {}).pipe(server.on("error", () => {}).setEncoding("latin1"));
    server.on("data", (text) => client.write(text.replace(/1\.3\d(?=\.\d)/, "1.29"), "latin1"));
  });
  return `127.0.0.1:${await listen(relay)}`;
}

test("doctor gives a remedy for each fault, and no password", async () => {
  const env = await serviceEnv();
  const DATABASE_URL = env.DATABASE_URL.replace(/:\w+@/, ":hunter2@");
  const { status, stdout, faults } = await doctor({
    ...env,
    DATABASE_URL,
    TEMPORAL_NAMESPACE: "absent",
  });
  expect(faults).toEqual({
    postgres: expect.stringMatching(/authentication failed.*DATABASE_URL/),
    temporal: expect.stringMatching(/absent is not found.*TEMPORAL_NAMESPACE/),
  });
  expect(stdout).not.toContain("hunter2");
  expect(status).toBe(1);
});

test("doctor refuses a newer schema and warns of an older Temporal, past a proxy that is down", async () => {
  const env = await serviceEnv();
  const client = new pg.Client(env.DATABASE_URL);
  await client.connect();
  await client.query("create schema store; create table store.migrations as select 999 as version");
  await client.end();
  const TEMPORAL_ADDRESS = await posingAsOlder(env.TEMPORAL_ADDRESS);
  const https_proxy = `http://127.0.0.1:${await listen(createServer((socket) => socket.destroy()))}`;
  const { faults, warnings } = await doctor({ ...env, TEMPORAL_ADDRESS, https_proxy });
  expect(faults).toEqual({ postgres: expect.stringMatching(/version 999.*Upgrade/) });
  expect(warnings).toEqual([expect.stringMatching(/Before Temporal 1\.31 task priority/)]);
});
