import { execFile, spawnSync } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { lazy } from "../../support/lazy.ts";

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

const withoutNative = lazy(() => inTwoThreads("tfjs", "tfjs-node"));

test("without its native binding, tfjs trains on WebAssembly in two threads at once", async () => {
  const [first, second] = await withoutNative();
  expect(first.backend).toBe("tfjs-wasm");
  expect(second).toEqual(first);
});

test("with its native binding, tfjs trains in two threads at once and agrees with WebAssembly", async (context) => {
  // Asked of the package itself, so that a needless fallback fails this test and does not skip it.
  const probe = spawnSync(process.execPath, ["--eval", 'require("@tensorflow/tfjs-node")']);
  context.skip(probe.status !== 0, "the native binding of @tensorflow/tfjs-node is not built");
  const [first, second] = await inTwoThreads("tfjs");
  const [fallback] = await withoutNative();
  expect([first.backend, fallback.backend]).toEqual(["tensorflow", "tfjs-wasm"]);
  expect(second).toEqual(first);
  expect(first.models.qlstm.var).toEqual(
    fallback.models.qlstm.var.map((value) => expect.closeTo(value, 6)),
  );
});
