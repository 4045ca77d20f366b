import kernel from "../kernels/lstm.wasm.ts";
import type { TailRisk } from "./baselines.ts";
import { DAYS, type Engine, layersOf, type Network, PATHS, type Shape, UNITS } from "./network.ts";

interface Kernel extends Record<"state" | "inputs" | "outcomes" | "units" | "mask" | "forecast", WebAssembly.Global> {
  memory: WebAssembly.Memory;
  create(assets: number, scoredDays: number, alpha: number, ceiling: number): void;
  train(rate: number, epsilon: number, shrink: number, averaging: number): void;
  predict(): void;
}

/** The network as WebAssembly SIMD. Its state and batch are views of the kernel's own memory. */
export const fused: Engine = {
  backend: "wasm-simd",

  createNetwork({ assets, scoredDays, alpha, ceiling }: Shape): Network {
    const instance = new WebAssembly.Instance(kernel).exports as unknown as Kernel;
    instance.create(assets, scoredDays, alpha, ceiling);
    const view = (address: WebAssembly.Global, length: number): Float32Array =>
      new Float32Array(instance.memory.buffer, address.value >>> 0, length);
    return {
      state: view(instance.state, 4 * layersOf(assets).cvarHead.end),
      batch: {
        inputs: view(instance.inputs, DAYS * assets * PATHS),
        outcomes: view(instance.outcomes, scoredDays * assets * PATHS),
        units: view(instance.units, scoredDays * assets * PATHS),
        mask: view(instance.mask, UNITS * PATHS),
      },
      train: ({ rate, epsilon, shrink, averaging }) => instance.train(rate, epsilon, shrink, averaging),
      predict(): TailRisk {
        instance.predict();
        const forecast = Array.from(view(instance.forecast, 2 * assets));
        return { var: forecast.slice(0, assets), cvar: forecast.slice(assets) };
      },
    };
  },
};
