import { execFileSync } from "node:child_process";
import { existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

/**
 * One line of the benchmark: our time beside a peer's, for the same work on the same number of
 * cores.
 */
export interface Row {
  work: string;
  seconds: number;
  peer: string;
  /** Absent if the peer could not be installed or run. */
  peerSeconds?: number;
  /** The least ratio of the peer's time to ours that we aim for. */
  target?: number;
  note?: string;
}

/** A folder that is removed when the benchmark ends. */
export const scratch = mkdtempSync(join(tmpdir(), "rebalancer-bench-"));
process.on("exit", () => rmSync(scratch, { recursive: true, force: true }));

const ONE_THREAD = { OMP_NUM_THREADS: "1", OPENBLAS_NUM_THREADS: "1", MKL_NUM_THREADS: "1" };

/** A command as it runs on one core, where the system can pin it. */
export function onOneCore(command: string[]): [string, string[]] {
  return process.platform === "linux"
    ? ["taskset", ["-c", "0", ...command]]
    : [command[0], command.slice(1)];
}

/**
 * Runs `bench/peers/SCRIPT` on one core, with `packages` from PyPI in a throwaway environment (or
 * the one that BENCH_VENV names, which is kept). The script gets the path of `input` as JSON, and
 * prints one JSON value as its last line. A peer that cannot be had is named, and gives undefined.
 */
export function peer<T>(script: string, packages: string[], input: unknown): T | undefined {
  const venv = process.env.BENCH_VENV ?? join(scratch, "venv");
  const python = join(venv, "bin", "python");
  const inputFile = join(scratch, "input.json");
  writeFileSync(inputFile, JSON.stringify(input));
  // A forced OpenBLAS kernel would slow the peer down.
  const { OPENBLAS_CORETYPE: _type, OPENBLAS_L2_SIZE: _size, ...env } = process.env;
  try {
    if (!existsSync(python)) execFileSync("python3", ["-m", "venv", venv]);
    execFileSync(python, ["-m", "pip", "install", "--quiet", ...packages]);
    const command = onOneCore([python, join(import.meta.dirname, "peers", script), inputFile]);
    const output = execFileSync(...command, {
      env: { ...env, ...ONE_THREAD },
      encoding: "utf8",
      maxBuffer: 1 << 28,
    });
    return JSON.parse(output.trim().split("\n").at(-1) as string);
  } catch (error) {
    console.error(
      `Skipped the peer ${packages.join(", ")}: ${(error as Error).message.split("\n")[0]}`,
    );
    return undefined;
  }
}

/** The median seconds of `repeats` runs, after one more that warms the compiler up. */
export async function time(work: () => unknown, repeats = 3): Promise<number> {
  const seconds: number[] = [];
  for (let run = 0; run <= repeats; run++) {
    const start = performance.now();
    await work();
    if (run > 0) seconds.push((performance.now() - start) / 1000);
  }
  return seconds.sort((a, b) => a - b)[repeats >> 1];
}
