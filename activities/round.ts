/** A mandate's round, before and after its decision. */
import { SYSTEM } from "../db/events.ts";
import { addPlan, listRecords, planOf } from "../db/records.ts";
import { INDEX, strategyOf } from "../src/config/plan.ts";
import type { Id } from "../src/core/encoding.ts";
import type { Trades } from "../src/core/portfolio/trades.ts";
import type { Valuation } from "../src/core/portfolio/wealth.ts";
import { OWN } from "../src/mandate/events.ts";
import { isCurrent, issue, type Proposal, proposalFor } from "../src/mandate/issue.ts";
import { changeMandate, loadMandate } from "../src/mandate/journal.ts";
import { type Obstacle, planRound, type RoundPlan, recordObstacle } from "../src/mandate/prepare.ts";
import { scheduledDay, type Trigger, triggeredDay } from "../src/mandate/schedule.ts";
import { measure } from "./finish.ts";
import { type ByStrategy, forEachStrategy, type Month, type Resources, type Steps } from "./step.ts";

export interface Round {
  runId: string;
  round: string;
  /** Absent if the schedule asked for it. */
  trigger?: Trigger;
}

/** How a round ended. It is `overtaken` if the mandate changed under it, so that its orders would be wrong or double. */
export type Outcome = { proposal: Proposal } | { obstacle: Obstacle } | { overtaken: true };

/** Reads the data afresh, checks them, and stores them with the plan of the month. */
export async function prepareRound(resources: Resources, request: Round): Promise<{ month: Month } | Outcome> {
  const { db } = resources;
  const { runId, round, trigger } = request;
  let id = await planOf(db, runId, round);
  if (!id) {
    const [mandate, now] = [await loadMandate(db, runId), await resources.now()];
    const date = trigger ? triggeredDay(mandate, trigger, now) : scheduledDay(mandate, now);
    if (!date) return { overtaken: true };
    const planned = await planRound(mandate, date, now);
    if ("cause" in planned) return reportObstacle(resources, request, planned);
    id = await addPlan(db, runId, round, planned.plan, planned.market);
  }
  const { periods } = await resources.load(id);
  return { month: { runId, round, plan: id, ...periods[0] } };
}

export async function reportObstacle(
  { db, now }: Resources,
  { runId, trigger }: Round,
  obstacle: Obstacle,
): Promise<Outcome> {
  if (!trigger?.dryRun) await recordObstacle(db, runId, await now(), obstacle);
  return { obstacle };
}

/** Values the book, and the benchmarks that run beside it as in a backtest. */
export async function valueBooks(steps: Steps, month: Month): Promise<ByStrategy<Valuation>> {
  const { strategies, market, appraisal, past } = await steps.load(month.plan as Id<RoundPlan>);
  const { date, wealth } = appraisal;
  const last = past.at(-1);
  return forEachStrategy(strategies, (strategy) => {
    const [place, step] = [{ ...month, date }, { kind: "valuation", strategy } as const];
    if (strategy === strategies[0]) {
      return steps.run(place, {
        ...step,
        formula: "appraisal",
        inputs: { before: last?.valuations[OWN] },
        settings: appraisal,
      });
    }
    const before = last?.valuations[strategy];
    if (!before) return steps.run(place, { ...step, formula: "opening", inputs: {}, settings: { date, wealth } });
    const inputs = { market, before, trades: strategy === INDEX ? undefined : last.trades[strategy] };
    return steps.run(place, { ...step, formula: "valuation", inputs, settings: { date } });
  });
}

/** Measures the months that are over. */
export async function reviewPast(steps: Steps, month: Month, valuations: ByStrategy<Valuation>): Promise<void> {
  const { past, strategies, appraisal } = await steps.load(month.plan as Id<RoundPlan>);
  if (past.length === 0) return;
  await measure(steps, month, {
    periods: past.map(({ held, date }, i) => ({ held, date, until: past[i + 1]?.date ?? appraisal.date })),
    forecasts: past.map(({ forecast }) => forecast),
    valuations: (strategy) => [
      ...past.flatMap((set) => set.valuations[strategy === strategies[0] ? OWN : strategy] ?? []),
      valuations[strategy],
    ],
  });
}

/** Turns the month's target into orders. However often it runs, a round issues at most one set. */
export async function issueOrders(
  resources: Resources,
  { runId, round, trigger }: Round,
  month: Month,
  {
    valuations,
    trades,
    workflowId,
  }: { valuations: ByStrategy<Valuation>; trades: ByStrategy<Trades>; workflowId: string },
): Promise<Outcome> {
  const { db } = resources;
  const plan = await resources.load(month.plan as Id<RoundPlan>);
  const own = strategyOf(plan.settings.lambda[0]);
  const { target } = await resources.load(trades[own]);
  const forecast = (await listRecords(db, runId, round)).find(({ kind }) => kind === "forecast")?.digest as string;
  await Promise.all([resources.keepHistory(month, workflowId), resources.keepHistory(month)]);
  const at = await resources.now();
  return changeMandate(db, runId, { actor: trigger?.actor ?? SYSTEM, at }, async (change) => {
    const { mandate } = change;
    if (!mandate.sets.some((set) => set.round === round)) {
      if (!isCurrent(mandate, plan, at, trigger)) return { overtaken: true };
      const proposal = proposalFor(mandate, plan, target);
      if (trigger?.dryRun) return { proposal };
      await issue(
        change,
        proposal,
        { round, valuations: { ...valuations, [OWN]: valuations[own] }, trades, forecast },
        trigger,
      );
    }
    const { set, held, date, orders, wealth, prices, pricedOn, remarks } = mandate.sets.find(
      (issued) => issued.round === round,
    ) as Proposal;
    return { proposal: { set, held, date, orders, wealth, prices, pricedOn, remarks } };
  });
}
