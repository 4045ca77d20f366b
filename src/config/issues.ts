/** The schema's complaints, as sentences with the key, the value and the remedy. */
import { closest } from "fastest-levenshtein";
import type { z } from "zod";
import { knownKeys } from "./outline.ts";

interface Fault {
  path: PropertyKey[];
  message: string;
}

export function explainIssue(issue: z.core.$ZodIssue): Fault[] {
  const { path } = issue;
  if (issue.code === "unrecognized_keys")
    return issue.keys.map((key) => unknownKey([...path, key]));
  if (issue.code === "invalid_union") {
    // The branch that took the value's type knows best what is wrong with it.
    const branch = issue.errors.find((faults) =>
      faults.every((fault) => fault.code !== "invalid_type" || fault.path.length > 0),
    );
    if (branch)
      return branch.flatMap((fault) => explainIssue({ ...fault, path: [...path, ...fault.path] }));
  }
  const key = path.join(".");
  const value = JSON.stringify(issue.input);
  // Such a value may be a secret that was put in the wrong place.
  const seen =
    path[0] === "data" || key.endsWith("Env") || value === undefined || value.length > 80
      ? "is not valid"
      : `is ${value}`;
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
    case "too_small":
      return `Give ${issue.inclusive ? "at least" : "more than"} ${issue.minimum}`;
    case "too_big":
      return `Give ${issue.inclusive ? "at most" : "less than"} ${issue.maximum}`;
    default:
      return issue.message;
  }
}

function unknownKey(path: PropertyKey[]): Fault {
  const key = path.filter((part) => typeof part === "string").join(".");
  const leaf = (name: string): string => name.slice(name.lastIndexOf(".") + 1).toLowerCase();
  const nearest = closest(key, knownKeys());
  const misplaced = knownKeys().filter((known) => leaf(known) === leaf(key));
  return {
    path,
    message: `${key} is not a setting. Did you mean ${misplaced.length === 1 ? misplaced[0] : nearest}?`,
  };
}
