/** A worker's side of every step: look the result up, compute it if it is new, and record it. */
import { ApplicationFailure, Context } from "@temporalio/activity";
import { WorkflowNotFoundError } from "@temporalio/client";
import { historyToJSON } from "@temporalio/common/proto-utils";
import type { Resources } from "../../activities/resources.ts";
import { addRecord, addValue } from "../../db/records.ts";
import { findCached, load, loadCheckpoint, loadEncoded, saveCheckpoint } from "../../db/results.ts";
import { digestValue } from "../core/encoding.ts";
import { loadTask, type Task, type TaskRef } from "../method/evaluate.ts";
import { methodFor } from "../method/index.ts";
import type { Plan } from "../method/plan.ts";
import { type Call, isDispensable, type Place, type Step, type Steps } from "../method/step.ts";
import type { Platform } from "../services/platform.ts";
import type { Pool } from "./pool.ts";
import type { TimedResult } from "./thread.ts";

/** A record of the kind `history`. */
export interface KeptHistory {
  workflowId: string;
  /** In Temporal's own JSON. */
  history: object;
}

export function describeTask(plan: Plan, { kind }: Step, { inputs, settings = {} }: Call): TaskRef {
  return { methodVersion: methodFor(plan.methodVersion).version, kind, inputs, settings };
}

export function createResources({ db, client, now }: Platform, pool: Pool): Resources {
  /** The heavy steps in progress on this worker, by cache key. */
  const inFlight = new Map<string, { runId: string; ended: Promise<unknown> }>();

  async function run(place: Place, step: Step, call: Call): Promise<string> {
    const plan = await load(db, place.plan);
    const task = describeTask(plan, step, call);
    const key = digestValue(task);
    const work = (): Promise<string> =>
      findOrCompute(place, call, task, key, isDispensable(place, plan, step, call));
    return step.heavy ? afterOtherRuns(key, place.runId, work) : work();
  }

  /** Concurrent runs share a step: the later one waits, and then finds the result cached. */
  async function afterOtherRuns(
    key: string,
    runId: string,
    work: () => Promise<string>,
  ): Promise<string> {
    // A retry never waits for its own run's earlier attempt, which may be stuck.
    while ((inFlight.get(key)?.runId ?? runId) !== runId) await inFlight.get(key)?.ended;
    const outcome = work().finally(() => inFlight.delete(key));
    inFlight.set(key, { runId, ended: outcome.catch(() => {}) });
    return outcome;
  }

  async function findOrCompute(
    { runId, round, date }: Place,
    { strategy = "", heavy }: Call,
    task: TaskRef,
    key: string,
    dispensable: boolean,
  ): Promise<string> {
    const { kind } = task;
    const record = { runId, round, date, kind, strategy, attempt: Context.current().info.attempt };
    const found = await findCached(db, key);
    if (found) return addRecord(db, { ...record, digest: found, seconds: 0, cached: true });

    const loaded = await loadTask({ ...task, heavy }, (id) => loadEncoded(db, id));
    const result = await computeResumably(key, loaded).catch((error) => {
      if (!(error instanceof ApplicationFailure && dispensable)) throw error;
    });
    if (!result) return "";
    const { digest, seconds } = result;
    return addRecord(db, { ...record, digest, seconds, cached: false }, result, key);
  }

  async function computeResumably(key: string, task: Task): Promise<TimedResult> {
    const checkpoint = task.kind === "forecast" ? await loadCheckpoint(db, key) : undefined;
    let saving = Promise.resolve();
    try {
      return await pool.compute(
        { ...task, checkpoint },
        Context.current().cancellationSignal,
        (state) => {
          // A checkpoint that cannot be saved costs only time, and the result's own write will
          // report the error.
          saving = saving.then(() => saveCheckpoint(db, key, state)).catch(() => {});
        },
      );
    } finally {
      await saving;
    }
  }

  const keepHistory: Resources["keepHistory"] = async ({ runId, round, date }, other) => {
    const own = Context.current().info.workflowExecution;
    const handle = other
      ? client.workflow.getHandle(other)
      : client.workflow.getHandle(String(own?.workflowId), own?.runId);
    // The history is gone if the run was interrupted for longer than Temporal's retention period.
    const history = await handle
      .fetchHistory()
      .catch((error) =>
        error instanceof WorkflowNotFoundError ? undefined : Promise.reject(error),
      );
    if (!history) return;
    const execution = String(
      history.events?.[0].workflowExecutionStartedEventAttributes?.originalExecutionRunId,
    );
    const kept: KeptHistory = {
      workflowId: handle.workflowId,
      history: JSON.parse(historyToJSON(history)),
    };
    await addValue(db, { runId, round, date, kind: "history", strategy: execution }, kept);
  };

  return { db, now, keepHistory, run: run as Steps["run"], load: (id) => load(db, id) };
}
