import { z } from "zod";
import { fraction, label, oneOrMore } from "./fields.ts";

const ranges = z.record(
  z.string(),
  z
    .strictObject({
      min: fraction.optional().describe("The minimum weight."),
      max: fraction.optional().describe("The maximum weight."),
    })
    .refine(({ min = 0, max = 1 }) => min <= max, { path: ["min"], error: "expected at most max" }),
);

const metricConstraint = z
  .strictObject({
    min: z.number().describe("A floor on the portfolio's weighted mean of the metric."),
    max: z.number().describe("A ceiling on the portfolio's weighted mean of the metric."),
    minRatio: z
      .number()
      .min(0)
      .describe("A floor on that mean, as a multiple of the universe's mean: 1.1 is 10% higher."),
    maxRatio: z
      .number()
      .min(0)
      .describe("A ceiling on that mean, as a multiple of the universe's mean: 0.5 is half."),
    yearlyCut: z
      .number()
      .min(0)
      .lt(1, "expected a fraction below 1, such as 0.07 for 7%")
      .describe(
        "Adds a ceiling that falls by this share each year, such as 0.07 for a Paris-aligned path. It starts from max, or else from maxRatio (or 1) times the universe's mean at the base date.",
      ),
    baseYear: z
      .int()
      .min(1900)
      .max(2999)
      .describe(
        "The year from whose end yearlyCut applies. By default it applies from the first decision.",
      ),
    excludeAbove: z.number().describe("An asset whose value is above this is not held."),
    excludeBelow: z.number().describe("An asset whose value is below this is not held."),
    missing: z
      .enum(["quartile", "exclude"])
      .describe(
        "For an asset with no value: quartile counts it at its peers' worst quartile, and exclude does not hold it. By default exclude if excludeAbove or excludeBelow is set, and else quartile.",
      ),
  })
  .partial()
  .superRefine((given, context) => {
    const refuse = (key: keyof typeof given, message: string): void =>
      context.addIssue({ code: "custom", path: [key], input: given[key], message });
    for (const [low, high] of [
      ["min", "max"],
      ["minRatio", "maxRatio"],
      ["excludeBelow", "excludeAbove"],
    ] as const)
      if ((given[low] ?? -Infinity) > (given[high] ?? Infinity))
        refuse(low, `expected at most ${high}`);
    if (given.baseYear !== undefined && given.yearlyCut === undefined)
      refuse("baseYear", "expected yearlyCut too, which alone has a base year");
    if (given.yearlyCut !== undefined && (given.max ?? 0) < 0)
      refuse("max", "expected at least 0, since yearlyCut takes it towards 0");
  });

const headroom = z.strictObject({
  headroom: fraction.describe(
    "The margin for price moves: 0.1 keeps decisions to 4.5/9/36, while the book is still checked against 5/10/40.",
  ),
});

export const constraintsSchema = z
  .strictObject({
    maxWeight: fraction.describe("The maximum weight of any asset."),
    minWeight: fraction.describe(
      "The minimum weight of a holding: an asset is held at this weight or more, or not at all.",
    ),
    minWeightAll: fraction.describe(
      "The minimum weight of every eligible asset that is not excluded, so that all are held.",
    ),
    maxAssets: z.int().min(1).describe("The maximum number of assets held."),
    maxTurnover: z
      .number()
      .min(0)
      .max(2)
      .describe("The maximum turnover of a rebalance: purchases plus sales, as a share of wealth."),
    minEsgScore: z
      .number()
      .min(0)
      .max(100)
      .describe("A floor on the portfolio's weighted mean ESG score, from 0 to 100."),
    minEsgRatio: z
      .number()
      .min(0)
      .max(100)
      .describe(
        "A floor on the portfolio's ESG score, as a multiple of the eligible assets' mean: 1.05 is 5% better.",
      ),
    metrics: z
      .record(z.string(), metricConstraint)
      .describe(
        "Constraints on metrics such as carbon intensity, by the metric's name. The ESG score is the metric esg.",
      ),
    ucits: z
      .union(
        [z.boolean(), headroom],
        "expected true, false or a headroom such as { headroom: 0.1 }",
      )
      .describe(
        "The UCITS 5/10/40 limits: no issuer above 10%, and those above 5% at most 40% together. Give true, or a headroom.",
      ),
    dropWorst: fraction.describe(
      "The share of the eligible assets, those with the lowest ESG scores, that is excluded.",
    ),
    exclude: oneOrMore(z.array(label))
      .transform((names) => [...new Set(names)].sort())
      .describe("Assets and groups that are never held."),
    assets: ranges.describe(
      "Weight bounds for single assets, by name, in place of maxWeight and minWeightAll.",
    ),
    groups: ranges.describe(
      "Bounds on the total weight of a group of data.groups, such as Energy, or of each group in a column, such as sector.",
    ),
  })
  .partial();
