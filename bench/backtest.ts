/** Whole backtests through the command line, from the start of the services to their end. */
import { execFile } from "node:child_process";
import { readdirSync, readFileSync, readlinkSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join, resolve } from "node:path";
import { promisify } from "node:util";
import { sum } from "../src/core/numeric/statistics.ts";
import { bundleFiles, loadWindow, type MarketName } from "./data.ts";
import { type Row, scratch } from "./harness.ts";

const MAIN = resolve(import.meta.dirname, "../dist/src/cli/main.js");

interface Measured {
  seconds: number;
  /** Processor seconds, by step. */
  steps: Record<string, number>;
  /** The most memory that the command and its servers held together, as text. */
  memory: string;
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
async function backtest(market: MarketName, home: string, ...flags: string[]): Promise<Measured> {
  const env = { ...process.env, REBALANCER_HOME: join(process.env.BENCH_HOMES ?? scratch, home) };
  const command = (...words: string[]) =>
    promisify(execFile)(process.execPath, [MAIN, ...words, "--json"], { env });
  // The first use of a home makes its databases, which no later run pays for.
  await command("doctor");
  const files = Object.entries(bundleFiles(market)).flatMap(([name, path]) => [`--${name}`, path]);
  const start = performance.now();
  const running = command("backtest", ...files, ...flags);
  let peak = 0;
  const sampler = setInterval(() => {
    peak = Math.max(peak, memoryOf(running.child.pid, env.REBALANCER_HOME));
  }, 3_000);
  const { runId } = JSON.parse((await running.finally(() => clearInterval(sampler))).stdout);
  const seconds = (performance.now() - start) / 1000;
  const query = `select json_object_agg(step, total) as steps from (select step, sum(seconds) as total from steps where run_id = '${runId}' group by 1) totals`;
  const [{ steps }] = JSON.parse((await command("sql", query)).stdout);
  return { seconds, steps, memory: `${(peak / 1e9).toFixed(2)} GB` };
}

export async function backtestRows(): Promise<Row[]> {
  const first = await backtest("dow", "dow", "--name", "dow");
  const again = await backtest("dow", "dow", "--lambda", "0.25");
  const capped = await backtest("dow", "dow-capped", "--set", "constraints.maxTurnover=0.2");
  const cores = availableParallelism();
  const ideal = sum(Object.values(first.steps)) / cores;
  return [
    {
      work: "Dow, 60 months, three λ",
      seconds: first.seconds,
      peer: `its steps over ${cores} cores`,
      peerSeconds: ideal,
      target: 0.8,
      note: first.memory,
    },
    {
      work: "the same with a new λ",
      seconds: again.seconds,
      peer: "the first run",
      peerSeconds: first.seconds,
      target: 4,
    },
    {
      work: "the same with a turnover cap, from nothing",
      seconds: capped.seconds,
      peer: "the first run",
      peerSeconds: first.seconds,
      target: 0.667,
    },
  ];
}

/**
 * Multiplications a month, at the default settings: the LSTM's three passes, three swarms, and the
 * scenarios' covariance.
 */
function arithmetic(n: number): number {
  const training = 3000 * 3 * 8 * (21 * 200 * (51 + n) + 11 * n * (51 + n));
  return training + (3 * 600 * 500 * 2 * n * n) / 2 + (10_000 * n * n) / 2;
}

export async function scaleRows(): Promise<Row[]> {
  const [dow, large] = [await backtest("dow", "scale"), await backtest("sp500", "scale")];
  const assets = async (market: MarketName): Promise<number> =>
    (await loadWindow(market, "2018-12-31")).assets.length;
  const growth = arithmetic(await assets("sp500")) / arithmetic(await assets("dow"));
  const peer = `Dow's time × ${growth.toFixed(1)}, the growth of the arithmetic`;
  return [
    {
      work: "S&P 500, 60 months, three λ",
      seconds: large.seconds,
      peer,
      peerSeconds: growth * dow.seconds,
      target: 1,
      note: large.memory,
    },
  ];
}
