import kernel from "../kernels/lstm.wasm.ts";
import { rowsOf } from "../numeric/matrix.ts";
import type { TailRisk } from "./baselines.ts";
import type { Engine, Network, Shape, Tables } from "./network.ts";
import { DAYS, layerShapes, PATHS, UNITS } from "./network.ts";

type Address = "state" | keyof Tables | keyof Network["batch"] | "forecast";

interface Kernel extends Record<Address, WebAssembly.Global> {
  memory: WebAssembly.Memory;
  create(
    days: number,
    assets: number,
    features: number,
    cvarReadsState: boolean,
    scoredDays: number,
    alpha: number,
    ceiling: number,
  ): void;
  train(rate: number, epsilon: number, shrink: number, averaging: number): void;
  predict(): void;
}

/** The network as WebAssembly SIMD. Its state and batch are views of the kernel's own memory. */
export const fused: Engine = {
  backend: "wasm-simd",

  createNetwork(shape: Shape, tables: Tables): Network {
    const { assets, features, cvarReadsState, scoredDays, alpha, ceiling } = shape;
    const instance = new WebAssembly.Instance(kernel).exports as unknown as Kernel;
    instance.create(
      tables.returns.rows,
      assets,
      features,
      cvarReadsState,
      scoredDays,
      alpha,
      ceiling,
    );
    const { buffer } = instance.memory;
    const floats = (name: Address, length: number): Float32Array =>
      new Float32Array(buffer, instance[name].value >>> 0, length);
    const rowNumbers = (name: Address, days: number): Int32Array =>
      new Int32Array(buffer, instance[name].value >>> 0, days * PATHS);
    for (const name of ["inputs", "returns", "units"] as const) {
      const table = floats(name, tables[name].size);
      for (const [day, row] of rowsOf(tables[name]).entries()) table.set(row, day * row.length);
    }
    return {
      state: floats("state", 4 * layerShapes(shape).cvarHead.end),
      batch: {
        rows: rowNumbers("rows", DAYS),
        laterRows: rowNumbers("laterRows", scoredDays),
        mask: floats("mask", UNITS * PATHS),
      },
      train: ({ rate, epsilon, shrink, averaging }) =>
        instance.train(rate, epsilon, shrink, averaging),
      predict(): TailRisk {
        instance.predict();
        const forecast = Array.from(floats("forecast", 2 * assets));
        return { var: forecast.slice(0, assets), cvar: forecast.slice(assets) };
      },
    };
  },
};
