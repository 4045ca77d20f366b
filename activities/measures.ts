/** Performance, attribution and the forecasts' scores, for backtests and mandates alike. */
import type { Id } from "../src/core/encoding.ts";
import { groupsOn } from "../src/core/market/groups.ts";
import type { Period } from "../src/core/market/schedule.ts";
import { windowOptions } from "../src/core/market/window.ts";
import type { Trades } from "../src/core/portfolio/trades.ts";
import type { Valuation } from "../src/core/portfolio/wealth.ts";
import { classifications } from "../src/method/classifications.ts";
import { methodFor } from "../src/method/index.ts";
import { EQUAL_WEIGHT, INDEX } from "../src/method/plan.ts";
import {
  type ByStrategy,
  forEachStrategy,
  type Month,
  type RunRef,
  type Steps,
} from "../src/method/step.ts";
import { attribution } from "../src/method/steps/attribution.ts";
import type { Forecast } from "../src/method/steps/forecast.ts";
import { esgVolatility, evidence, performance, scorecard } from "../src/method/steps/measures.ts";

/** What has been decided, and what came of it. */
interface Past {
  periods: Period[];
  /** One for each period. */
  forecasts: Id<Forecast>[];
  valuations(strategy: string): Id<Valuation>[];
  /** Its trades, with a gap for a period without. */
  trades(strategy: string): Id<Trades>[];
}

/** Measures the strategies, tests them against equal weights, and scores the forecasts. */
export async function measure(
  steps: Steps,
  run: RunRef,
  { periods, forecasts, valuations, trades }: Past,
): Promise<void> {
  const plan = await steps.load(run.plan);
  const { settings, market, strategies, methodVersion } = plan;
  const place = { ...run, date: periods[periods.length - 1].until };
  const { seed, riskFreeRate } = settings;
  const held = strategies.filter((strategy) => valuations(strategy).length > 1);
  await forEachStrategy(held, async (strategy) => {
    const inputs = { market, valuations: valuations(strategy) };
    await steps.run(place, evidence, {
      strategy,
      inputs: { ...inputs, benchmark: valuations(EQUAL_WEIGHT) },
      settings: { seed, riskFreeRate },
    });
    return steps.run(place, performance, {
      strategy,
      inputs: { ...inputs, index: valuations(INDEX) },
      settings: { riskFreeRate },
    });
  });
  if (methodFor(methodVersion).steps.esgVolatility) {
    await forEachStrategy(
      strategies.filter((name) => trades(name).some(Boolean)),
      (strategy) => {
        const ids = trades(strategy);
        const traded = <T>(all: T[]): T[] => all.filter((_, month) => ids[month]);
        return steps.run(place, esgVolatility, {
          strategy,
          inputs: { market, forecasts: traded(forecasts), trades: traded(ids) },
          settings: {
            periods: traded(periods),
            lagMonths: settings.esg.lagMonths,
            scoreBreaks: windowOptions(settings).scoreBreaks,
          },
        });
      },
    );
  }
  await steps.run(place, scorecard, {
    inputs: { market, forecasts },
    settings: { periods, alpha: settings.forecast.alpha },
  });
}

/** Attributes what the decision of `date` earned from the closes of `from` to those of `until`. */
export async function attributeMonth(
  steps: Steps,
  month: Month,
  decision: { from: string; forecast: Id<Forecast>; trades: ByStrategy<Trades> },
): Promise<void> {
  const { methodVersion, market, groups, settings } = await steps.load(month.plan);
  if (!methodFor(methodVersion).steps.attribution) return;
  const { from, forecast, trades } = decision;
  const strategies = Object.keys(trades)
    .filter((strategy) => trades[strategy])
    .sort();
  await steps.run(month, attribution, {
    inputs: { market, forecast, trades: strategies.map((strategy) => trades[strategy]) },
    settings: {
      strategies,
      from,
      until: month.until,
      delisting: settings.delisting,
      groups: groupsOn(classifications(groups), from),
    },
  });
}
