import { expect, test } from "vitest";
import { runTrial } from "../../chaos/trial.ts";

test.runIf(process.platform === "linux")(
  "killed workers and servers, cut connections and a frozen worker change no run",
  async () => {
    const { faults, retried } = await runTrial({ seed: Number(process.env.SEED ?? 1), faults: 6, workers: 2 });
    expect(Object.keys(faults)).toHaveLength(6);
    expect(retried).toBeGreaterThan(0);
  },
  300_000,
);
