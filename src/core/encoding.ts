import { createHash } from "node:crypto";
import { Matrix } from "ml-matrix";
import { rowsOf, viewMatrix } from "./numeric/matrix.ts";

/**
 * A value in the one form in which it is stored, hashed and sent to threads. `json` has sorted keys
 * and no spaces. Matrices and Float64Arrays are in `arrays`, row by row as little-endian doubles,
 * and the JSON holds in their place `{"$offset": first double, "$shape": [length] or [rows,
 * columns]}`. Views read the JSON, and never the arrays.
 */
export interface Encoded {
  json: string;
  arrays: Uint8Array;
}

interface Placeholder {
  $offset: number;
  $shape: number[];
}

/** The digest of a stored value of type `T`. Workflows pass these in place of the values. */
export type Id<T> = string & { readonly of?: T };

/** JSON with sorted keys, which refuses the numbers that JSON would turn into null. */
export function canonicalJson(
  value: unknown,
  replace: (value: object) => unknown = (same) => same,
): string {
  return JSON.stringify(value, function (this: Record<string, unknown>, key: string): unknown {
    const raw = this[key];
    if (typeof raw === "number" && !Number.isFinite(raw))
      throw new RangeError(`The result "${key}" is ${raw}.`);
    if (typeof raw !== "object" || raw === null || Array.isArray(raw)) return raw;
    return Object.fromEntries(
      Object.entries(replace(raw) as object).sort(([a], [b]) => (a < b ? -1 : 1)),
    );
  });
}

export function encode(value: unknown): Encoded {
  const blocks: [number, Matrix | Float64Array][] = [];
  let length = 0;
  const json = canonicalJson(value, (item) => {
    if (!(item instanceof Matrix || item instanceof Float64Array)) return item;
    const $offset = length;
    blocks.push([$offset, item]);
    length += item instanceof Matrix ? item.size : item.length;
    return { $offset, $shape: item instanceof Matrix ? [item.rows, item.columns] : [item.length] };
  });
  const doubles = new Float64Array(length);
  for (const [offset, block] of blocks) {
    if (block instanceof Float64Array) doubles.set(block, offset);
    else
      for (const [row, values] of rowsOf(block).entries())
        doubles.set(values, offset + row * block.columns);
  }
  // Processors disagree on the bits of a computed NaN.
  const words = new BigUint64Array(doubles.buffer);
  for (let i = 0; i < length; i++) if (Number.isNaN(doubles[i])) words[i] = 0x7ff8000000000000n;
  return { json, arrays: new Uint8Array(doubles.buffer) };
}

const decoded = new WeakMap<Encoded, unknown>();

/** The value again. It is shared between callers, so it is only to be read. */
export function decode<T>(encoded: Encoded): T {
  if (!decoded.has(encoded)) decoded.set(encoded, parse(encoded));
  return decoded.get(encoded) as T;
}

function parse({ json, arrays }: Encoded): unknown {
  const aligned = arrays.byteOffset % 8 === 0 ? arrays : new Uint8Array(arrays);
  const doubles = new Float64Array(aligned.buffer, aligned.byteOffset, aligned.length / 8);
  const revive = (item: unknown): unknown => {
    if (typeof item !== "object" || item === null) return item;
    if (!("$shape" in item)) {
      const fields = item as Record<string, unknown>;
      if (Array.isArray(item) && typeof item[0] !== "object") return item;
      for (const key of Object.keys(fields)) fields[key] = revive(fields[key]);
      return item;
    }
    const { $offset, $shape } = item as Placeholder;
    const [rows, columns] = $shape;
    const block = doubles.subarray($offset, $offset + rows * (columns ?? 1));
    return columns === undefined ? block : viewMatrix(rows, columns, block);
  };
  return revive(JSON.parse(json));
}

/** SHA-256 of the JSON followed by the arrays, in hexadecimal. */
export function digestEncoded({ json, arrays }: Encoded): string {
  return createHash("sha256").update(json).update(arrays).digest("hex");
}

export function digestValue<T>(value: T): Id<T> {
  return digestEncoded(encode(value));
}
