import { isDeepStrictEqual } from "node:util";
import { z } from "zod";
import { PAPER_TIERS } from "../core/portfolio/fees.ts";
import { fraction } from "./fields.ts";

const tiers = z
  .array(
    z.strictObject({
      upTo: z
        .number()
        .positive()
        .optional()
        .describe(
          "The largest trade in this tier, in the fund's currency. The last tier has none.",
        ),
      fixed: z
        .number()
        .min(0)
        .default(0)
        .describe("The fixed fee on each trade, in the fund's currency."),
      rate: fraction.default(0).describe("The fee as a fraction of the trade's value."),
    }),
  )
  .min(1)
  .refine(
    (list) =>
      list.every(({ upTo }, i) =>
        i === list.length - 1 ? !upTo : upTo && upTo > (list[i - 1]?.upTo ?? 0),
      ),
    "expected upTo to rise from tier to tier, and none on the last",
  );

const basisPoints = z.number().min(0).max(1000);

export const feesSchema = z
  .strictObject({
    tiers: tiers
      .default(PAPER_TIERS)
      .describe(
        "The commission schedule, by rising trade value. A trade pays its tier's fixed fee, plus rate times its value. By default the paper's.",
      ),
    basisPoints: basisPoints
      .optional()
      .describe("A flat commission, in basis points of a trade's value, in place of the tiers."),
    minimum: z
      .number()
      .min(0)
      .default(0)
      .describe("The minimum commission on a trade, in the fund's currency."),
    spreadBasisPoints: basisPoints
      .default(0)
      .describe("The bid-ask spread, in basis points. Each trade pays half."),
    purchaseTaxBasisPoints: basisPoints
      .default(0)
      .describe("A tax on purchases, in basis points, such as 50 for UK stamp duty."),
    forwardSpreadBasisPoints: basisPoints
      .optional()
      .describe(
        "The bid-ask spread on a hedge's currency forwards, in basis points. Each pays half. By default 2.",
      ),
  })
  .refine(
    (given) => given.basisPoints === undefined || isDeepStrictEqual(given.tiers, PAPER_TIERS),
    {
      path: ["basisPoints"],
      error: "expected either this or tiers of your own, not both",
    },
  );
