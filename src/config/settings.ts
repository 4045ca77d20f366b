import { z } from "zod";
import { type CalendarName, EXCHANGES } from "../core/market/holidays.ts";
import { BENCHMARKS } from "../core/selection/benchmarks.ts";
import { constraintsSchema } from "./constraints.ts";
import { dataSchema } from "./data.ts";
import { feesSchema } from "./fees.ts";
import { fraction, integer, label, oneOrMore } from "./fields.ts";
import { mandateSchema } from "./mandate.ts";
import { bootstrapSchema, forecastSchema, searchSchema, selectionSchema } from "./models.ts";
import { METHOD_VERSIONS } from "./versions.ts";
import { delistingSchema, esgSchema, metricsSchema, windowSchema } from "./window.ts";

const month = z
  .string("expected a month such as 2016-01")
  .regex(/^(19|2\d)\d\d-(0[1-9]|1[0-2])$/, "expected a month such as 2016-01");

const name = label
  .pipe(z.string().regex(/^\P{Cc}{1,200}$/u, "expected one line of 1 to 200 characters"))
  .refine((text) => text !== "last", "`last` means the newest run, so choose another name");

const lambdas = oneOrMore(z.array(fraction).min(1).max(50)).transform((values) =>
  [...new Set(values)].sort((a, b) => a - b),
);

const benchmarks = oneOrMore(z.array(z.enum(BENCHMARKS))).transform((names) =>
  BENCHMARKS.filter((benchmark) => names.includes(benchmark)),
);

/** The schema of a run's settings. Its descriptions are the reference that users read. */
export const settingsSchema = z
  .strictObject({
    name: name.optional().describe("A name for the run, which commands accept in place of its id."),
    method: z
      .literal(METHOD_VERSIONS)
      .optional()
      .describe(
        "The version of the method. By default the newest; 1 reproduces a run of release 0.1.",
      ),
    data: dataSchema
      .prefault({})
      .describe(
        "The input data. Each source is a path or URL, or a section with path and reading options. Paths are relative to this file.",
      ),
    from: month
      .optional()
      .describe(
        "The first month in which a portfolio is held, such as 2016-01. By default a backtest covers 60 months.",
      ),
    to: month
      .optional()
      .describe(
        "The last month in which a portfolio is held. By default the last complete month of the data.",
      ),
    seed: integer(0, Number.MAX_SAFE_INTEGER)
      .default(1)
      .describe("The random seed. The same seed, data and settings give identical results."),
    lambda: lambdas
      .default([0, 0.5, 1])
      .describe(
        "The weight λ of price volatility against ESG volatility: 1 counts only prices, and 0 only ESG scores. Each value is a strategy. A mandate takes one, by default 0.5.",
      ),
    benchmarks: benchmarks
      .default([...BENCHMARKS])
      .describe(
        "The benchmark portfolios to run besides equal weights. They have the same windows and fees, and no constraints.",
      ),
    riskFreeRate: z
      .number()
      .min(-0.1)
      .max(1, "expected a fraction, such as 0.02 for 2%")
      .default(0)
      .describe(
        "The yearly risk-free rate in every Sharpe ratio, such as 0.02. For a rate that changes, give data.riskFree.",
      ),
    currency: z
      .string()
      .regex(/^[A-Z]{3}$/, "expected a code such as EUR, or GBX for pence")
      .optional()
      .describe(
        "The fund's base currency, in which wealth, fees and results are stated. By default that of the prices.",
      ),
    hedge: fraction
      .optional()
      .describe(
        "The hedge ratio: the share of foreign-currency value that is sold forward each month. By default 0.",
      ),
    initialWealth: z
      .number()
      .positive()
      .max(1e13)
      .default(10_000_000)
      .describe("Cash at the start, in the fund's currency."),
    decisionLag: integer(0, 20)
      .default(0)
      .describe(
        "The number of trading days between the last data that a decision uses and the decision. For a mandate, by default 1.",
      ),
    parallelMonths: integer(1, 200)
      .default(8)
      .describe(
        "How many months a backtest computes at once. Raise it for many cores; results stay the same.",
      ),
    calendar: z
      .enum(Object.keys(EXCHANGES) as [CalendarName])
      .optional()
      .describe(
        "The exchange calendar: XNYS, XLON, XETR, XPAR, XMIL, XSWX or weekdays. A mandate needs one. Without it, a backtest infers trading days from the prices.",
      ),
    closures: oneOrMore(z.array(z.iso.date("expected a date such as 2022-09-19")))
      .default([])
      .describe("Extra dates on which the calendar's exchange is closed."),
    window: windowSchema
      .prefault({})
      .describe("The history from which each decision estimates risk and return."),
    esg: esgSchema.prefault({}).describe("How ESG scores are read."),
    metrics: metricsSchema
      .optional()
      .describe("When the values of data.metrics become known, and metrics derived from them."),
    delisting: delistingSchema
      .prefault({})
      .describe("What happens to a holding whose prices stop."),
    bootstrap: bootstrapSchema
      .prefault({})
      .describe("The stationary bootstrap, which simulates next month's returns."),
    forecast: forecastSchema
      .prefault({})
      .describe("The forecast of each asset's tail risk, VaR and CVaR."),
    search: searchSchema
      .prefault({})
      .describe("The search for the Pareto front of volatility and diversification."),
    constraints: constraintsSchema
      .prefault({})
      .describe("Constraints on each λ's portfolio. By default there are none."),
    selection: selectionSchema.prefault({}).describe("How the portfolio to hold is chosen."),
    fees: feesSchema.prefault({}).describe("Trading costs."),
    mandate: mandateSchema
      .prefault({})
      .describe("How a live mandate runs. A backtest ignores this section."),
  })
  .refine(({ from, to }) => !from || !to || from <= to, {
    path: ["from"],
    error: "expected a month no later than `to`",
  })
  .refine(({ data, riskFreeRate }) => !data.riskFree || riskFreeRate === 0, {
    path: ["riskFreeRate"],
    error: "expected either this or data.riskFree, not both",
  });

export type Settings = z.output<typeof settingsSchema>;

/** The settings that results depend on, given the data as read. */
export function decisiveSettings(settings: Settings): object {
  const { name, method, currency, data, parallelMonths, mandate, esg, ...decisive } = settings;
  return { ...decisive, esg: { lagMonths: esg.lagMonths, breaks: esg.breaks } };
}
