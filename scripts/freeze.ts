/**
 * Writes test/fixtures/frozen: what a user would have stored with this release, which every later one must open.
 * After a release its folder is never made again; a later format gets a new folder, named by the first argument.
 */
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { historyToJSON } from "@temporalio/common/proto-utils";
import { toCsv } from "../src/cli/csv.ts";
import type { Panel } from "../src/core/market/panel.ts";
import { syntheticMarket } from "../src/core/market/synthetic.ts";
import { withPlatform } from "../src/runtime/platform.ts";

const MAIN = resolve("dist/src/cli/main.js");
const target = resolve("test/fixtures/frozen", process.argv[2] ?? "1");
const scratch = mkdtempSync(join(tmpdir(), "rebalancer-"));
process.env.REBALANCER_HOME = join(scratch, "home");

function rebalancer(...words: string[]): { runId: string } {
  return JSON.parse(execFileSync(process.execPath, [MAIN, ...words, "--json"], { encoding: "utf8", stdio: "pipe" }));
}

function write(name: string, { dates, assets, values }: Panel): string {
  const rows = dates.map((date, row) => [
    date,
    ...assets.map((_, column) => values[row * assets.length + column] || ""),
  ]);
  writeFileSync(join(scratch, name), toCsv([["date", ...assets], ...rows]));
  return join(scratch, name);
}

const { prices, scores } = syntheticMarket({ from: "2019-09-02", to: "2020-06-30", assets: 6 }, 1);
const settings = join(scratch, "settings.yaml");
writeFileSync(
  settings,
  JSON.stringify({
    data: { prices: write("prices.csv", prices), esg: write("esg.csv", scores) },
    calendar: "weekdays",
    lambda: 0.5,
    window: { months: 6, minMonths: 6 },
    bootstrap: { scenarios: 100 },
    forecast: { epochs: 2 },
    search: { particles: 12, iterations: 5, archive: 5 },
  }),
);

rmSync(target, { recursive: true, force: true });
mkdirSync(target, { recursive: true });
await withPlatform(async ({ client }) => {
  const worker = spawn(process.execPath, [MAIN, "worker"], { stdio: "ignore" });
  rebalancer("backtest", settings, "--name", "backtest", "--from", "2020-05");
  const { runId } = rebalancer("mandate", "start", settings, "--name", "mandate", "--set", "mandate.paper=true");
  for (const date of ["2020-04-30", "2020-05-29"]) {
    rebalancer("mandate", "trigger", "mandate", "--as-of", date);
    rebalancer("mandate", "approve", "mandate", "--by", "desk");
  }
  rebalancer("mandate", "adjust", "mandate", "deposit", "1000", "--by", "desk", "--reason", "subscription");
  await sleep(5_000);
  writeFileSync(
    join(target, "open-mandate.json"),
    historyToJSON(await client.workflow.getHandle(runId).fetchHistory()),
  );
  for (const run of ["backtest", "mandate"]) rebalancer("bundle", run, "--out", join(target, `${run}.zip`));
  rebalancer("backup", join(target, "database"));
  worker.kill();
  await once(worker, "exit");
});
rmSync(scratch, { recursive: true });
