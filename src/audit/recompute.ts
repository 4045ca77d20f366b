/**
 * The last check: that the method, given the stored data and settings, gives the stored results.
 */
import { holdMonth, openBooks } from "../../activities/book.ts";
import { backtestDigest, measureBacktest } from "../../activities/finish.ts";
import { type ByStrategy, deciderOn } from "../../activities/index.ts";
import { reviewPast, valueBooks } from "../../activities/round.ts";
import { loadConstraints } from "../../activities/terms.ts";
import type { RunRecord } from "../../db/records.ts";
import { decideMonth } from "../../workflows/decision.ts";
import { type Plan, planBacktest } from "../config/plan.ts";
import { settingsSchema } from "../config/settings.ts";
import type { Id } from "../core/encoding.ts";
import type { Valuation } from "../core/portfolio/wealth.ts";
import { newestCloses } from "../mandate/data.ts";
import { type Issued, OWN } from "../mandate/events.ts";
import { proposeOrders } from "../mandate/issue.ts";
import { appraiseBook, previousDecisions, type RoundPlan } from "../mandate/prepare.ts";
import { Mandate } from "../mandate/state.ts";
import { firstDifference } from "./difference.ts";
import { type AuditRecord, Discrepancy, describeRecord } from "./record.ts";
import type { AuditSteps } from "./steps.ts";

/** A part of a run that can be checked by itself, since all its inputs are on record. */
export interface Part {
  /** The month held, if it is a month. */
  held?: string;
  /** Whether it checks this record. */
  covers(record: RunRecord): boolean;
  check(): Promise<unknown>;
}

function expectSame(where: string, stored: unknown, computed: unknown): void {
  const difference = firstDifference(stored, computed);
  if (difference) throw new Discrepancy(`In ${where}, ${difference}.`);
}

async function loadPlan<Kind extends Plan>(
  audited: AuditRecord,
  round: string,
): Promise<{ id: Id<Kind>; plan: Kind }> {
  const recordedDigest = (kind: string): string | undefined =>
    audited.records.find((record) => record.round === round && record.kind === kind)?.digest;
  const id = recordedDigest("plan");
  if (!id) throw new Discrepancy("The record lacks its plan.");
  const plan = await audited.load<Kind>(id);
  // This also keeps a forged bundle from asking for work without end.
  if (!settingsSchema.safeParse(plan.settings).success)
    throw new Discrepancy("The plan's settings are none that a run could have had.");
  expectSame("the plan's data", plan.market, recordedDigest("market"));
  return { id, plan };
}

export async function backtestParts(audited: AuditRecord, steps: AuditSteps): Promise<Part[]> {
  const { runId, settings, methodVersion } = audited.started;
  const { id, plan } = await loadPlan(audited, "");
  const { periods, strategies } = planBacktest(settings, {
    market: await audited.load(plan.market),
    groups: plan.groups,
    sources: [],
    warnings: [],
  });
  expectSame("the plan", plan, { ...plan, methodVersion, settings, periods, strategies });

  const run = { runId, round: "", plan: id };
  const valuationsOn = (date: string): ByStrategy<Valuation> =>
    Object.fromEntries(
      strategies.map((strategy) => [
        strategy,
        audited.find({ round: "", kind: "valuation", date, strategy })?.digest as string,
      ]),
    );
  const months = periods.map(
    (period, position): Part => ({
      held: period.held,
      covers: ({ kind, date }) =>
        kind === "valuation"
          ? date === period.until || (position === 0 && date === period.date)
          : date === period.date,
      async check(): Promise<void> {
        const month = { ...run, ...period };
        const holdings = position === 0 ? await openBooks(steps, run) : valuationsOn(period.date);
        if (audited.cutShort && !audited.find({ ...month, kind: "ingest", strategy: "" })) return;
        await holdMonth(
          steps,
          month,
          holdings,
          await decideMonth(deciderOn(steps), month, Promise.resolve(holdings)),
        );
      },
    }),
  );
  async function checkEnd(): Promise<void> {
    await measureBacktest(steps, run, audited.records);
    const { digest } = audited.events[audited.events.length - 1].body as { digest?: string };
    expectSame(
      "the run's digest",
      digest,
      audited.cutShort ? undefined : backtestDigest(plan, audited.records),
    );
  }
  return [...months, { covers: () => true, check: checkEnd }];
}

/**
 * A part for each set of orders: the book that it started from, the decision, and the orders
 * themselves.
 */
export function mandateParts(audited: AuditRecord, steps: AuditSteps): Part[] {
  const { runId } = audited.started;
  const sets = audited.events.filter(({ kind }) => kind === "issued");
  return sets.map(({ seq, body }): Part => {
    const issued = body as Issued;
    const { round, held } = issued;
    async function check(): Promise<void> {
      const mandate = new Mandate(runId, audited.events.slice(0, seq - 1));
      const { id, plan } = await loadPlan<RoundPlan>(audited, round);
      const { prices } = await audited.load(plan.market);
      const closes = mandate.settings.data.tradePrices
        ? new Map(plan.closes)
        : newestCloses(prices);
      expectSame(`the plan of the orders ${issued.set}`, plan, {
        ...plan,
        methodVersion: mandate.methodVersion,
        settings: mandate.settings,
        closes: [...closes],
        appraisal: appraiseBook(mandate, held, closes, plan.appraisal.date),
        past: previousDecisions(mandate, held),
      });
      const month = { runId, round, plan: id, ...plan.periods[0] };
      const valuations = await valueBooks(steps, month);
      const trades = await decideMonth(deciderOn(steps), month, Promise.resolve(valuations));
      await reviewPast(steps, month, valuations);
      const own = plan.strategies[0];
      const window = audited.find({ round, kind: "ingest", date: month.date, strategy: "" })
        ?.digest as string;
      expectSame(
        `the limits of the orders ${issued.set}`,
        plan.limits,
        (await loadConstraints(steps, month, window)).rules,
      );
      const { remarks: _, ...proposal } = proposeOrders(
        mandate,
        plan,
        (await audited.load(trades[own])).target,
      );
      expectSame(`the orders ${issued.set}`, issued, {
        ...issued,
        ...proposal,
        trades,
        valuations: { ...valuations, [OWN]: valuations[own] },
        totals: mandate.totals,
      });
    }
    return { held, covers: (record) => record.round === round, check };
  });
}

/** After every part has been checked, no step may be left that the method would not have taken. */
export function checkNothingLeft({ records }: AuditRecord, steps: AuditSteps): void {
  const extra = records.find(
    (record) => !["plan", "market", "history"].includes(record.kind) && !steps.checked.has(record),
  );
  if (extra)
    throw new Discrepancy(`The record has ${describeRecord(extra)}, which is no part of the run.`);
}
