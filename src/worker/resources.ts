/**
 * A worker's side of every step: look the result up, compute it if it is new, and record it in the
 * run.
 */
import { Context } from "@temporalio/activity";
import { WorkflowNotFoundError } from "@temporalio/client";
import { historyToJSON } from "@temporalio/common/proto-utils";
import type { Resources, Step, Steps } from "../../activities/step.ts";
import { addRecord, addValue } from "../../db/records.ts";
import { findCached, load, loadCheckpoint, loadEncoded, saveCheckpoint } from "../../db/results.ts";
import { refuseUnknown } from "../config/versions.ts";
import { digestValue } from "../core/encoding.ts";
import { loadTask, type Task } from "../core/evaluate.ts";
import { METHOD_VERSION } from "../core/formulas.ts";
import type { Platform } from "../services/platform.ts";
import type { Pool } from "./pool.ts";

/** A record of the kind `history`. */
export interface KeptHistory {
  workflowId: string;
  /** In Temporal's own JSON. */
  history: object;
}

export function createResources({ db, client, now }: Platform, pool: Pool): Resources {
  async function run(
    { runId, round, date, plan }: Parameters<Steps["run"]>[0],
    { kind, strategy = "", formula, inputs, settings = {} }: Step,
  ): Promise<string> {
    const { methodVersion } = await load(db, plan);
    refuseUnknown("The run has method version", methodVersion, METHOD_VERSION);
    const key = digestValue({ methodVersion, formula, inputs, settings });
    const record = { runId, round, date, kind, strategy, attempt: Context.current().info.attempt };
    const digest = await findCached(db, key);
    if (digest) return addRecord(db, { ...record, digest, seconds: 0, cached: true });

    const result = await computeResumably(
      key,
      await loadTask(formula, inputs, settings, (id) => loadEncoded(db, id)),
    );
    return addRecord(
      db,
      { ...record, digest: result.digest, seconds: result.seconds, cached: false },
      result,
      key,
    );
  }

  async function computeResumably(key: string, task: Task): ReturnType<Pool["compute"]> {
    const checkpoint = task.formula === "forecast" ? await loadCheckpoint(db, key) : undefined;
    let saving = Promise.resolve();
    try {
      return await pool.compute(
        { ...task, checkpoint },
        Context.current().cancellationSignal,
        (state) => {
          // A checkpoint that cannot be saved costs only time, and the result's own write will
          // report the fault.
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
    // A run that lay interrupted for longer than Temporal keeps closed workflows has lost that one.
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
