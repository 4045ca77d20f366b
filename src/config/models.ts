/** The settings of the steps that choose a portfolio. */
import { z } from "zod";
import { FORECAST_DEFAULTS } from "../core/forecast/forecast.ts";
import { SEARCH_DEFAULTS } from "../core/front/search.ts";
import { SURFACE_DEFAULTS } from "../core/front/surface.ts";
import { fraction, integer } from "./fields.ts";

export const bootstrapSchema = z.strictObject({
  scenarios: integer(10, 200_000)
    .default(10_000)
    .describe("The number of simulated months, from which Sharpe ratios are estimated."),
});

export const forecastSchema = z.strictObject({
  model: z
    .enum(["qlstm", "historical", "filtered"])
    .default(FORECAST_DEFAULTS.model)
    .describe(
      "The model of each asset's CVaR: qlstm (a quantile LSTM network), historical (historical simulation) or filtered (historical simulation scaled to current volatility).",
    ),
  engine: z
    .enum(["fused", "tfjs"])
    .default(FORECAST_DEFAULTS.engine)
    .describe(
      "What trains the network: fused (built-in WebAssembly, the faster) or tfjs (TensorFlow.js).",
    ),
  network: z
    .enum(["anchored", "plain", "pooled"])
    .default(FORECAST_DEFAULTS.network)
    .describe(
      "The network's design: anchored learns a correction to the filtered model, pooled does so for hundreds of assets or more, and plain is the paper's.",
    ),
  alpha: z
    .number()
    .gt(0)
    .lt(0.5)
    .default(FORECAST_DEFAULTS.alpha)
    .describe("The tail probability of VaR and CVaR: 0.05 is the worst 5% of days."),
  epochs: integer(1, 100_000)
    .default(FORECAST_DEFAULTS.epochs)
    .describe("The number of training epochs. Each draws 48 new bootstrap paths."),
  dropout: z
    .number()
    .min(0)
    .lt(1)
    .default(FORECAST_DEFAULTS.dropout)
    .describe("The dropout rate: the share of the LSTM's outputs that are dropped in training."),
});

export const searchSchema = z.strictObject({
  solver: z
    .enum(["hybrid", "mopso", "exact"])
    .default(SEARCH_DEFAULTS.solver)
    .describe(
      "mopso (the paper's particle swarm), exact (a convex solver alone) or hybrid (the swarm, refined by the convex solver).",
    ),
  particles: integer(3, 10_000)
    .default(SEARCH_DEFAULTS.particles)
    .describe("The number of particles in the swarm."),
  iterations: integer(1, 100_000)
    .default(SEARCH_DEFAULTS.iterations)
    .describe("The number of iterations of the particle swarm."),
  archive: integer(2, 2_000)
    .default(SEARCH_DEFAULTS.archive)
    .describe("The maximum number of portfolios on a Pareto front."),
  shortlist: integer(10, 10_000)
    .optional()
    .describe(
      "To save time in a large universe, the maximum number of assets that a front's portfolios are drawn from. By default there is none.",
    ),
  inertia: fraction
    .default(SEARCH_DEFAULTS.inertia)
    .describe("The swarm's inertia weight: the share of its velocity that a particle keeps."),
  social: z
    .number()
    .min(0)
    .max(4)
    .default(SEARCH_DEFAULTS.social)
    .describe(
      "The swarm's social coefficient: the pull of a particle towards a leader on the front.",
    ),
  cognitive: z
    .number()
    .min(0)
    .max(4)
    .default(SEARCH_DEFAULTS.cognitive)
    .describe(
      "The swarm's cognitive coefficient: the pull of a particle towards its own best position.",
    ),
  mutation: fraction
    .default(SEARCH_DEFAULTS.mutation)
    .describe(
      "The swarm's mutation rate, which governs how often a particle has one weight redrawn.",
    ),
});

export const selectionSchema = z
  .strictObject({
    rule: z
      .enum(["front", "three-objective"])
      .default("front")
      .describe(
        "front, the paper's rule, takes the highest Sharpe ratio on the front of volatility and diversification. three-objective optimises expected return too, and is the one to trade.",
      ),
    minDiversification: fraction
      .default(SURFACE_DEFAULTS.minDiversification)
      .describe(
        "For the rule three-objective: the least diversification accepted, as a share of the greatest that is attainable.",
      ),
    costAware: z
      .boolean()
      .default(false)
      .describe(
        "Compare portfolios by their Sharpe ratio after trading costs, which lowers turnover and may mean not trading.",
      ),
  })
  .superRefine(({ rule, minDiversification: input }, context) => {
    if (rule !== "front" || input === SURFACE_DEFAULTS.minDiversification) return;
    const message =
      "expected selection.rule: three-objective too, since the rule front has no floor";
    context.addIssue({ code: "custom", path: ["minDiversification"], input, message });
  });
