import type { Matrix } from "ml-matrix";
import kernelModule from "../kernels/products.wasm.ts";
import { rowsOf, viewMatrix } from "../numeric/matrix.ts";

/**
 * A covariance matrix, or what computes its entries when they are asked for: all of them take N²
 * times a column's work, and most portfolios hold few assets. No bit of an entry depends on which
 * others are asked for with it.
 */
export interface Covariance {
  diag(): number[];
  /** A new matrix. Given one list twice, it takes half the time. */
  selection(rows: number[], columns: number[]): Matrix;
}

/** The exports of `products.kernel.ts`. Addresses are in bytes. */
interface Kernel extends Record<"SIDE" | "DEPTH" | "left" | "right" | "sums", WebAssembly.Global> {
  memory: WebAssembly.Memory;
  addProducts(rows: number, columns: number, depth: number, lower: boolean): void;
}

const kernel = new WebAssembly.Instance(kernelModule).exports as unknown as Kernel;
const SIDE: number = kernel.SIDE.value;
const DEPTH: number = kernel.DEPTH.value;
const left = new Float64Array(kernel.memory.buffer, kernel.left.value, SIDE * DEPTH);
const right = new Float64Array(kernel.memory.buffer, kernel.right.value, SIDE * DEPTH);
const sums = new Float64Array(kernel.memory.buffer, kernel.sums.value, SIDE * SIDE);

/** The means of a table's columns, and their covariance with the divisor L, the number of rows. */
export class Sample implements Covariance {
  readonly mean: number[];
  /** Row by row, `width` to a row. */
  readonly centred: Float64Array;
  private readonly width: number;
  private readonly length: number;

  /** It takes the means off `values`, in place. */
  constructor(values: Float64Array, width: number) {
    const length = values.length / width;
    const mean = new Float64Array(width);
    for (let row = 0; row < length; row++)
      for (let i = 0; i < width; i++) mean[i] += values[row * width + i];
    for (let i = 0; i < width; i++) mean[i] /= length;
    for (let row = 0; row < length; row++)
      for (let i = 0; i < width; i++) values[row * width + i] -= mean[i];
    this.mean = [...mean];
    this.centred = values;
    this.width = width;
    this.length = length;
  }

  /** Of a copy of the table. */
  static of(table: Matrix): Sample {
    const values = new Float64Array(table.size);
    for (const [row, entries] of rowsOf(table).entries()) values.set(entries, row * table.columns);
    return new Sample(values, table.columns);
  }

  diag(): number[] {
    const { centred, width, length } = this;
    const squares = new Float64Array(width);
    for (let start = 0; start < centred.length; start += width)
      for (let i = 0; i < width; i++) squares[i] += centred[start + i] * centred[start + i];
    return Array.from(squares, (total) => total / length);
  }

  selection(rows: number[], columns: number[]): Matrix {
    const { length } = this;
    const matrix = viewMatrix(rows.length, columns.length);
    const entries = rowsOf(matrix);
    const symmetric = rows === columns;
    for (let top = 0; top < rows.length; top += SIDE) {
      const down = rows.slice(top, top + SIDE);
      for (let first = 0; first < (symmetric ? top + 1 : columns.length); first += SIDE) {
        const across = columns.slice(first, first + SIDE);
        const lower = symmetric && first === top;
        this.sumProducts(down, across, lower);
        for (let i = 0; i < down.length; i++) {
          for (let j = 0; j < (lower ? i + 1 : across.length); j++) {
            const entry = sums[i * SIDE + j] / length;
            entries[top + i][first + j] = entry;
            if (symmetric) entries[first + j][top + i] = entry;
          }
        }
      }
    }
    return matrix;
  }

  /** Fills the kernel's `sums`. With `lower` the two lists are alike, and half are skipped. */
  private sumProducts(down: number[], across: number[], lower: boolean): void {
    sums.fill(0, 0, 4 * Math.ceil(down.length / 4) * SIDE);
    for (let from = 0; from < this.length; from += DEPTH) {
      const depth = Math.min(DEPTH, this.length - from);
      this.pack(left, down, from, depth);
      if (lower) right.set(left.subarray(0, 4 * Math.ceil(down.length / 4) * depth));
      else this.pack(right, across, from, depth);
      kernel.addProducts(down.length, across.length, depth, lower);
    }
  }

  /** A last panel of fewer than four columns repeats its first, whose sums no one reads. */
  private pack(panels: Float64Array, columns: number[], from: number, depth: number): void {
    const { centred, width } = this;
    let at = 0;
    for (let k = 0; k < columns.length; k += 4) {
      const [a, b = a, c = a, d = a] = columns.slice(k, k + 4);
      for (let start = from * width; start < (from + depth) * width; start += width) {
        panels[at++] = centred[start + a];
        panels[at++] = centred[start + b];
        panels[at++] = centred[start + c];
        panels[at++] = centred[start + d];
      }
    }
  }
}
