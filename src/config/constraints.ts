import { z } from "zod";

const share = z.number().min(0).max(1, "expected a fraction of at most 1, such as 0.1 for 10%");
/** YAML reads a ticker such as 7203 as a number. */
const name = z.union([z.string().min(1), z.number().transform(String)], "expected a name");

const ranges = z.record(
  z.string(),
  z
    .strictObject({ min: share.optional(), max: share.optional() })
    .refine(({ min = 0, max = 1 }) => min <= max, { path: ["min"], error: "expected at most max" }),
);

export const constraintsSchema = z
  .strictObject({
    maxWeight: share.describe("The greatest weight of any asset."),
    minWeight: share.describe("The least weight of an asset that is held at all."),
    minWeightAll: share.describe("The least weight of every asset that is not left out, so that all are held."),
    maxAssets: z.int().min(1).describe("The greatest number of assets held."),
    maxTurnover: z.number().min(0).max(2).describe("The most that purchases plus sales may be of wealth in a month."),
    minEsgScore: z.number().min(0).max(100).describe("A floor on the portfolio's ESG score."),
    minEsgRatio: z.number().min(0).max(100).describe("The same, as a multiple of the eligible assets' mean score."),
    dropWorst: share.describe("The share of the eligible assets, the worst rated, that is left out."),
    exclude: z
      .preprocess((value) => [value].flat(), z.array(name))
      .transform((names) => [...new Set(names)].sort())
      .describe("Assets and groups that are never held."),
    assets: ranges.describe("Bounds for single assets, in place of those for all."),
    groups: ranges.describe("Bounds for a group of data.groups, or for each group of one of its columns."),
  })
  .partial();
