/** The last check: that the method, given the stored data and settings, gives the stored results. */
import { holdMonth, openBooks } from "../../activities/book.ts";
import { backtestDigest, measureBacktest } from "../../activities/finish.ts";
import { type ByStrategy, deciderOn } from "../../activities/index.ts";
import { reviewPast, valueBooks } from "../../activities/round.ts";
import { termsOf } from "../../activities/terms.ts";
import type { RunRecord } from "../../db/records.ts";
import { decideMonth } from "../../workflows/decision.ts";
import { type Plan, planBacktest } from "../config/plan.ts";
import { settingsSchema } from "../config/settings.ts";
import type { Id } from "../core/encoding.ts";
import type { Valuation } from "../core/portfolio/wealth.ts";
import { newestCloses } from "../mandate/data.ts";
import { type Issued, OWN } from "../mandate/events.ts";
import { proposalFor } from "../mandate/issue.ts";
import { appraisalOf, pastOf, type RoundPlan } from "../mandate/prepare.ts";
import { Mandate } from "../mandate/state.ts";
import { firstDifference } from "./difference.ts";
import { Discrepancy, type Dossier, describeRecord } from "./dossier.ts";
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

async function loadPlan<Kind extends Plan>(dossier: Dossier, round: string): Promise<{ id: Id<Kind>; plan: Kind }> {
  const digestOf = (kind: string): string | undefined =>
    dossier.records.find((record) => record.round === round && record.kind === kind)?.digest;
  const id = digestOf("plan");
  if (!id) throw new Discrepancy("The record lacks its plan.");
  const plan = await dossier.load<Kind>(id);
  // This also keeps a forged bundle from asking for work without end.
  if (!settingsSchema.safeParse(plan.settings).success)
    throw new Discrepancy("The plan's settings are none that a run could have had.");
  expectSame("the plan's data", plan.market, digestOf("market"));
  return { id, plan };
}

export async function backtestParts(dossier: Dossier, steps: AuditSteps): Promise<Part[]> {
  const { runId, settings, methodVersion } = dossier.started;
  const { id, plan } = await loadPlan(dossier, "");
  const { periods, strategies } = planBacktest(settings, {
    market: await dossier.load(plan.market),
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
        dossier.find({ round: "", kind: "valuation", date, strategy })?.digest as string,
      ]),
    );
  const months = periods.map(
    (period, position): Part => ({
      held: period.held,
      covers: ({ kind, date }) =>
        kind === "valuation" ? date === period.until || (position === 0 && date === period.date) : date === period.date,
      async check(): Promise<void> {
        const month = { ...run, ...period };
        const holdings = position === 0 ? await openBooks(steps, run) : valuationsOn(period.date);
        if (dossier.cutShort && !dossier.find({ ...month, kind: "ingest", strategy: "" })) return;
        await holdMonth(steps, month, holdings, await decideMonth(deciderOn(steps), month, Promise.resolve(holdings)));
      },
    }),
  );
  async function checkEnd(): Promise<void> {
    await measureBacktest(steps, run, dossier.records);
    const { digest } = dossier.events[dossier.events.length - 1].body as { digest?: string };
    expectSame("the run's digest", digest, dossier.cutShort ? undefined : backtestDigest(plan, dossier.records));
  }
  return [...months, { covers: () => true, check: checkEnd }];
}

/** A part for each set of orders: the book that it started from, the decision, and the orders themselves. */
export function mandateParts(dossier: Dossier, steps: AuditSteps): Part[] {
  const { runId } = dossier.started;
  const sets = dossier.events.filter(({ kind }) => kind === "issued");
  return sets.map(({ seq, body }): Part => {
    const issued = body as Issued;
    const { round, held } = issued;
    async function check(): Promise<void> {
      const mandate = new Mandate(runId, dossier.events.slice(0, seq - 1));
      const { id, plan } = await loadPlan<RoundPlan>(dossier, round);
      const { prices } = await dossier.load(plan.market);
      const closes = mandate.settings.data.tradePrices ? new Map(plan.closes) : newestCloses(prices);
      expectSame(`the plan of the orders ${issued.set}`, plan, {
        ...plan,
        methodVersion: mandate.methodVersion,
        settings: mandate.settings,
        closes: [...closes],
        appraisal: appraisalOf(mandate, held, closes, plan.appraisal.date),
        past: pastOf(mandate, held),
      });
      const month = { runId, round, plan: id, ...plan.periods[0] };
      const valuations = await valueBooks(steps, month);
      const trades = await decideMonth(deciderOn(steps), month, Promise.resolve(valuations));
      await reviewPast(steps, month, valuations);
      const own = plan.strategies[0];
      const window = dossier.find({ round, kind: "ingest", date: month.date, strategy: "" })?.digest as string;
      expectSame(`the limits of the orders ${issued.set}`, plan.limits, (await termsOf(steps, month, window)).rules);
      const { remarks: _, ...proposal } = proposalFor(mandate, plan, (await dossier.load(trades[own])).target);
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
export function checkNothingLeft({ records }: Dossier, steps: AuditSteps): void {
  const extra = records.find(
    (record) => !["plan", "market", "history"].includes(record.kind) && !steps.checked.has(record),
  );
  if (extra) throw new Discrepancy(`The record has ${describeRecord(extra)}, which is no part of the run.`);
}
