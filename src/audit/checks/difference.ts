import { Matrix } from "ml-matrix";

/**
 * Where two values first differ, with both sides, such as `weights[VOD] is 0.2 on record, and 0.1
 * recomputed`. Positions are named after `assets`, or after a value's own, where there are as many.
 */
export function firstDifference(
  stored: unknown,
  computed: unknown,
  assets: string[] = [],
  path = "",
): string | undefined {
  const [left, right] = [stored, computed].map((value) =>
    value instanceof Matrix
      ? value.to2DArray()
      : value instanceof Float64Array
        ? [...value]
        : value,
  );
  if (!isBranch(left) || !isBranch(right)) {
    return Object.is(left, right) || left === right
      ? undefined
      : `${path || "it"} is ${show(left)} on record, and ${show(right)} recomputed`;
  }
  const names = Array.isArray(right.assets) ? (right.assets as string[]) : assets;
  for (const key of new Set([...Object.keys(right), ...Object.keys(left)])) {
    const item = right[key] ?? left[key];
    const asset =
      isBranch(item) && "asset" in item
        ? item.asset
        : Array.isArray(right) && right.length === names.length
          ? names[Number(key)]
          : undefined;
    const step = Array.isArray(right) ? `[${asset ?? key}]` : `${path && "."}${key}`;
    const found = firstDifference(left[key], right[key], names, path + step);
    if (found) return found;
  }
  return undefined;
}

function isBranch(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null;
}

function show(value: unknown): string {
  return value === undefined
    ? "absent"
    : typeof value === "number"
      ? String(value)
      : JSON.stringify(value).slice(0, 200);
}
