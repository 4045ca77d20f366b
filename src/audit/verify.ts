import { setMaxListeners } from "node:events";
import type { RunRecord } from "../../db/records.ts";
import type { Started } from "../../db/runs.ts";
import type { Progress } from "../client/progress.ts";
import { isLaterRelease, refuseUnknown } from "../config/versions.ts";
import { InputError, SetupError } from "../core/errors.ts";
import { METHOD_VERSION } from "../core/formulas.ts";
import { Pool } from "../worker/pool.ts";
import type { KeptHistory } from "../worker/resources.ts";
import { checkChain, checkFiledSeal, checkResult } from "./chain.ts";
import { backtestParts, checkNothingLeft, mandateParts, type Part } from "./recompute.ts";
import { type AuditRecord, Discrepancy, describeRecord } from "./record.ts";
import { replay } from "./replay.ts";
import type { Source } from "./source.ts";
import { AuditSteps } from "./steps.ts";

export interface Scope {
  /** Recompute only this month held. */
  month?: string;
  /** Recompute nothing. */
  quick?: boolean;
  /** A seal that was filed elsewhere. */
  expect?: string;
}

export interface Verdict {
  ok: boolean;
  /** Which run the record is of, once its events are known to chain. */
  run?: { runId: string; name?: string; kind: string; startedAt: Date; startedBy: string };
  seal?: string;
  checked: string[];
  notChecked: string[];
  /** The first thing that differs. */
  discrepancy?: string;
}

type Report = (progress: Progress) => void;

/**
 * Checks the chain, replays the histories, and recomputes the steps, stopping at the first thing
 * that differs.
 */
export async function verify(
  { audited, check }: Source,
  scope: Scope,
  report: Report = () => {},
): Promise<Verdict> {
  const verdict: Verdict = {
    ok: false,
    seal: audited.events.at(-1)?.seal,
    checked: [],
    notChecked: [],
  };
  try {
    checkChain(audited);
    const { runId, name, runKind: kind } = audited.started;
    const { at, actor } = audited.events[0];
    verdict.run = { runId, name, kind, startedAt: at, startedBy: actor };
    // A mandate may have moved from one version to another.
    for (const { kind, body } of audited.events) {
      if (kind === "started" || kind === "updated")
        refuseUnknown(
          "The run has method version",
          (body as Started).methodVersion,
          METHOD_VERSION,
        );
    }
    await checkSeal(audited, scope, verdict);
    verdict.checked.push(await check());
    const kept = audited.records.filter(({ kind }) => kind === "history");
    await replay(await Promise.all(kept.map(({ digest }) => audited.load<KeptHistory>(digest))));
    verdict.checked.push(`${kept.length} Temporal histories replay against the workflow code.`);
    if (scope.quick)
      verdict.notChecked.push("The numbers were not recomputed. Leave --quick out for that.");
    else await checkNumbers(audited, scope, verdict, report);
    return { ...verdict, ok: true };
  } catch (error) {
    if (error instanceof InputError || error instanceof SetupError) throw error;
    // A forged record can be malformed in any way.
    const { message } = error as Error;
    const found = error instanceof Discrepancy ? message : `The record is malformed: ${message}`;
    const release = verdict.run && audited.started.versions?.["esg-rebalancer"];
    const doubt = ` But the run was started by a later esg-rebalancer, ${release}: verify it again with that.`;
    return {
      ...verdict,
      discrepancy: typeof release === "string" && isLaterRelease(release) ? found + doubt : found,
    };
  }
}

async function checkSeal(
  audited: AuditRecord,
  { expect, quick }: Scope,
  { checked, notChecked }: Verdict,
): Promise<void> {
  for (const record of audited.records) {
    await checkResult(audited, record).catch(async (error) => {
      throw (!quick && (await differenceIn(audited, record))) || error;
    });
  }
  checked.push(
    `${audited.events.length} events chain to the seal, and ${audited.records.length} records have their digests.`,
  );
  if (!expect)
    notChecked.push(
      "Names, times, reasons and the data as read have no witness but the chain. Give a filed seal with --expect.",
    );
  else {
    const seq = checkFiledSeal(audited, expect);
    checked.push(`The filed seal is that of event ${seq}, so nothing up to it has changed.`);
    if (seq < audited.events.length)
      notChecked.push(
        `The ${audited.events.length - seq} later events are not under the filed seal.`,
      );
  }
}

/** Which number of a changed result differs, and from what, if recomputing it can tell. */
async function differenceIn(
  audited: AuditRecord,
  changed: RunRecord,
): Promise<Discrepancy | undefined> {
  const error = await recompute(audited, (parts) =>
    parts.filter(({ covers }) => covers(changed)).slice(0, 1),
  ).catch((error) => error);
  return error instanceof Discrepancy && error.message.includes(describeRecord(changed))
    ? error
    : undefined;
}

async function checkNumbers(
  audited: AuditRecord,
  { month }: Scope,
  { checked, notChecked }: Verdict,
  report: Report,
): Promise<void> {
  const steps = await recompute(
    audited,
    (parts) => (month ? monthParts(month, parts) : parts),
    report,
  );
  if (month)
    notChecked.push(
      `Months other than ${month} were not recomputed, nor were the measures of the whole run.`,
    );
  else checkNothingLeft(audited, steps);
  const orders = audited.started.runKind === "mandate" ? ", and so do the orders" : "";
  checked.push(
    `${steps.checked.size} steps, recomputed from the stored inputs, give the same bits${orders}.`,
  );
  if (audited.cutShort)
    notChecked.push(
      `The run's status is ${audited.cutShort}, so only the steps that it had finished are on record.`,
    );
  if (steps.trusted > 0) {
    notChecked.push(
      `${steps.trusted} trainings by the tfjs engine were not repeated, since its bits differ between machines. Their q-LSTM VaR and CVaR ` +
        "were taken as stored; the historical and filtered forecasts, and every step before and after, were recomputed.",
    );
  }
}

function monthParts(month: string, parts: Part[]): Part[] {
  const months = parts.flatMap(({ held }) => held ?? []);
  if (months.includes(month)) return parts.filter(({ held }) => held === month);
  throw new InputError(
    `--month ${month} is no month held of this run. ${months.length > 0 ? `Give one from ${months[0]} to ${months.at(-1)}.` : "It has none yet."}`,
  );
}

/**
 * Checks a few parts side by side, and takes their outcomes in order, so that the earliest
 * difference is the one named.
 */
async function recompute(
  audited: AuditRecord,
  choose: (parts: Part[]) => Part[],
  report?: Report,
): Promise<AuditSteps> {
  const pool = new Pool();
  const stopping = new AbortController();
  // Every step that waits for a thread listens, and Node would warn of a leak.
  setMaxListeners(0, stopping.signal);
  const steps = new AuditSteps(audited, pool, stopping.signal);
  const outcomes: Promise<unknown>[] = [];
  try {
    const parts = choose(
      audited.started.runKind === "mandate"
        ? mandateParts(audited, steps)
        : await backtestParts(audited, steps),
    );
    for (const position of parts.keys()) {
      for (const { check } of parts.slice(outcomes.length, position + 2 * pool.size))
        outcomes.push(
          check().then(
            () => undefined,
            (error) => error,
          ),
        );
      const error = await outcomes[position];
      const { held } = parts[position];
      if (error)
        throw error instanceof Discrepancy && held
          ? new Discrepancy(`Month ${held}: ${error.message}`)
          : error;
      const totalMonths = parts.filter((part) => part.held).length;
      report?.({
        months: Math.min(position + 1, totalMonths),
        totalMonths,
        done: (position + 1) / parts.length,
      });
    }
    return steps;
  } finally {
    stopping.abort();
    await Promise.all(outcomes);
    await pool.close();
  }
}
