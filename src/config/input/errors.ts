/** Validation errors, as sentences with the key, the value and the remedy. */
import { closest, distance } from "fastest-levenshtein";
import type { z } from "zod";
import { type JsonSchema, jsonSchema } from "../json-schema.ts";

interface SettingError {
  path: PropertyKey[];
  message: string;
}

export function explainIssue(issue: z.core.$ZodIssue): SettingError[] {
  const { path } = issue;
  if (issue.code === "unrecognized_keys")
    return issue.keys.map((key) => unknownKey([...path, key]));
  if (issue.code === "invalid_union") {
    // The branch that took the value's type knows best what is wrong with it.
    const branch = issue.errors.find((issues) =>
      issues.every((inner) => inner.code !== "invalid_type" || inner.path.length > 0),
    );
    if (branch)
      return branch.flatMap((inner) => explainIssue({ ...inner, path: [...path, ...inner.path] }));
  }
  const key = path.join(".");
  const value = JSON.stringify(issue.input);
  // Such a value may be a secret that was put in the wrong place, or a URL with a password.
  const mayBeSecret = path[0] === "data" || key.endsWith("Env") || /:\/\/.*@/.test(value ?? "");
  const seen =
    mayBeSecret || value === undefined || value.length > 80 ? "is not valid" : `is ${value}`;
  return [
    {
      path,
      message: `${key} ${seen}. ${remedyFor(issue)
        .replace(/^expected/, "Give")
        .replace(/\.?$/, ".")}`,
    },
  ];
}

const TYPES: Record<string, string> = {
  number: "a number, such as 0.5 or 10000",
  int: "a whole number",
  boolean: "true or false",
  string: "text",
  array: "a list, such as [a, b]",
};

function remedyFor(issue: z.core.$ZodIssue): string {
  if (issue.message.startsWith("expected")) return issue.message;
  switch (issue.code) {
    case "invalid_type":
      if (issue.expected === "object")
        return `Give a section with any of the keys ${keysIn(issue.path)}`;
      if (issue.expected === "number" && String(issue.input).endsWith("%"))
        return "Give a number with no % sign. Weights and rates are fractions, such as 0.1 for 10%";
      return `Give ${TYPES[issue.expected] ?? issue.expected}`;
    case "invalid_value":
      return `Give one of ${issue.values.join(", ")}`;
    case "invalid_key":
      return remedyFor(issue.issues[0]);
    case "too_small":
      return `Give ${issue.inclusive ? "at least" : "more than"} ${issue.minimum}`;
    case "too_big":
      return `Give ${issue.inclusive ? "at most" : "less than"} ${issue.maximum}`;
    default:
      return issue.message;
  }
}

function unknownKey(path: PropertyKey[]): SettingError {
  const names = path.filter((part) => typeof part === "string");
  const key = names.join(".");
  const known = knownKeys(jsonSchema(), names);
  const leaf = (name: string): string => name.slice(name.lastIndexOf(".") + 1).toLowerCase();
  if (known.includes(key) && names.at(-1)?.includes("."))
    return {
      path,
      message: `${key} is written as one key. Nest it, as in window: { months: 36 }.`,
    };
  const nearest = closest(key, known);
  const misplaced = known.filter((other) => leaf(other) === leaf(key));
  const edits = distance(key, nearest);
  const isTypo = edits <= Math.max(2, leaf(key).length / 3);
  const meant = misplaced.length === 1 && edits > 1 ? misplaced[0] : isTypo && nearest;
  const remedy = meant
    ? `Did you mean ${meant}?`
    : `The keys here are ${keysIn(path.slice(0, -1))}.`;
  return { path, message: `${key} is not a setting. ${remedy}` };
}

/** The keys that a section takes, as a list. */
function keysIn(path: PropertyKey[]): string {
  const names = path.filter((part) => typeof part === "string");
  const prefix = names.map((name) => `${name}.`).join("");
  const keys = knownKeys(jsonSchema(), names)
    .filter((key) => key.startsWith(prefix))
    .map((key) => key.slice(prefix.length).split(".")[0]);
  return [...new Set(keys)].join(", ");
}

/** Every key, dotted, such as `forecast.epochs`. A record has the user's name that `path` gives. */
function knownKeys(schema: JsonSchema, path: string[]): string[] {
  const { properties = {}, additionalProperties, propertyNames, items, anyOf = [] } = schema;
  const children = additionalProperties
    ? (propertyNames?.enum ?? path.slice(0, 1)).map((key) => [key, additionalProperties] as const)
    : Object.entries(properties);
  const own = children.flatMap(([key, child]) => {
    const inner = knownKeys(child, key === path[0] ? path.slice(1) : []);
    return [key, ...inner.map((name) => `${key}.${name}`)];
  });
  const branches = items ? [...anyOf, items] : anyOf;
  return [...own, ...branches.flatMap((branch) => knownKeys(branch, path))];
}
