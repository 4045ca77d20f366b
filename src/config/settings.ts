import { isDeepStrictEqual } from "node:util";
import { z } from "zod";
import { FORECAST_DEFAULTS } from "../core/forecast/forecast.ts";
import { SEARCH_DEFAULTS } from "../core/front/search.ts";
import { SURFACE_DEFAULTS } from "../core/front/surface.ts";
import { DELISTING_DEFAULTS } from "../core/market/halts.ts";
import { type CalendarName, EXCHANGES } from "../core/market/holidays.ts";
import { PAPER_TIERS } from "../core/portfolio/fees.ts";
import { BENCHMARKS } from "../core/selection/benchmarks.ts";
import { constraintsSchema } from "./constraints.ts";
import { dataSchema } from "./data.ts";
import { fraction, label, oneOrMore } from "./fields.ts";
import { STATEMENT_COLUMNS } from "./statement-columns.ts";
import { METHOD_VERSIONS } from "./versions.ts";

const month = z
  .string("expected a month such as 2016-01")
  .regex(/^(19|2\d)\d\d-(0[1-9]|1[0-2])$/, "expected a month such as 2016-01");

function whole(least: number, most: number): z.ZodInt {
  return z.int().min(least).max(most);
}

const name = label
  .pipe(z.string().regex(/^\P{Cc}{1,200}$/u, "expected one line of 1 to 200 characters"))
  .refine((text) => text !== "last", "`last` means the newest run, so choose another name");

const lambdas = oneOrMore(z.array(fraction).min(1).max(50)).transform((values) =>
  [...new Set(values)].sort((a, b) => a - b),
);

const tiers = z
  .array(
    z.strictObject({
      upTo: z.number().positive().optional(),
      fixed: z.number().min(0).default(0),
      rate: fraction.default(0),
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

const window = z
  .strictObject({
    months: whole(1, 600).default(48).describe("Months of daily returns that a decision sees."),
    minMonths: whole(1, 600)
      .optional()
      .describe(
        "The shortest window accepted where the data begin late. By default 24, or months if less.",
      ),
  })
  .transform(({ months, minMonths }) => ({ months, minMonths: minMonths ?? Math.min(24, months) }))
  .refine(({ months, minMonths }) => minMonths <= months, {
    path: ["minMonths"],
    error: "expected at most window.months",
  });

const scoreBreak = z.preprocess(
  (given) => (typeof given === "string" ? { date: given } : given),
  z.strictObject({
    date: z.iso.date("expected a date such as 2019-12-01"),
    lowerIsBetter: z.boolean().optional(),
  }),
);

const esg = z.strictObject({
  lagMonths: whole(0, 60)
    .default(0)
    .describe("Months from a score's date to the day it could be known."),
  lowerIsBetter: z
    .boolean()
    .default(false)
    .describe("True for risk scores, which are then read as 100 − x."),
  breaks: oneOrMore(z.array(scoreBreak))
    .transform((breaks) => breaks.toSorted((a, b) => (a.date < b.date ? -1 : 1)))
    .optional()
    .describe(
      "Dates from which the vendor's scores are on a new scale, each perhaps with its own lowerIsBetter.",
    ),
});

const derivation = z.strictObject({
  numerator: oneOrMore(z.array(label).min(1)).describe(
    "A field of data.metrics, or several to add up.",
  ),
  denominator: label.optional().describe("The field that it is divided by."),
  scale: z
    .number()
    .default(1)
    .describe("A factor, such as 1000 for millions where the denominator is in thousands."),
});

const metrics = z.strictObject({
  lagMonths: whole(0, 60)
    .default(0)
    .describe("Months from a value's date to the day it could be known."),
  maxAgeMonths: whole(1, 600)
    .optional()
    .describe("A value that has been known for longer counts as missing. By default none does."),
  derived: z
    .record(
      z.string().refine((text) => text !== "esg", "esg is the ESG score, so choose another name"),
      derivation,
    )
    .optional()
    .describe("Metrics that are worked out from the fields, such as emissions over revenue."),
});

const delisting = z.strictObject({
  afterMonths: whole(1, 120)
    .default(DELISTING_DEFAULTS.afterMonths)
    .describe("A holding that does not trade is kept this long, and then counts as delisted."),
  return: z
    .number()
    .min(-1, "expected a fraction of at least -1, such as -0.3 for a loss of 30%")
    .max(1, "expected a fraction of at most 1, such as -0.3 for a loss of 30%")
    .default(DELISTING_DEFAULTS.return)
    .describe("What it then earns on its last price, unless the data say: -1 is a total loss."),
});

const bootstrap = z.strictObject({
  scenarios: whole(10, 200_000)
    .default(10_000)
    .describe("Simulated months over which Sharpe ratios are taken."),
});

const forecast = z.strictObject({
  model: z
    .enum(["qlstm", "historical", "filtered"])
    .default(FORECAST_DEFAULTS.model)
    .describe("Where CVaR comes from: qlstm, historical or filtered."),
  engine: z
    .enum(["fused", "tfjs"])
    .default(FORECAST_DEFAULTS.engine)
    .describe("What trains the network: fused (WebAssembly) or tfjs (TensorFlow.js)."),
  network: z
    .enum(["anchored", "plain", "pooled"])
    .default(FORECAST_DEFAULTS.network)
    .describe(
      "anchored corrects the filtered estimate; pooled does so for many assets; plain is the paper's.",
    ),
  alpha: z
    .number()
    .gt(0)
    .lt(0.5)
    .default(FORECAST_DEFAULTS.alpha)
    .describe("The tail probability of VaR and CVaR."),
  epochs: whole(1, 100_000)
    .default(FORECAST_DEFAULTS.epochs)
    .describe("Fresh draws of 48 training paths."),
  dropout: z
    .number()
    .min(0)
    .lt(1)
    .default(FORECAST_DEFAULTS.dropout)
    .describe("The share of the LSTM's outputs dropped in training."),
});

const search = z.strictObject({
  solver: z
    .enum(["hybrid", "mopso", "exact"])
    .default(SEARCH_DEFAULTS.solver)
    .describe("mopso (the swarm), exact (no swarm) or hybrid (the swarm, refined)."),
  particles: whole(3, 10_000).default(SEARCH_DEFAULTS.particles).describe("The swarm's size."),
  iterations: whole(1, 100_000).default(SEARCH_DEFAULTS.iterations).describe("The swarm's moves."),
  archive: whole(2, 2_000).default(SEARCH_DEFAULTS.archive).describe("The most points on a front."),
  shortlist: whole(10, 10_000)
    .optional()
    .describe("A front that would hold more assets than this keeps to so many. It saves time."),
  inertia: fraction
    .default(SEARCH_DEFAULTS.inertia)
    .describe("The share of its velocity that a particle keeps."),
  social: z
    .number()
    .min(0)
    .max(4)
    .default(SEARCH_DEFAULTS.social)
    .describe("The pull towards a leader from the archive."),
  cognitive: z
    .number()
    .min(0)
    .max(4)
    .default(SEARCH_DEFAULTS.cognitive)
    .describe("The pull towards a particle's own best."),
  mutation: fraction.default(SEARCH_DEFAULTS.mutation).describe("The mutation rate."),
});

const selection = z
  .strictObject({
    rule: z
      .enum(["front", "three-objective"])
      .default("front")
      .describe(
        "front is the paper's rule. three-objective weighs return and costs too, and is the one to trade.",
      ),
    minDiversification: fraction
      .default(SURFACE_DEFAULTS.minDiversification)
      .describe(
        "For three-objective: the share of the greatest diversification that must be kept.",
      ),
    costAware: z
      .boolean()
      .default(false)
      .describe("True chooses by the Sharpe ratio after fees, and may keep the holdings."),
  })
  .superRefine(({ rule, minDiversification: input }, context) => {
    if (rule !== "front" || input === SURFACE_DEFAULTS.minDiversification) return;
    const message =
      "expected selection.rule: three-objective too, since the rule front has no floor";
    context.addIssue({ code: "custom", path: ["minDiversification"], input, message });
  });

const basisPoints = z.number().min(0).max(1000);

const fees = z
  .strictObject({
    tiers: tiers
      .default(PAPER_TIERS)
      .describe("A trade worth up to upTo pays fixed, plus rate times its value."),
    basisPoints: basisPoints.optional().describe("A flat commission, in place of the tiers."),
    minimum: z.number().min(0).default(0).describe("The least commission on a trade."),
    spreadBasisPoints: basisPoints
      .default(0)
      .describe("The spread from bid to ask, of which each trade pays half."),
    purchaseTaxBasisPoints: basisPoints
      .default(0)
      .describe("A tax on purchases, such as 50 for UK stamp duty."),
    forwardSpreadBasisPoints: basisPoints
      .optional()
      .describe("The spread on a hedge's forward sales, of which each pays half. By default 2."),
  })
  .refine(
    (given) => given.basisPoints === undefined || isDeepStrictEqual(given.tiers, PAPER_TIERS),
    {
      path: ["basisPoints"],
      error: "expected either this or tiers of your own, not both",
    },
  );

const benchmarks = oneOrMore(z.array(z.enum(BENCHMARKS))).transform((names) =>
  BENCHMARKS.filter((benchmark) => names.includes(benchmark)),
);

const variable = z
  .string()
  .regex(/^[A-Z_][A-Z\d_]*$/, "expected the name of an environment variable, not its value");

const address = z
  .string()
  .regex(/^https?:\/\/[^\s@]+$/, "expected an http(s) address with no password in it")
  .refine(URL.canParse, "expected an address such as https://example.com");

const mandate = z.strictObject({
  time: z
    .string()
    .regex(/^([01]\d|2[0-3]):[0-5]\d$/, "expected a time such as 07:30")
    .default("07:00")
    .describe("When to decide, on the exchange's clock."),
  approval: z
    .enum(["manual", "auto"])
    .default("manual")
    .describe("manual, or auto for orders within the two limits below."),
  signers: z
    .string()
    .min(1)
    .optional()
    .describe("An allowed_signers file, in OpenSSH's format. Every action must then be signed."),
  approvals: whole(1, 9)
    .optional()
    .describe("How many of them must sign orders, bookings and changes of settings. By default 1."),
  approvalsAbove: z
    .number()
    .min(0)
    .optional()
    .describe("One is enough for a booking worth no more than this, in currency. By default 0."),
  dashboardUrl: address
    .refine(
      (url) => /^(https:\/\/[^/:]*[a-z][^/:.]*|https?:\/\/localhost)(:\d+)?\/?$/i.test(url),
      "expected https:// and a host's name with no path, or http://localhost, as passkeys need",
    )
    .optional()
    .describe("Where approvers open the dashboard. Notices link to it, and passkeys belong to it."),
  timestampUrl: address.optional().describe("An RFC 3161 authority, which stamps each new seal."),
  autoMaxTurnover: z
    .number()
    .min(0)
    .default(1)
    .describe("Purchases plus sales above this share of wealth wait for a person."),
  autoMaxOrder: fraction.default(0.5).describe("So does an order above this share of wealth."),
  expiryHours: z
    .number()
    .positive()
    .max(720)
    .default(24)
    .describe("How long orders wait for an answer."),
  graceDays: whole(0, 10)
    .default(2)
    .describe("Business days after a month's last on which it may still be rebalanced."),
  retryMinutes: whole(1, 1440)
    .default(30)
    .describe("The wait between tries while the data are late or suspect."),
  paper: z
    .boolean()
    .default(false)
    .describe("True fills approved orders at the next close, with no broker."),
  holdings: z
    .string()
    .optional()
    .describe("A file of asset and quantity to start from, in place of initialWealth."),
  opened: z.iso
    .date("expected a date such as 2010-12-31")
    .optional()
    .describe("The day of those holdings or that cash. By default, that of the first valuation."),
  fractionalShares: z
    .boolean()
    .optional()
    .describe("True if the broker keeps and sells the fractions that splits leave."),
  columns: z
    .partialRecord(z.enum(STATEMENT_COLUMNS), oneOrMore(z.array(label)))
    .optional()
    .describe("The headers of a broker's file that is not recognised, such as { quantity: Stk }."),
  cashBuffer: fraction
    .default(0.005)
    .describe("The share of wealth left in cash, against moves before the fills."),
  lotSize: whole(1, 1e9).default(1).describe("Shares trade in multiples of this."),
  lotSizes: z
    .record(z.string(), whole(1, 1e9))
    .default({})
    .describe("The same for single assets, such as { VOD: 100 }."),
  maxFeeShare: fraction
    .default(0.01)
    .describe("A trade whose fee is more than this share of its value is skipped."),
  webhookEnv: variable
    .default("REBALANCER_WEBHOOK_URL")
    .describe("The environment variable with the address for notices."),
  webhookSecretEnv: variable
    .default("REBALANCER_WEBHOOK_SECRET")
    .describe("The one with the key that signs them."),
});

/** The one schema of a run's settings. */
export const settingsSchema = z
  .strictObject({
    name: name.optional().describe("A label by which commands can find the run."),
    method: z
      .literal(METHOD_VERSIONS)
      .optional()
      .describe("The method's version. By default the newest; 1 repeats a run of release 0.1."),
    data: dataSchema.prefault({}).describe("Where the data are. Paths are relative to this file."),
    from: month.optional().describe("The first month held. By default, 60 months are held."),
    to: month.optional().describe("The last month held. By default, the last complete one."),
    seed: whole(0, Number.MAX_SAFE_INTEGER)
      .default(1)
      .describe("The same seed, data and settings give the same bits."),
    lambda: lambdas
      .default([0, 0.5, 1])
      .describe(
        "One strategy each: 0 counts only ESG volatility, 1 only financial. A mandate takes one, by default 0.5.",
      ),
    benchmarks: benchmarks
      .default([...BENCHMARKS])
      .describe("Run beside equal weights, on the same windows and fees and with no limits."),
    riskFreeRate: z
      .number()
      .min(-0.1)
      .max(1, "expected a fraction, such as 0.02 for 2%")
      .default(0)
      .describe("A yearly rate, for every Sharpe ratio. For one that changes, give data.riskFree."),
    currency: z
      .string()
      .regex(/^[A-Z]{3}$/, "expected a code such as EUR, or GBX for pence")
      .optional()
      .describe("The fund's currency, of wealth, fees and results. By default the prices' own."),
    hedge: fraction
      .optional()
      .describe("The share of foreign value that is sold forward each month. By default 0."),
    initialWealth: z
      .number()
      .positive()
      .max(1e13)
      .default(10_000_000)
      .describe("Cash at the start, in the fund's currency."),
    decisionLag: whole(0, 20)
      .default(0)
      .describe(
        "Trading days by which the data stop before each decision. For a mandate, by default 1.",
      ),
    parallelMonths: whole(1, 200)
      .default(8)
      .describe("Months worked on at once. Raise it for many cores; results stay the same."),
    calendar: z
      .enum(Object.keys(EXCHANGES) as [CalendarName])
      .optional()
      .describe(
        "XNYS, XLON, XETR, XPAR, XMIL, XSWX or weekdays. A mandate needs one; a backtest goes by its data without.",
      ),
    closures: oneOrMore(z.array(z.iso.date("expected a date such as 2022-09-19")))
      .default([])
      .describe("More days on which that calendar's exchange is closed."),
    window: window.prefault({}),
    esg: esg.prefault({}),
    metrics: metrics
      .optional()
      .describe("When the values of data.metrics become known, and ratios of them."),
    delisting: delisting.prefault({}),
    bootstrap: bootstrap.prefault({}),
    forecast: forecast.prefault({}),
    search: search.prefault({}),
    constraints: constraintsSchema
      .prefault({})
      .describe("Limits on the strategies' portfolios. By default there are none."),
    selection: selection.prefault({}),
    fees: fees.prefault({}),
    mandate: mandate.prefault({}).describe("For `mandate start` only."),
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
