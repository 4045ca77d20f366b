/**
 * Whoever can reach Temporal can start a workflow, signal one, or answer in a worker's place, and
 * the embedded server asks for no password. So the activities that make orders or end a run trust
 * the database, and not their arguments.
 */
import {
  bindActivities,
  type Decision,
  light,
  type Round,
  type RoundResult,
} from "../../activities/index.ts";
import type { Resources } from "../../activities/resources.ts";
import { findPlan } from "../../db/records.ts";
import { findCached } from "../../db/results.ts";
import { getRun } from "../../db/runs.ts";
import { claimTrigger } from "../../db/triggers.ts";
import { decideMonth, runRound, type StartDecision } from "../../workflows/sequences.ts";
import { digestValue } from "../core/encoding.ts";
import { SetupError } from "../core/errors.ts";
import type { RoundPlan } from "../mandate/orders/prepare.ts";
import type { Call, Place, RunRef, Step, Steps } from "../method/step.ts";
import { describeTask } from "./resources.ts";

type Activity<First, Rest extends unknown[], Result> = (
  resources: Resources,
  first: First,
  ...rest: Rest
) => Promise<Result>;

const OVERTAKEN = { overtaken: true } as const;
const REMEDY = "Check who can reach Temporal.";

export const guarded = {
  ...light,
  prepareRound: ifRequested(light.prepareRound),
  reportFailure: ifRequested(light.reportFailure),
  issueOrders: ifRequested(issueFromPlan),
  complete: ifBacktest(light.complete),
  abandon: ifBacktest(light.abandon),
};

/** A trigger must be in the database. For a scheduled round, the activity checks that it is due. */
function ifRequested<Rest extends unknown[], Result>(
  activity: Activity<Round, Rest, Result>,
): Activity<Round, Rest, Result | typeof OVERTAKEN> {
  return async (resources, request, ...rest) => {
    const { runId, round, trigger } = request;
    if (trigger && !(await claimTrigger(resources.db, runId, trigger, round))) return OVERTAKEN;
    return activity(resources, request, ...rest);
  };
}

function ifBacktest<Rest extends unknown[], Result>(
  activity: Activity<RunRef, Rest, Result>,
): Activity<RunRef, Rest, Result> {
  return async (resources, run, ...rest) => {
    if ((await getRun(resources.db, run.runId)).kind !== "backtest")
      throw new SetupError(`${run.runId} is a mandate, which no workflow may end. ${REMEDY}`);
    return activity(resources, run, ...rest);
  };
}

/**
 * Replays the round from its stored plan, and issues the resulting orders. Every step is cached by
 * now, so this costs only look-ups.
 */
async function issueFromPlan(
  resources: Resources,
  request: Round,
  _month: unknown,
  _valuations: unknown,
  { workflowId }: Decision,
): Promise<RoundResult> {
  const { runId, round, trigger } = request;
  const id = await findPlan<RoundPlan>(resources.db, runId, round);
  const plan = id && (await resources.load(id));
  if (!plan || (plan.preview && !trigger?.dryRun)) return OVERTAKEN;
  const activities = bindActivities({ ...resources, run: checkedRun(resources) });
  const start: StartDecision = async (month) => async (holdings) => ({
    trades: await decideMonth(activities, activities, month, Promise.resolve(holdings)),
    workflowId,
  });
  return runRound(activities, start, request);
}

/** A step's first record is never replaced, so check that it came from the inputs given now. */
function checkedRun({ db, load, run }: Resources): Steps["run"] {
  return (async (place: Place, step: Step, call: Call): Promise<string> => {
    const recorded = await run(place, step, call as never);
    const key = digestValue(describeTask(await load(place.plan), step, call));
    if (!recorded || recorded === (await findCached(db, key))) return recorded;
    throw new SetupError(
      `The step ${step.kind} was recorded with a result that its plan does not give. ${REMEDY}`,
    );
  }) as Steps["run"];
}
