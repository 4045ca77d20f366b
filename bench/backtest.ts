/** The Dow backtest, and what a new λ or a cap on turnover costs. */
import { availableParallelism } from "node:os";
import { backtest, gigabytes } from "./command.ts";
import { bundleFiles } from "./data.ts";
import type { Row } from "./harness.ts";

export async function backtestRows(): Promise<Row[]> {
  const dow = bundleFiles("dow");
  const first = await backtest(dow, "dow", ["--name", "dow"]);
  const again = await backtest(dow, "dow", ["--lambda", "0.25"]);
  const capped = await backtest(dow, "dow-capped", ["--set", "constraints.maxTurnover=0.2"]);
  const cores = availableParallelism();
  const ideal = first.steps / cores;
  return [
    {
      work: "Dow, 60 months, three λ",
      seconds: first.seconds,
      peer: `its steps over ${cores} cores`,
      peerSeconds: ideal,
      target: 0.8,
      note: gigabytes(first.memory),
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
