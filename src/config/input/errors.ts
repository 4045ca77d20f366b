/** Validation errors, as sentences with the key, the value and the remedy. */
import { closest } from "fastest-levenshtein";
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
  object: "a section with keys of its own",
};

function remedyFor(issue: z.core.$ZodIssue): string {
  if (issue.message.startsWith("expected")) return issue.message;
  switch (issue.code) {
    case "invalid_type":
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
  const nearest = closest(key, known);
  const misplaced = known.filter((other) => leaf(other) === leaf(key));
  return {
    path,
    message: `${key} is not a setting. Did you mean ${misplaced.length === 1 ? misplaced[0] : nearest}?`,
  };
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
