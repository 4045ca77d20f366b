import type { RunRef, Step, Steps } from "../../activities/step.ts";
import type { RunRecord } from "../../db/records.ts";
import { decode, digestEncoded, type Encoded, encode } from "../core/encoding.ts";
import { loadTask } from "../core/evaluate.ts";
import type { Forecast } from "../core/formulas.ts";
import type { Window } from "../core/market/window.ts";
import type { Pool } from "../worker/pool.ts";
import { firstDifference } from "./difference.ts";
import { type AuditRecord, Discrepancy, describeRecord } from "./record.ts";

/**
 * Steps that store nothing: each computes its result again from the stored inputs, and compares
 * every bit.
 */
export class AuditSteps implements Steps {
  readonly checked = new Set<RunRecord>();
  /**
   * Trainings whose numbers were taken as stored, since TensorFlow's bits differ between machines.
   */
  trusted = 0;
  readonly load: Steps["load"];
  private readonly audited: AuditRecord;
  private readonly pool: Pool;
  private readonly signal: AbortSignal;

  constructor(audited: AuditRecord, pool: Pool, signal: AbortSignal) {
    this.audited = audited;
    this.pool = pool;
    this.signal = signal;
    this.load = audited.load;
  }

  readonly run = (async (
    { round, date }: RunRef & { date: string },
    step: Step,
  ): Promise<string> => {
    const place = { round, date, kind: step.kind, strategy: step.strategy ?? "" };
    const record = this.audited.find(place);
    // What a run did not reach has no result, so a later step that is on record all the same finds
    // its input missing.
    if (!record && this.audited.cutShort) return "never computed";
    if (!record) throw new Discrepancy(`The record lacks ${describeRecord(place)}.`);
    const stored = await this.audited.content(record.digest);
    const computed = await this.compute(step, stored);
    if (digestEncoded(computed) !== digestEncoded(stored)) {
      const window = this.audited.find({ round, date, kind: "ingest", strategy: "" });
      const assets = window && (await this.load<Window>(window.digest)).assets;
      const difference =
        firstDifference(decode(stored), decode(computed), assets) ?? "its layout was changed";
      throw new Discrepancy(`In ${describeRecord(place)}, ${difference}.`);
    }
    this.checked.add(record);
    return record.digest;
  }) as Steps["run"];

  private async compute(
    { formula, inputs, settings = {} }: Step,
    stored: Encoded,
  ): Promise<Encoded> {
    const evaluate = async (given: object): Promise<Encoded> =>
      this.pool.compute(
        await loadTask(formula, inputs, given, this.audited.content),
        this.signal,
        () => {},
      );
    const { engine, model } = settings as { engine?: string; model?: string };
    if (engine !== "tfjs" || model !== "qlstm") return evaluate(settings);
    this.trusted++;
    const { backend, models } = decode<Forecast>(stored);
    const baselines = decode<Forecast>(await evaluate({ ...settings, model: "filtered" }));
    return encode({
      ...baselines,
      model,
      backend,
      models: { ...baselines.models, qlstm: models.qlstm },
    });
  }
}
