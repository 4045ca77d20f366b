import "@tensorflow/tfjs-layers"; // Registers the gradients, which tfjs-core alone does not.
import { setBackend } from "@tensorflow/tfjs-core";
export const backend = "tfjs-wasm";
await import("@tensorflow/tfjs-backend-wasm");
await setBackend("wasm");
