/** Importing this starts TensorFlow.js: natively if its binding is built, else on WebAssembly. */
// biome-ignore lint/style/noRestrictedImports: only to patch tfjs-node, below
import util from "node:util";
import { setBackend } from "@tensorflow/tfjs-core";
import "@tensorflow/tfjs-layers"; // It registers the gradients, which tfjs-core alone does not.
import { SetupError } from "../errors.ts";

// A variable, so that the project compiles where this optional package is absent.
const NATIVE_PACKAGE = "@tensorflow/tfjs-node";

async function startNative(): Promise<boolean> {
  // tfjs-node calls these two, and Node 23 removed the first.
  Object.assign(util, {
    isNullOrUndefined: (value: unknown) => value == null,
    isArray: Array.isArray,
  });
  process.env.TF_CPP_MIN_LOG_LEVEL ??= "2";
  // Months already run side by side, and one thread sums in one order.
  process.env.TF_NUM_INTRAOP_THREADS ??= "1";
  try {
    await import(NATIVE_PACKAGE);
    return await setBackend("tensorflow");
  } catch {
    return false;
  }
}

async function start(): Promise<"tensorflow" | "tfjs-wasm"> {
  if (await startNative()) return "tensorflow";
  await import("@tensorflow/tfjs-backend-wasm");
  if (await setBackend("wasm")) return "tfjs-wasm";
  throw new SetupError(
    "TensorFlow.js has no back end that works on this machine. Set forecast.engine to fused.",
  );
}

export const backend = await start();
