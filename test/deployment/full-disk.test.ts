/** A real disk that fills up: a small tmpfs, mounted in a namespace that ends with the test. */
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { appendFileSync, mkdirSync, rmSync } from "node:fs";
import { join, resolve } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { LEAN, set } from "../support/cli.ts";
import { marketFlags, scratchFolder, smallMarket } from "../support/markets.ts";
import { serviceEnv } from "../support/services.ts";

const MAIN = resolve(import.meta.dirname, "../../dist/src/cli/main.js");
const RUN = [
  "backtest",
  ...marketFlags(smallMarket()),
  ...LEAN,
  "--from",
  "2020-09",
  ...set({ parallelMonths: 1 }),
];
const MOUNT = [
  "--map-root-user",
  "--mount",
  "sh",
  "-c",
  'mount -t tmpfs -o size=100m none "$0" && echo && read _',
];
const canMount = spawnSync("unshare", [...MOUNT, scratchFolder()], { input: "\n" }).status === 0;

/** Mounts a disk at `folder` for the commands that `enter` starts. */
async function smallDisk(folder) {
  mkdirSync(folder, { recursive: true });
  const holder = spawn("unshare", [...MOUNT, folder]);
  onTestFinished(() => holder.kill());
  await once(holder.stdout, "data");
  const filler = join(`/proc/${holder.pid}/root`, folder, "filler");
  return {
    enter: ["--target", `${holder.pid}`, "--user", "--mount", "--preserve-credentials"],
    fill: () => expect(() => appendFileSync(filler, Buffer.alloc(100 << 20))).toThrow("ENOSPC"),
    clear: () => rmSync(filler),
  };
}

/**
 * Fills the disk of one embedded server during a run, and gives the digest with which the run ends.
 */
async function breakAndResume(server, variable) {
  const home = scratchFolder();
  const disk = await smallDisk(join(home, server));
  const env = { ...process.env, ...(await serviceEnv()), [variable]: "", REBALANCER_HOME: home };
  function rebalancer(...args) {
    const child = spawn("nsenter", [...disk.enter, process.execPath, MAIN, ...args, "--json"], {
      env,
    });
    onTestFinished(() => child.kill("SIGKILL"));
    const output = { stdout: "", stderr: "" };
    for (const name of ["stdout", "stderr"])
      child[name].on("data", (chunk) => (output[name] += chunk));
    return Object.assign(
      once(child, "close").then(([code]) => ({ code, ...output })),
      { output },
    );
  }

  const running = rebalancer(...RUN);
  await vi.waitUntil(() => running.output.stderr.includes("of 4 months"), {
    timeout: 120_000,
    interval: 10,
  });
  disk.fill();
  const refusal = { code: 1, stderr: expect.stringContaining("disk is full") };
  expect(await running, server).toMatchObject(refusal);
  expect(await rebalancer("resume", "last"), server).toMatchObject(refusal);

  disk.clear();
  const resumed = await rebalancer("resume", "last");
  expect(resumed.code, resumed.stderr).toBe(0);
  return JSON.parse(resumed.stdout).digest;
}

test.runIf(canMount)(
  "a full disk under either server is named, and the run resumes to the same digest",
  async () => {
    const digest = await breakAndResume("postgres", "DATABASE_URL");
    expect(digest).toMatch(/^[\da-f]{64}$/);
    expect(await breakAndResume("temporal", "TEMPORAL_ADDRESS")).toBe(digest);
  },
);
