import { z } from "zod";
import { fraction, label, oneOrMore } from "./fields.ts";

const ranges = z.record(
  z.string(),
  z
    .strictObject({ min: fraction.optional(), max: fraction.optional() })
    .refine(({ min = 0, max = 1 }) => min <= max, { path: ["min"], error: "expected at most max" }),
);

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
