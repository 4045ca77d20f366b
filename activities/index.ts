import { bookMonth, openBooks } from "./book.ts";
import { bootstrap } from "./bootstrap.ts";
import { applyCosts } from "./costs.ts";
import { estimateCovariances } from "./covariance.ts";
import { abandon, complete } from "./finish.ts";
import { forecastTailRisk } from "./forecast.ts";
import { ingest } from "./ingest.ts";
import { findFront } from "./search.ts";
import { selectTargets } from "./select.ts";
import type { Resources } from "./step.ts";

export type { Period } from "../src/core/market/schedule.ts";
export type { Holdings, Trades } from "../src/core/portfolio/trades.ts";
export type { ByStrategy, Month, Resources, RunRef } from "./step.ts";

/** These take milliseconds. */
export const light = { openBooks, ingest, selectTargets, applyCosts, bookMonth, complete, abandon };

/** These keep a core busy, so they have a task queue of their own. */
export const heavy = { estimateCovariances, bootstrap, forecastTailRisk, findFront };

/** Activities as a workflow calls them: the worker supplies the resources. */
type Called<Activities> = {
  [Name in keyof Activities]: Activities[Name] extends (resources: Resources, ...rest: infer Rest) => infer Result
    ? (...rest: Rest) => Result
    : never;
};

export type Light = Called<typeof light>;
export type Heavy = Called<typeof heavy>;
