/** The settings that say what data a decision sees. */
import { z } from "zod";
import { DELISTING_DEFAULTS } from "../core/universe/halts.ts";
import { integer, label, oneOrMore } from "./fields.ts";

export const windowSchema = z
  .strictObject({
    months: integer(1, 600)
      .default(48)
      .describe(
        "The length of the rolling estimation window: months of daily returns before each decision.",
      ),
    minMonths: integer(1, 600)
      .optional()
      .describe(
        "The shortest window accepted where the data begin too late for a full one. By default 24, or window.months if that is less.",
      ),
  })
  .transform(({ months, minMonths }) => ({ months, minMonths: minMonths ?? Math.min(24, months) }))
  .refine(({ months, minMonths }) => minMonths <= months, {
    path: ["minMonths"],
    error: "expected at most window.months",
  });

const date = z.iso.date("expected a date such as 2019-12-01");

const scoreBreak = z.union(
  [
    date.transform((date): { date: string; lowerIsBetter?: boolean } => ({ date })),
    z.strictObject({
      date: date.describe("The first date of the new scale."),
      lowerIsBetter: z
        .boolean()
        .optional()
        .describe("Whether lower scores are better from that date on."),
    }),
  ],
  "expected a date such as 2019-12-01",
);

export const esgSchema = z.strictObject({
  lagMonths: integer(0, 60)
    .default(0)
    .describe(
      "The publication lag: months from a score's date to the day on which it could be known.",
    ),
  lowerIsBetter: z
    .boolean()
    .default(false)
    .describe(
      "Set this for ESG risk scores, where lower is better. A score x is then read as 100 − x.",
    ),
  breaks: oneOrMore(z.array(scoreBreak))
    .transform((breaks) => breaks.toSorted((a, b) => (a.date < b.date ? -1 : 1)))
    .optional()
    .describe(
      "Dates on which the vendor changed its scoring scale, so that the jump does not count as ESG volatility.",
    ),
});

const derivation = z.strictObject({
  numerator: oneOrMore(z.array(label).min(1)).describe(
    "A field of data.metrics, or a list of fields to add up.",
  ),
  denominator: label
    .optional()
    .describe("The field of data.metrics that the numerator is divided by, if any."),
  scale: z
    .number()
    .default(1)
    .describe(
      "A multiplier, such as 1000 for a figure per million where the denominator is in thousands.",
    ),
});

export const metricsSchema = z.strictObject({
  lagMonths: integer(0, 60)
    .default(0)
    .describe(
      "The publication lag: months from a value's date to the day on which it could be known.",
    ),
  maxAgeMonths: integer(1, 600)
    .optional()
    .describe(
      "A value that has been known for more months than this counts as missing. By default values never expire.",
    ),
  derived: z
    .record(
      z.string().refine((text) => text !== "esg", "esg is the ESG score, so choose another name"),
      derivation,
    )
    .optional()
    .describe(
      "Metrics computed from the fields of data.metrics, by name, such as carbon intensity from emissions and revenue.",
    ),
});

export const delistingSchema = z.strictObject({
  afterMonths: integer(1, 120)
    .default(DELISTING_DEFAULTS.afterMonths)
    .describe(
      "A holding that stops trading is kept for this many months, and then counts as delisted.",
    ),
  return: z
    .number()
    .min(-1, "expected a fraction of at least -1, such as -0.3 for a loss of 30%")
    .max(1, "expected a fraction of at most 1, such as -0.3 for a loss of 30%")
    .default(DELISTING_DEFAULTS.return)
    .describe(
      "The return on the last price that is assumed at a delisting, unless the data give one: -1 is a total loss.",
    ),
});
