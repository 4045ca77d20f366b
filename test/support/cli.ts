import { spawn } from "node:child_process";
import { resolve } from "node:path";
import pg from "pg";
import { afterAll, expect, vi } from "vitest";

const MAIN = resolve(import.meta.dirname, "../../dist/src/cli/main.js");
/** See vitest.config.ts. */
const V8_FLAGS = process.execArgv.filter((flag) => flag.startsWith("--interrupt-budget"));
const alive = new Set();
afterAll(() => {
  for (const child of alive) child.kill("SIGKILL");
});

/**
 * Starts the built command. The promise gives its exit code and output, and has the process as
 * `child`.
 */
export function rebalancer(env, ...args) {
  const child = spawn(process.execPath, [...V8_FLAGS, MAIN, ...args], {
    env: { ...process.env, ...env },
    cwd: env.PWD,
  });
  const output = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"])
    child[name].on("data", (chunk) => (output[name] += chunk));
  alive.add(child);
  const ended = new Promise((done) =>
    child.on("close", (code) => done({ code, ...output })),
  ).finally(() => alive.delete(child));
  return Object.assign(ended, { child, output });
}

/** What a command that must succeed prints under --json. */
export async function succeed(env, ...args) {
  const { code, stdout, stderr } = await rebalancer(env, ...args, "--json");
  expect(code, stderr).toBe(0);
  return JSON.parse(stdout);
}

export async function query(env, text, ...values) {
  const getTypeParser = (type) =>
    ({ 20: Number, 1082: String })[type] ?? pg.types.getTypeParser(type);
  const client = new pg.Client({ connectionString: env.DATABASE_URL, types: { getTypeParser } });
  await client.connect();
  return (await client.query(text, values).finally(() => client.end())).rows;
}

/** Waits until a query gives a row, and gives it. */
export const until = (env, text, ...values) =>
  vi.waitUntil(async () => (await query(env, text, ...values).catch(() => []))[0], {
    timeout: 120_000,
    interval: 100,
  });

export const set = (settings) =>
  Object.entries(settings).flatMap(([key, value]) => ["--set", `${key}=${value}`]);

/** The whole method, small enough to take milliseconds a step. */
export const QUICK = set({
  "window.months": 24,
  "window.minMonths": 12,
  "bootstrap.scenarios": 300,
  "forecast.epochs": 3,
  "search.particles": 30,
  "search.iterations": 20,
  "search.archive": 12,
});

/** For tests that do not look at the benchmarks, which would double the records of a run. */
export const LEAN = [...QUICK, ...set({ benchmarks: "[]" })];
