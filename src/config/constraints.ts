import { z } from "zod";
import { fraction, label, oneOrMore } from "./fields.ts";

const ranges = z.record(
  z.string(),
  z
    .strictObject({ min: fraction.optional(), max: fraction.optional() })
    .refine(({ min = 0, max = 1 }) => min <= max, { path: ["min"], error: "expected at most max" }),
);

const metricLimit = z
  .strictObject({
    min: z.number().describe("A floor on the portfolio's weighted mean."),
    max: z.number().describe("A ceiling on it."),
    minRatio: z.number().min(0).describe("A floor, as a multiple of the universe's value."),
    maxRatio: z.number().min(0).describe("A ceiling, likewise: 0.5 is half."),
    yearlyCut: z
      .number()
      .min(0)
      .lt(1, "expected a fraction below 1, such as 0.07 for 7%")
      .describe("The share by which the ceiling of the base date falls each year."),
    baseYear: z
      .int()
      .min(1900)
      .max(2999)
      .describe("The year from whose end it falls. By default it does from the first decision."),
    excludeAbove: z.number().describe("An asset with a higher value is not held."),
    excludeBelow: z.number().describe("An asset with a lower value is not held."),
    missing: z
      .enum(["quartile", "exclude"])
      .describe(
        "An asset with no value counts at its peers' worst quartile, or is not held. The second is the default with a threshold.",
      ),
  })
  .partial()
  .superRefine((limit, context) => {
    const refuse = (key: keyof typeof limit, message: string): void =>
      context.addIssue({ code: "custom", path: [key], input: limit[key], message });
    for (const [low, high] of [
      ["min", "max"],
      ["minRatio", "maxRatio"],
      ["excludeBelow", "excludeAbove"],
    ] as const)
      if ((limit[low] ?? -Infinity) > (limit[high] ?? Infinity))
        refuse(low, `expected at most ${high}`);
    if (limit.baseYear !== undefined && limit.yearlyCut === undefined)
      refuse("baseYear", "expected yearlyCut too, which alone has a base year");
    if (limit.yearlyCut !== undefined && (limit.max ?? 0) < 0)
      refuse("max", "expected at least 0, since yearlyCut takes it towards 0");
  });

const headroom = z.strictObject({
  headroom: fraction.describe(
    "The share by which decisions stay below each figure, as prices move.",
  ),
});

export const constraintsSchema = z
  .strictObject({
    maxWeight: fraction.describe("The greatest weight of any asset."),
    minWeight: fraction.describe("The least weight of an asset that is held at all."),
    minWeightAll: fraction.describe(
      "The least weight of every asset that is not left out, so that all are held.",
    ),
    maxAssets: z.int().min(1).describe("The greatest number of assets held."),
    maxTurnover: z
      .number()
      .min(0)
      .max(2)
      .describe("The most that purchases plus sales may be of wealth in a month."),
    minEsgScore: z.number().min(0).max(100).describe("A floor on the portfolio's ESG score."),
    minEsgRatio: z
      .number()
      .min(0)
      .max(100)
      .describe("The same, as a multiple of the eligible assets' mean score."),
    metrics: z
      .record(z.string(), metricLimit)
      .describe("Floors, ceilings and thresholds for each metric of data.metrics, and for esg."),
    ucits: z
      .union(
        [z.boolean(), headroom],
        "expected true, false or a headroom such as { headroom: 0.1 }",
      )
      .describe("5/10/40: no issuer above 10%, and those above 5% at most 40% together."),
    dropWorst: fraction.describe(
      "The share of the eligible assets, the worst rated, that is left out.",
    ),
    exclude: oneOrMore(z.array(label))
      .transform((names) => [...new Set(names)].sort())
      .describe("Assets and groups that are never held."),
    assets: ranges.describe("Bounds for single assets, in place of those for all."),
    groups: ranges.describe(
      "Bounds for a group of data.groups, or for each group of one of its columns.",
    ),
  })
  .partial();
