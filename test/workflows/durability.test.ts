import { readdirSync, readlinkSync } from "node:fs";
import { beforeAll, expect, test, vi } from "vitest";
import { acquireServices } from "../../src/services/index.ts";
import { LEAN, query, rebalancer, set, succeed, until } from "../support/cli.ts";
import { marketFlags, scratchFolder, smallMarket } from "../support/markets.ts";
import { serviceEnv } from "../support/services.ts";

const RUN = [
  "backtest",
  ...marketFlags(smallMarket()),
  ...LEAN,
  "--from",
  "2020-05",
  "--lambda",
  "0.5",
  ...set({ parallelMonths: 2 }),
];
const ENDLESS = [...RUN, "--from", "2020-12", ...set({ "forecast.epochs": 100_000 })];
const started = (env) => until(env, "select run_id from steps where step = 'costs'");
const status = async (env) => (await query(env, "select status from runs"))[0].status;
let unbroken;

beforeAll(async () => {
  unbroken = await succeed(await serviceEnv(), ...RUN);
});

/** The processes that work in `home`. */
function processesOf(home) {
  return readdirSync("/proc").filter((pid) => {
    try {
      return readlinkSync(`/proc/${pid}/cwd`).startsWith(home);
    } catch {
      return false;
    }
  });
}

test.runIf(process.platform === "linux")(
  "kill -9 and resume repeat no step, move no bit and leave no server",
  async () => {
    const env = { REBALANCER_HOME: scratchFolder() };
    const steps = () => succeed(env, "sql", "select * from steps");
    const killed = rebalancer(env, ...RUN);
    await vi.waitUntil(() => killed.output.stderr.includes("months"), { timeout: 120_000 });
    const postgres = await acquireServices("postgres", { ...process.env, ...env });
    await postgres.release();
    await started({ DATABASE_URL: postgres.databaseUrl });
    expect(processesOf(env.REBALANCER_HOME).length).toBeGreaterThan(2);
    killed.child.kill("SIGKILL");
    await vi.waitUntil(() => processesOf(env.REBALANCER_HOME).length === 0, { timeout: 30_000 });

    expect((await succeed(env, "show", "last")).status).toBe("interrupted");
    const before = await steps();
    expect((await succeed(env, "resume", "last")).digest).toBe(unbroken.digest);
    expect(processesOf(env.REBALANCER_HOME)).toEqual([]);
    expect(before.length).toBeGreaterThan(8);
    expect(await steps()).toEqual(expect.arrayContaining(before));
  },
);

test("Ctrl-C stops a training at a checkpoint, from which it ends on the same bits", async () => {
  const long = [...RUN, "--from", "2020-12", ...set({ "forecast.epochs": 3000 })];
  const env = await serviceEnv();
  const running = rebalancer(env, ...long);
  await until(env, "select 1 from store.checkpoints");
  running.child.kill("SIGINT");
  expect(await running).toMatchObject({
    code: 130,
    stderr: expect.stringMatching(/rebalancer resume \w{8}/),
  });
  expect(await status(env)).toBe("interrupted");

  const [resumed, whole] = await Promise.all([
    succeed(env, "resume", "last"),
    succeed(await serviceEnv(), ...long),
  ]);
  expect(resumed.digest).toBe(whole.digest);
  expect(await query(env, "select attempt from steps where step = 'forecast'")).toEqual([
    { attempt: 2 },
  ]);
  expect(await query(env, "select 1 from store.checkpoints")).toEqual([]);
});

test("cancel stops a run for good", async () => {
  const env = await serviceEnv();
  const running = rebalancer(env, ...ENDLESS);
  await until(env, "select 1 from steps where step = 'bootstrap'");
  expect((await rebalancer(env, "delete", "last")).stderr).toContain("Cancel it first");
  await succeed(env, "cancel", "last");
  expect(await running).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("was cancelled"),
  });
  expect(await rebalancer(env, "resume", "last")).toMatchObject({ code: 2 });
});

test("a failed run can be resumed", async () => {
  const env = await serviceEnv();
  await succeed(env, "runs");
  await query(
    env,
    `create function store.no_room() returns trigger language plpgsql as $$ begin raise disk_full; end $$;
     create trigger no_room before insert on store.records for each row when (new.date > '2020-07-01') execute function store.no_room()`,
  );
  expect(await rebalancer(env, ...RUN)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("disk is full"),
  });
  await query(env, "drop function store.no_room cascade");
  expect((await succeed(env, "resume", "last")).digest).toBe(unbroken.digest);
});

test("lost connections are retried", async () => {
  const env = await serviceEnv();
  const running = succeed(env, ...RUN);
  await started(env);
  await query(
    env,
    "select pg_terminate_backend(pid) from pg_stat_activity where datname = current_database() and pid <> pg_backend_pid()",
  );
  expect((await running).digest).toBe(unbroken.digest);
});

test("a long-running worker takes over interrupted runs, and does detached ones", async () => {
  const env = await serviceEnv();
  expect(await rebalancer(env, ...RUN, "--detach")).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("rebalancer worker"),
  });
  const killed = rebalancer(env, ...RUN);
  await started(env);
  killed.child.kill("SIGKILL");

  const worker = rebalancer(env, "worker");
  expect(await until(env, "select digest from runs where status = 'completed'")).toEqual({
    digest: unbroken.digest,
  });
  const { runId } = await succeed(env, ...ENDLESS, "--detach");
  const watcher = rebalancer(env, "resume", runId);
  await vi.waitUntil(() => watcher.output.stderr.includes("months"), { timeout: 60_000 });
  watcher.child.kill("SIGINT");
  expect((await watcher).stderr).toContain("a worker goes on with the run");
  expect(await query(env, "select status from runs where run_id = $1", runId)).toEqual([
    { status: "running" },
  ]);
  worker.child.kill("SIGTERM");
  expect((await worker).code).toBe(0);
});
