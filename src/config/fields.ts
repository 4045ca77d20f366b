/** Kinds of value that several settings take. */
import { z } from "zod";

export const fraction = z
  .number()
  .min(0)
  .max(1, "expected a fraction of at most 1, such as 0.1 for 10%");

/** YAML reads a name such as 7203 as a number. */
export const label = z.union([z.string().min(1), z.number().transform(String)], "expected a name");

/** A list, or a single item in its place. */
export function oneOrMore<List extends z.ZodArray>(list: List): z.ZodPreprocess<List> {
  return z.preprocess((value) => (Array.isArray(value) ? value : [value]), list);
}

export function integer(min: number, max: number): z.ZodInt {
  return z.int().min(min).max(max);
}

export const envVariable = z
  .string()
  .regex(
    /^[A-Z_][A-Z\d_]*$/,
    "Give the name of an environment variable, in capitals, not its value.",
  );
