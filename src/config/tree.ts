/** Settings as they were written, before the schema has passed them. */
import type { z } from "zod";
import { InputError } from "../core/errors.ts";
import { settingsSchema } from "./settings.ts";

export type Tree = Record<string, unknown>;

/** All are planned and stored before the first starts. */
const MOST_RUNS = 200;

export function assign(tree: Tree, path: string[], value: unknown): void {
  let branch = tree;
  for (const name of path.slice(0, -1)) {
    const old = Object.hasOwn(branch, name) ? branch[name] : undefined;
    // A source given as a bare path gains options without losing the path.
    const next =
      typeof old === "string" && branch === tree.data ? { path: old } : isTree(old) ? old : {};
    Object.defineProperty(branch, name, {
      value: next,
      enumerable: true,
      writable: true,
      configurable: true,
    });
    branch = next;
  }
  branch[path[path.length - 1]] = value ?? undefined;
}

export function isTree(value: unknown): value is Tree {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/**
 * Every reading of the tree: one, unless lists stand where the schema wants something else, and
 * then every combination.
 */
export function expand(tree: Tree): Tree[] {
  const issues = settingsSchema.safeParse(tree).error?.issues ?? [];
  const choices = issues.map((issue): Choice => {
    const path = issue.path.map(String);
    const value = path.reduce<unknown>((at, key) => (isTree(at) ? at[key] : undefined), tree);
    return { path, meanings: intendedValues(value, issue) };
  });
  for (const { path, meanings } of [...sweptSources(tree), ...choices]) {
    const variants: Tree[] = [];
    for (const value of meanings) {
      const variant = structuredClone(tree);
      assign(variant, path, value);
      variants.push(...expand(variant));
      if (variants.length > MOST_RUNS)
        throw new InputError(
          `The lists in these settings ask for more than ${MOST_RUNS} runs. Shorten them.`,
        );
    }
    if (variants.length > 0) return variants;
  }
  return [tree];
}

interface Choice {
  path: string[];
  meanings: unknown[];
}

/**
 * Lists of sources make one universe where the settings name a currency or a prefix. Without those
 * they are a sweep, like any other list. Those of metrics always join.
 */
function sweptSources({ data, currency }: Tree): Choice[] {
  const lists = Object.entries(isTree(data) ? data : {}).flatMap(([role, meanings]) =>
    Array.isArray(meanings) && role !== "metrics" ? [{ path: ["data", role], meanings }] : [],
  );
  const joins = (source: unknown): boolean =>
    isTree(source) && Boolean(source.prefix ?? source.currency);
  return currency || lists.some(({ meanings }) => meanings.some(joins)) ? [] : lists;
}

/**
 * What a value that the schema refuses plainly stands for: a list's items, a number in quotes, or a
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
