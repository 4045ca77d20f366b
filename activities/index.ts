import { methodFor } from "../src/method/index.ts";
import type { Month, Step, Steps } from "../src/method/step.ts";
import { STEPS } from "../src/method/steps/index.ts";
import { abandon, bookMonth, complete, listMonths, openBooks } from "./backtest.ts";
import { archiveMandate, attendMandate, deliverNotice, giveUpNotice } from "./mandate.ts";
import type { Resources } from "./resources.ts";
import { issueOrders, prepareRound, reportFailure, reviewPast, valueBooks } from "./round.ts";

export type { Trades } from "../src/core/portfolio/trades.ts";
export type { Holdings } from "../src/core/portfolio/weights.ts";
export type { DueTasks } from "../src/mandate/due-tasks.ts";
export type { ByStrategy, Month, RunRef } from "../src/method/step.ts";
export type { Decision } from "./backtest.ts";
export type { Round, RoundResult } from "./round.ts";

type Table = typeof STEPS;

/** The activities of the steps that are heavy, or of those that are not. */
type StepActivities<Heavy> = {
  [Name in keyof Table as Table[Name] extends { activity: unknown }
    ? (Table[Name] extends { heavy: true } ? true : false) extends Heavy
      ? Name
      : never
    : never]: Table[Name] extends { activity: infer Activity } ? Activity : never;
};

/** Each is that of the run's own method version. */
function stepActivities<Heavy extends boolean>(heavy: Heavy): StepActivities<Heavy> {
  const table = Object.entries(STEPS) as [keyof Table, Step][];
  const chosen = table.filter(([, step]) => step.activity && Boolean(step.heavy) === heavy);
  const activities = chosen.map(([name]) => [
    name,
    async (steps: Steps, month: Month, ...rest: never[]): Promise<unknown> => {
      const { methodVersion } = await steps.load(month.plan);
      return methodFor(methodVersion).steps[name]?.activity?.(steps, month, ...rest);
    },
  ]);
  return Object.fromEntries(activities);
}

/** These mostly wait: those of a decision, a backtest, a mandate's round, and a mandate. */
export const light = {
  ...stepActivities(false),
  ...{ listMonths, openBooks, bookMonth, complete, abandon },
  ...{ prepareRound, valueBooks, reviewPast, issueOrders, reportFailure },
  ...{ archiveMandate, attendMandate, deliverNotice, giveUpNotice },
};

/** These keep a core busy, so they have a task queue of their own. So does a large selection. */
export const heavy = { ...stepActivities(true), selectTargets: light.selectTargets };

/** Activities as a workflow calls them: the worker supplies the first argument. */
type Called<Activities> = {
  [Name in keyof Activities]: Activities[Name] extends (
    resources: never,
    ...rest: infer Rest
  ) => infer Result
    ? (...rest: Rest) => Result
    : never;
};

export type Light = Called<typeof light>;
export type Heavy = Called<typeof heavy>;

/** The activities, to be called without Temporal. They need only the resources that they use. */
export function bindActivities(resources: Partial<Resources>): Light & Heavy {
  const bound = Object.entries({ ...light, ...heavy }).map(([name, activity]) => [
    name,
    (activity as (resources: object) => unknown).bind(null, resources),
  ]);
  return Object.fromEntries(bound);
}
