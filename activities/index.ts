import { bookMonth, listMonths, openBooks } from "./book.ts";
import { bootstrap } from "./bootstrap.ts";
import { applyCosts } from "./costs.ts";
import { estimateCovariances } from "./covariance.ts";
import { abandon, complete } from "./finish.ts";
import { forecastTailRisk } from "./forecast.ts";
import { ingest } from "./ingest.ts";
import { archiveMandate, attendMandate, deliverNotice, giveUpNotice } from "./mandate.ts";
import { issueOrders, prepareRound, reportFailure, reviewPast, valueBooks } from "./round.ts";
import { findFronts } from "./search.ts";
import { selectTargets } from "./select.ts";
import type { Resources, Steps } from "./step.ts";

export type { Holdings, Trades } from "../src/core/portfolio/trades.ts";
export type { DueTasks } from "../src/mandate/due-tasks.ts";
export type { Round, RoundResult } from "./round.ts";
export type { ByStrategy, Month, Resources, RunRef } from "./step.ts";

const deciding = { ingest, selectTargets, applyCosts };

/**
 * These mostly wait: those of a decision, of a backtest, of a mandate's round, and of a mandate.
 */
export const light = {
  ...deciding,
  ...{ listMonths, openBooks, bookMonth, complete, abandon },
  ...{ prepareRound, valueBooks, reviewPast, issueOrders, reportFailure },
  ...{ archiveMandate, attendMandate, deliverNotice, giveUpNotice },
};

/** These keep a core busy, so they have a task queue of their own. */
export const heavy = { estimateCovariances, bootstrap, forecastTailRisk, findFronts };

/** Activities as a workflow calls them: the worker supplies the resources. */
type Called<Activities> = {
  [Name in keyof Activities]: Activities[Name] extends (
    resources: Resources,
    ...rest: infer Rest
  ) => infer Result
    ? (...rest: Rest) => Result
    : never;
};

export type Light = Called<typeof light>;
export type Heavy = Called<typeof heavy>;
export type Decider = Called<typeof deciding & typeof heavy>;

/** The activities of a decision, on any steps. */
export function deciderOn(steps: Steps): Decider {
  const bound = Object.entries({ ...deciding, ...heavy }).map(([name, activity]) => [
    name,
    (activity as (steps: Steps) => unknown).bind(null, steps),
  ]);
  return Object.fromEntries(bound);
}
