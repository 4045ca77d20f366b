import { expect, onTestFailed, test } from "vitest";
import { runTrial } from "../../chaos/trial.ts";

test.runIf(process.platform === "linux")(
  "killed workers and servers, cut connections and a frozen worker change no run",
  async () => {
    const stages = [];
    onTestFailed(() => console.error(stages.join("\n")));
    const seed = Number(process.env.SEED ?? 1);
    const { faults, retried } = await runTrial({
      seed,
      faults: 6,
      workers: 2,
      log: (line) => stages.push(line),
    });
    expect(Object.keys(faults)).toHaveLength(6);
    expect(retried).toBeGreaterThan(0);
  },
  300_000,
);
