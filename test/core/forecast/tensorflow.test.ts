import { execFile } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, test } from "vitest";

/**
 * What `threads.ts` prints: the forecasts of two threads at once. Anything else on standard output
 * breaks the JSON.
 */
async function inTwoThreads(engine, ...hidden) {
  const script = join(import.meta.dirname, "threads.ts");
  const { stdout } = await promisify(execFile)(process.execPath, [
    "--import",
    "tsx",
    script,
    engine,
    ...hidden,
  ]);
  return JSON.parse(stdout);
}

test("fused needs no part of TensorFlow.js", async () => {
  expect(await inTwoThreads("fused", "@tensorflow")).toMatchObject([
    { backend: "wasm-simd" },
    { backend: "wasm-simd" },
  ]);
});

test("tfjs trains in two threads at once, on this machine's back end and on the one that it falls back to", async () => {
  const [best, fallback] = [await inTwoThreads("tfjs"), await inTwoThreads("tfjs", "tfjs-node")];
  expect(best[0].backend).toMatch(/^(tensorflow|tfjs-wasm)$/);
  expect(fallback[0].backend).toBe("tfjs-wasm");
  for (const [first, second] of [best, fallback]) expect(second).toEqual(first);
  expect(best[0].models.qlstm.var).toEqual(
    fallback[0].models.qlstm.var.map((value) => expect.closeTo(value, 6)),
  );
});
