import type { RunRecord } from "../../../db/records.ts";
import { decode, digestEncoded, type Encoded, encode } from "../../core/encoding.ts";
import type { Window } from "../../core/market/window.ts";
import { loadTask, type TaskRef } from "../../method/evaluate.ts";
import { type Call, isDispensable, type Place, type Step, type Steps } from "../../method/step.ts";
import type { Forecast } from "../../method/steps/forecast.ts";
import type { Pool } from "../../worker/pool.ts";
import { type AuditRecord, Discrepancy, describeRecord } from "../record.ts";
import { firstDifference } from "./difference.ts";

/** One result to recompute. All its inputs are on record, so checks can run in any order. */
export interface Check {
  /** The month held, if it belongs to one. */
  held?: string;
  record?: RunRecord;
  run(pool: Pool, signal: AbortSignal): Promise<void>;
}

/** Steps that give the recorded result at once, and note a check that it follows from its inputs. */
export class AuditSteps implements Steps {
  readonly checks: Check[] = [];
  /** Trainings that were taken as stored, since TensorFlow's bits differ between machines. */
  trusted = 0;
  readonly load: Steps["load"];
  private readonly audited: AuditRecord;

  constructor(audited: AuditRecord) {
    this.audited = audited;
    this.load = audited.load;
  }

  readonly run = (async (at: Place, step: Step, call: Call): Promise<string> => {
    const { kind } = step;
    const plan = await this.load(at.plan);
    const { strategy = "", inputs, settings = {}, heavy } = call;
    const place = { round: at.round, date: at.date, kind, strategy };
    const record = this.audited.find(place);
    // A later step that is on record all the same then finds its input missing.
    if (!record && this.audited.endedEarly) return "never computed";
    if (!record && isDispensable(at, plan, step, call)) return "";
    if (!record) throw new Discrepancy(`The record lacks ${describeRecord(place)}.`);
    const task = { methodVersion: plan.methodVersion, kind, inputs, settings, heavy };
    const run: Check["run"] = (pool, signal) =>
      this.compare(record, task, async (given) =>
        pool.compute(await loadTask(given, this.audited.content), signal, () => {}),
      );
    this.checks.push({ held: at.held, record, run });
    return record.digest;
  }) as Steps["run"];

  private async compare(
    record: RunRecord,
    task: TaskRef,
    compute: (task: TaskRef) => Promise<Encoded>,
  ): Promise<void> {
    const stored = await this.audited.content(record.digest);
    const { engine, model } = task.settings as { engine?: string; model?: string };
    let computed: Encoded;
    if (engine === "tfjs" && model === "qlstm") {
      this.trusted++;
      const { backend, models } = decode<Forecast>(stored);
      const settings = { ...task.settings, model: "filtered" };
      const baselines = decode<Forecast>(await compute({ ...task, settings }));
      const all = { ...baselines.models, qlstm: models.qlstm };
      computed = encode({ ...baselines, model, backend, models: all });
    } else computed = await compute(task);
    if (digestEncoded(computed) === digestEncoded(stored)) return;

    const window = this.audited.find({ ...record, kind: "ingest", strategy: "" });
    const assets = window && (await this.load<Window>(window.digest)).assets;
    const difference = firstDifference(decode(stored), decode(computed), assets);
    throw new Discrepancy(
      `In ${describeRecord(record)}, ${difference ?? "its layout was changed"}.`,
    );
  }
}
