import type { X509Certificate } from "node:crypto";
import { setMaxListeners } from "node:events";
import type { RunRecord } from "../../db/records.ts";
import type { Started } from "../../db/runs.ts";
import type { Progress } from "../client/progress.ts";
import { isLaterRelease } from "../config/versions.ts";
import { InputError, Outage, SetupError } from "../core/errors.ts";
import type { Signer } from "../mandate/events.ts";
import { methodFor } from "../method/index.ts";
import { Pool } from "../worker/pool.ts";
import type { KeptHistory } from "../worker/resources.ts";
import { checkChain, checkFiledSeal, checkResult } from "./checks/chain.ts";
import { checkProcess } from "./checks/process.ts";
import { listChecks } from "./checks/recompute.ts";
import { replay } from "./checks/replay.ts";
import { checkSignatures, checkSigners } from "./checks/signatures.ts";
import { checkStamps } from "./checks/stamps.ts";
import type { Check } from "./checks/steps.ts";
import { type AuditRecord, Discrepancy, describeRecord, type Findings } from "./record.ts";
import type { Source } from "./source.ts";

export interface Scope {
  /** Recompute only this month held. */
  month?: string;
  /** Recompute nothing. */
  quick?: boolean;
  /** A seal that was filed elsewhere. */
  expect?: string;
  /** The auditor's own list of people, and certificates of the time-stamp authority. */
  signers?: Signer[];
  certificates?: X509Certificate[];
}

export interface Verification extends Findings {
  ok: boolean;
  /** Which run the record is of, once its events are known to chain. */
  run?: { runId: string; name?: string; kind: string; startedAt: Date; startedBy: string };
  seal?: string;
  /** The first thing that differs. */
  discrepancy?: string;
}

type OnProgress = (progress: Progress) => void;

/** Checks the chain, replays the histories and recomputes the steps, up to the first difference. */
export async function verify(
  { audited, check }: Source,
  scope: Scope,
  report: OnProgress = () => {},
): Promise<Verification> {
  const verification: Verification = {
    ok: false,
    seal: audited.events.at(-1)?.seal,
    checked: [],
    notChecked: [],
    remarks: [],
  };
  try {
    checkChain(audited);
    const { runId, name, runKind: kind } = audited.started;
    const { at, actor } = audited.events[0];
    verification.run = { runId, name, kind, startedAt: at, startedBy: actor };
    // A mandate may have moved from one version to another.
    for (const { body } of audited.events)
      if ("settings" in body) methodFor((body as Started).methodVersion);
    await checkSeal(audited, scope, verification);
    if (kind === "mandate") {
      checkSignatures(audited.events);
      checkProcess(audited.events, verification);
    }
    checkSigners(audited.events, scope.signers, verification);
    await checkStamps(audited.events, scope.certificates, verification);
    verification.checked.push(await check());
    const kept = audited.records.filter(({ kind }) => kind === "history");
    await replay(await Promise.all(kept.map(({ digest }) => audited.load<KeptHistory>(digest))));
    verification.checked.push(
      `${kept.length} Temporal histories replay against the workflow code.`,
    );
    if (scope.quick)
      verification.notChecked.push("The numbers were not recomputed. Leave --quick out for that.");
    else await checkNumbers(audited, scope, verification, report);
    return { ...verification, ok: true };
  } catch (error) {
    if ([InputError, SetupError, Outage].some((kind) => error instanceof kind)) throw error;
    // A forged record can be malformed in any way.
    const { message } = error as Error;
    const found = error instanceof Discrepancy ? message : `The record is malformed: ${message}`;
    const release = verification.run && audited.started.versions?.["esg-rebalancer"];
    const caveat = ` But the run was started by a later esg-rebalancer, ${release}: verify it again with that.`;
    return {
      ...verification,
      discrepancy: typeof release === "string" && isLaterRelease(release) ? found + caveat : found,
    };
  }
}

async function checkSeal(
  audited: AuditRecord,
  { expect, quick }: Scope,
  { checked, notChecked }: Verification,
): Promise<void> {
  for (const record of audited.records) {
    await checkResult(audited, record).catch(async (error) => {
      throw (
        (!quick && error instanceof Discrepancy && (await differenceIn(audited, record))) || error
      );
    });
  }
  checked.push(
    `${audited.events.length} events chain to the seal, and ${audited.records.length} records have their digests.`,
  );
  if (!expect)
    notChecked.push(
      audited.events.some(({ body }) => "signed" in body)
        ? "A record cannot show by itself that it was not truncated. Give the seal of the newest notice with --expect."
        : "Names, times, reasons and the input data are protected only by the hash chain. Give a filed seal with --expect.",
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
  const error = await listChecks(audited)
    .then(({ checks }) => recompute(checks.filter(({ record }) => record === changed)))
    .catch((error) => error);
  const named = error instanceof Discrepancy && error.message.includes(describeRecord(changed));
  return named ? error : undefined;
}

async function checkNumbers(
  audited: AuditRecord,
  { month }: Scope,
  { checked, notChecked }: Verification,
  report: OnProgress,
): Promise<void> {
  const steps = await listChecks(audited);
  const checks = month ? checksOfMonth(month, steps.checks) : steps.checks;
  await recompute(checks, report);
  const recomputed = new Set(checks.flatMap(({ record }) => record ?? []));
  const extra = audited.records.find(
    (record) => !["plan", "market", "history"].includes(record.kind) && !recomputed.has(record),
  );
  if (month)
    notChecked.push(
      `Months other than ${month} were not recomputed, nor were the measures of the whole run.`,
    );
  else if (extra)
    throw new Discrepancy(`The record has ${describeRecord(extra)}, which is not part of the run.`);
  const orders = audited.started.runKind === "mandate" ? ", and so do the orders" : "";
  checked.push(
    `${recomputed.size} steps, recomputed from the stored inputs, give the same bits${orders}.`,
  );
  if (audited.endedEarly)
    notChecked.push(
      `The run's status is ${audited.endedEarly}, so only the steps that it had finished are on record.`,
    );
  if (steps.trusted > 0) {
    notChecked.push(
      `${steps.trusted} trainings by the tfjs engine were not repeated, since its bits differ between machines. Their q-LSTM VaR and CVaR ` +
        "were taken as stored; the historical and filtered forecasts, and every step before and after, were recomputed.",
    );
  }
}

function checksOfMonth(month: string, checks: Check[]): Check[] {
  const months = checks.flatMap(({ held }) => held ?? []);
  if (months.includes(month)) return checks.filter(({ held }) => held === month);
  throw new InputError(
    `--month ${month} is not a month that this run held. ${months.length > 0 ? `Give one from ${months[0]} to ${months.at(-1)}.` : "It has none yet."}`,
  );
}

/** Checks a few months side by side, and names the earliest difference. */
async function recompute(checks: Check[], report?: OnProgress): Promise<void> {
  const pool = new Pool();
  const stopping = new AbortController();
  // Every step that waits for a thread listens, and Node would warn of a leak.
  setMaxListeners(0, stopping.signal);
  const months = [...new Set(checks.map(({ held }) => held))];
  const totalMonths = months.filter(Boolean).length;
  const start = (month?: string): Promise<PromiseSettledResult<void>[]> =>
    Promise.allSettled(
      checks.filter(({ held }) => held === month).map(({ run }) => run(pool, stopping.signal)),
    );
  const started: ReturnType<typeof start>[] = [];
  try {
    for (const [position, month] of months.entries()) {
      started.push(...months.slice(started.length, position + 2 * pool.size).map(start));
      const error = (await started[position]).find(({ status }) => status === "rejected");
      if (error?.status === "rejected") {
        const named = month && error.reason instanceof Discrepancy;
        throw named ? new Discrepancy(`Month ${month}: ${error.reason.message}`) : error.reason;
      }
      const done = (position + 1) / months.length;
      report?.({ months: Math.min(position + 1, totalMonths), totalMonths, done });
    }
  } finally {
    stopping.abort();
    await Promise.all(started);
    await pool.close();
  }
}
