/** A real disk that fills up: a small tmpfs, mounted in a namespace that ends with the test. */
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { appendFileSync, mkdirSync, rmSync } from "node:fs";
import { join, resolve } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { QUICK, set, succeed } from "../support/cli.ts";
import { marketFlags, scratchFolder, smallMarket } from "../support/markets.ts";
import { serviceEnv } from "../support/services.ts";

const MAIN = resolve(import.meta.dirname, "../../dist/src/cli/main.js");
const RUN = ["backtest", ...marketFlags(smallMarket()), ...QUICK, "--from", "2020-05", ...set({ parallelMonths: 1 })];
const MOUNT = ["--map-root-user", "--mount", "sh", "-c", 'mount -t tmpfs -o size=150m none "$0" && echo && read _'];
const canMount = spawnSync("unshare", [...MOUNT, scratchFolder()], { input: "\n" }).status === 0;
let unbroken;

/** Mounts a disk at `folder` for the commands that `enter` starts. */
async function smallDisk(folder) {
  mkdirSync(folder, { recursive: true });
  const holder = spawn("unshare", [...MOUNT, folder]);
  onTestFinished(() => holder.kill());
  await once(holder.stdout, "data");
  const filler = join(`/proc/${holder.pid}/root`, folder, "filler");
  return {
    enter: ["--target", `${holder.pid}`, "--user", "--mount", "--preserve-credentials"],
    fill: () => expect(() => appendFileSync(filler, Buffer.alloc(150 << 20))).toThrow("ENOSPC"),
    clear: () => rmSync(filler),
  };
}

test.runIf(canMount).each(["postgres", "temporal"])(
  "a full disk under %s is named, and the run resumes once there is room",
  async (server) => {
    const home = scratchFolder();
    const disk = await smallDisk(join(home, server));
    function rebalancer(...args) {
      const env = { ...process.env, REBALANCER_HOME: home };
      const child = spawn("nsenter", [...disk.enter, process.execPath, MAIN, ...args, "--json"], { env });
      onTestFinished(() => child.kill("SIGKILL"));
      const output = { stdout: "", stderr: "" };
      for (const name of ["stdout", "stderr"]) child[name].on("data", (chunk) => (output[name] += chunk));
      return Object.assign(
        once(child, "close").then(([code]) => ({ code, ...output })),
        { output },
      );
    }

    const running = rebalancer(...RUN);
    await vi.waitUntil(() => /[1-7] of 8 months/.test(running.output.stderr), { timeout: 120_000, interval: 10 });
    disk.fill();
    const refusal = { code: 1, stderr: expect.stringContaining("disk is full") };
    expect(await running).toMatchObject(refusal);
    expect(await rebalancer("resume", "last")).toMatchObject(refusal);

    disk.clear();
    const resumed = await rebalancer("resume", "last");
    expect(resumed.code, resumed.stderr).toBe(0);
    unbroken ??= await succeed(await serviceEnv(), ...RUN);
    expect(JSON.parse(resumed.stdout).digest).toBe(unbroken.digest);
  },
);
