import { expect, onTestFailed, test } from "vitest";
import { runTrial } from "../../chaos/trial.ts";

test.runIf(process.platform === "linux")(
  "killed workers, commands and servers, cut connections and a frozen worker change no run",
  async () => {
    const stages = [];
    onTestFailed(() => console.error(stages.join("\n")));
    const seed = Number(process.env.SEED ?? 1);
    const { faults, retried, orders } = await runTrial({
      seed,
      faults: 7,
      workers: 2,
      log: (line) => stages.push(line),
    });
    expect(new Set(Object.values(faults).flatMap(Object.keys))).toEqual(
      new Set(["backtest", "round", "approval", "import", "reversal"]),
    );
    expect(Object.keys(faults)).toHaveLength(7);
    expect(Math.min(retried, orders)).toBeGreaterThan(0);
  },
  300_000,
);
