/** A whole backtest through the command line, from the start of the services to their end. */
import { execFile } from "node:child_process";
import { readdirSync, readFileSync, readlinkSync } from "node:fs";
import { join, resolve } from "node:path";
import { promisify } from "node:util";
import { sum } from "../src/core/numeric/statistics.ts";
import { scratch } from "./harness.ts";

const MAIN = resolve(import.meta.dirname, "../dist/src/cli/main.js");

export interface Measured {
  seconds: number;
  /** Processor seconds, over all steps. */
  steps: number;
  /** The most bytes that the command and its servers held together, looked at once a second. */
  memory: number;
  /** The bytes of the database afterwards. */
  database: number;
  /** VaR's pinball loss, by model. */
  losses: Record<string, number>;
}

/**
 * The proportional set size of `pid` and of the processes that work in `home`, in bytes; 0 off
 * Linux.
 */
function memoryOf(pid: number | undefined, home: string): number {
  const sizeOf = (other: string): number => {
    try {
      if (Number(other) !== pid && !readlinkSync(`/proc/${other}/cwd`).startsWith(home)) return 0;
      return (
        1024 *
        Number(/^Pss:\s+(\d+)/m.exec(readFileSync(`/proc/${other}/smaps_rollup`, "latin1"))?.[1])
      );
    } catch {
      return 0;
    }
  };
  return process.platform === "linux" ? sum(readdirSync("/proc").filter(Number).map(sizeOf)) : 0;
}

/** `home` names a set of services, and so a cache. BENCH_HOMES keeps them. */
export async function backtest(
  files: Record<string, string>,
  home: string,
  flags: string[] = [],
  main = MAIN,
): Promise<Measured> {
  const env = { ...process.env, REBALANCER_HOME: join(process.env.BENCH_HOMES ?? scratch, home) };
  const command = (...words: string[]) =>
    promisify(execFile)(process.execPath, [main, ...words, "--json"], { env });
  // The first use of a home makes its databases, which no later run pays for.
  await command("doctor");
  const data = Object.entries(files).flatMap(([name, path]) => [`--${name}`, path]);
  const start = performance.now();
  const running = command("backtest", ...flags, ...data);
  let memory = 0;
  const sampler = setInterval(() => {
    memory = Math.max(memory, memoryOf(running.child.pid, env.REBALANCER_HOME));
  }, 1_000);
  const { runId } = JSON.parse((await running.finally(() => clearInterval(sampler))).stdout);
  const seconds = (performance.now() - start) / 1000;
  const query = `select pg_database_size(current_database())::float8 as database,
    (select sum(seconds) from steps where run_id = '${runId}') as steps,
    (select json_object_agg(model, pinball_loss) from forecast_scores where run_id = '${runId}') as losses`;
  const [stored] = JSON.parse((await command("sql", query)).stdout);
  return { seconds, memory, ...stored };
}

export function gigabytes(bytes: number): string {
  return `${(bytes / 1e9).toFixed(2)} GB`;
}
