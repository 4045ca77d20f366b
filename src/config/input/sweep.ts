import type { z } from "zod";
import { InputError } from "../../core/errors.ts";
import { settingsSchema } from "../settings.ts";
import type { Tree } from "./tree.ts";
import { assign, isTree } from "./tree.ts";

/** All are planned and stored before the first starts. */
const MAX_RUNS = 200;

/**
 * The settings of each run: one, unless lists are given where the schema takes a single value, and
 * then every combination of their items.
 */
export function expandSweep(tree: Tree): Tree[] {
  const issues = settingsSchema.safeParse(tree).error?.issues ?? [];
  const choices = issues.map((issue): Choice => {
    const path = issue.path.map(String);
    const value = path.reduce<unknown>((at, key) => (isTree(at) ? at[key] : undefined), tree);
    return { path, values: intendedValues(value, issue) };
  });
  for (const { path, values } of [...sweptSources(tree), ...choices]) {
    const variants: Tree[] = [];
    for (const value of values) {
      const variant = structuredClone(tree);
      assign(variant, path, value);
      variants.push(...expandSweep(variant));
      if (variants.length > MAX_RUNS)
        throw new InputError(
          `The lists in these settings ask for more than ${MAX_RUNS} runs. Shorten them.`,
        );
    }
    if (variants.length > 0) return variants;
  }
  return [tree];
}

interface Choice {
  path: string[];
  values: unknown[];
}

/**
 * Lists of sources make one universe where the settings name a currency or a prefix. Without those
 * they are a sweep, like any other list. Those of metrics always join.
 */
function sweptSources({ data, currency }: Tree): Choice[] {
  const lists = Object.entries(isTree(data) ? data : {}).flatMap(([role, values]) =>
    Array.isArray(values) && role !== "metrics" ? [{ path: ["data", role], values }] : [],
  );
  const joins = (source: unknown): boolean =>
    isTree(source) && Boolean(source.prefix ?? source.currency);
  return currency || lists.some(({ values }) => values.some(joins)) ? [] : lists;
}

/**
 * What a value that the schema refuses clearly means: a list's items, a number in quotes, or a
 * word in another case.
 */
function intendedValues(value: unknown, issue: z.core.$ZodIssue): unknown[] {
  if (Array.isArray(value)) return issue.code.startsWith("invalid_") ? value : [];
  if (typeof value !== "string") return [];
  const text = value.normalize("NFKC").trim().toLowerCase();
  if (issue.code === "invalid_value")
    return issue.values.filter((word) => String(word).toLowerCase() === text);
  return issue.code === "invalid_type" &&
    issue.expected === "number" &&
    /^-?\d+(\.\d+)?$/.test(text)
    ? [Number(text)]
    : [];
}
