/** A round: one attempt at a mandate's orders for a month. */
import { SYSTEM } from "../db/events.ts";
import { addPlan, findPlan, listRecords, resultsOn } from "../db/records.ts";
import type { Id } from "../src/core/encoding.ts";
import type { Market } from "../src/core/market/panel.ts";
import type { Window } from "../src/core/market/window.ts";
import { formatList } from "../src/core/phrases.ts";
import type { Valuation } from "../src/core/portfolio/wealth.ts";
import { indexedOn } from "../src/mandate/data.ts";
import { OWN } from "../src/mandate/events.ts";
import { changeMandate, loadMandate } from "../src/mandate/journal.ts";
import {
  isCurrent,
  issue,
  type Proposal,
  proposeOrders,
  roundBasis,
} from "../src/mandate/orders/issue.ts";
import { planRound, type RoundPlan, recordObstacle } from "../src/mandate/orders/prepare.ts";
import type { Obstacle } from "../src/mandate/orders/pricing.ts";
import { dayOfRound, type Trigger } from "../src/mandate/schedule.ts";
import { EQUAL_WEIGHT, INDEX, strategyLambda } from "../src/method/plan.ts";
import { type ByStrategy, forEachStrategy, type Month, type Steps } from "../src/method/step.ts";
import { recordedMetrics } from "../src/method/steps/metrics.ts";
import { valuation } from "../src/method/steps/valuation.ts";
import type { Decision } from "./backtest.ts";
import { attributeMonth, measure } from "./measures.ts";
import type { Resources } from "./resources.ts";

export interface Round {
  runId: string;
  round: string;
  /** Absent if the schedule asked for it. */
  trigger?: Trigger;
}

/**
 * How a round ended. It is `overtaken` if the mandate changed under it, so that its orders would be
 * wrong or double.
 */
export type RoundResult = { proposal: Proposal } | { obstacle: Obstacle } | { overtaken: true };

/** Reads the data afresh, checks them, and stores them with the plan of the month. */
export async function prepareRound(
  resources: Resources,
  request: Round,
): Promise<{ month: Month } | RoundResult> {
  const { db } = resources;
  const { runId, round, trigger } = request;
  let id = await findPlan(db, runId, round);
  if (!id) {
    const mandate = await loadMandate(db, runId);
    const now = await resources.now();
    const date = dayOfRound(mandate, now, trigger);
    if (!date) return { overtaken: true };
    const action = { actor: SYSTEM, at: now, dryRun: trigger?.dryRun };
    const planned = await planRound(db, mandate, date, action);
    if ("cause" in planned) return reportObstacle(resources, request, planned);
    id = await addPlan(db, runId, round, planned.plan, planned.market);
  }
  const { periods } = await resources.load(id);
  return { month: { runId, round, plan: id, ...periods[0] } };
}

/** Ends a round in which a step failed permanently. */
export async function reportFailure(
  resources: Resources,
  request: Round,
  message: string,
): Promise<RoundResult> {
  const mandate = await loadMandate(resources.db, request.runId);
  const date = dayOfRound(mandate, await resources.now(), request.trigger);
  if (!date) return { overtaken: true };
  return reportObstacle(resources, request, {
    held: mandate.calendar.monthHeld(date),
    cause: "failed",
    message,
  });
}

async function reportObstacle(
  { db, now }: Resources,
  { runId, trigger }: Round,
  obstacle: Obstacle,
): Promise<RoundResult> {
  if (!trigger?.dryRun) await recordObstacle(db, runId, await now(), obstacle);
  return { obstacle };
}

/** Values the book, and the benchmarks that run beside it as in a backtest. */
export async function valueBooks(steps: Steps, month: Month): Promise<ByStrategy<Valuation>> {
  const { strategies, market, appraisal, past, settings } = await steps.load(
    month.plan as Id<RoundPlan>,
  );
  const { date, wealth } = appraisal;
  const { delisting } = settings;
  const last = past.at(-1);
  return forEachStrategy(strategies, async (strategy) => {
    const place = { ...month, date };
    if (strategy === strategies[0]) {
      const inputs = { before: last?.valuations[OWN] };
      return steps.run(place, valuation, { strategy, inputs, settings: { date, book: appraisal } });
    }
    // A benchmark that failed last month starts afresh.
    const before =
      strategy === INDEX || last?.trades[strategy] ? last?.valuations[strategy] : undefined;
    const on = strategy === INDEX ? await dayOfIndex(steps, market, date, before) : date;
    const inputs = { market, before, trades: last?.trades[strategy] };
    return steps.run(place, valuation, {
      strategy,
      inputs,
      settings: { date: on, wealth, delisting },
    });
  });
}

/**
 * A late index is followed only as far as it goes, so that the next month makes up the rest and no
 * return is lost.
 */
async function dayOfIndex(
  steps: Steps,
  market: Id<Market>,
  date: string,
  before?: Id<Valuation>,
): Promise<string> {
  const newest = indexedOn(await steps.load(market));
  const reached = before && (await steps.load(before)).date;
  if (reached && (newest ?? "") < reached) return reached;
  return newest && newest < date ? newest : date;
}

/** Measures the months that are over. */
export async function reviewPast(
  steps: Steps,
  month: Month,
  valuations: ByStrategy<Valuation>,
): Promise<void> {
  const { past, strategies, appraisal } = await steps.load(month.plan as Id<RoundPlan>);
  const last = past.at(-1);
  if (!last) return;
  // Earlier rounds have attributed the earlier months.
  const opened = last.valuations[EQUAL_WEIGHT];
  await attributeMonth(
    steps,
    { ...month, date: last.date, until: appraisal.date },
    { ...last, from: opened ? (await steps.load(opened)).date : last.date },
  );
  await measure(steps, month, {
    periods: past.map(({ held, date }, i) => ({
      held,
      date,
      until: past[i + 1]?.date ?? appraisal.date,
    })),
    forecasts: past.map(({ forecast }) => forecast),
    valuations: (strategy) => [
      ...past.flatMap((set) => set.valuations[strategy === strategies[0] ? OWN : strategy] ?? []),
      ...(valuations[strategy] ? [valuations[strategy]] : []),
    ],
    // The mandate's own strategy goes on under another name when its λ is changed.
    trades: (strategy) =>
      past.map(({ trades }) => {
        const own = Object.keys(trades).find((name) => !Number.isNaN(strategyLambda(name)));
        return trades[strategy === strategies[0] && own ? own : strategy];
      }),
  });
}

/** Turns the month's target into orders. However often it runs, a round issues at most one set. */
export async function issueOrders(
  resources: Resources,
  { runId, round, trigger }: Round,
  month: Month,
  valuations: ByStrategy<Valuation>,
  { trades, workflowId }: Decision,
): Promise<RoundResult> {
  const { db } = resources;
  const plan = await resources.load(month.plan as Id<RoundPlan>);
  const [own] = plan.strategies;
  const { target } = await resources.load(trades[own]);
  const listed = await listRecords(db, runId, round);
  const records = resultsOn(listed, month.date);
  const market = await resources.load(plan.market);
  const measured = listed
    .filter(({ kind }) => kind === "performance")
    .map(({ strategy }) => strategy);
  const failed = [
    ...plan.strategies.filter((name) => !valuations[name] || (name !== INDEX && !trades[name])),
    ...(plan.past.length > 0 && !records.has("scorecard") ? ["the forecasts' scores"] : []),
    ...(plan.past.at(-1)?.valuations[EQUAL_WEIGHT] && !measured.includes(EQUAL_WEIGHT)
      ? ["the measures"]
      : []),
  ];
  const notComputed =
    failed.length > 0
      ? [`Not computed this month: ${formatList(failed)}. No order depends on that.`]
      : [];
  const forecast = records.get("forecast") as string;
  const window = await resources.load<Window>(records.get("ingest") as string);
  const metrics = await recordedMetrics(resources.load, records.get("metrics"));
  await Promise.all([resources.keepHistory(month, workflowId), resources.keepHistory(month)]);
  const at = await resources.now();
  return changeMandate(
    db,
    runId,
    { actor: trigger?.actor ?? SYSTEM, reason: trigger?.reason, at },
    async (change) => {
      const { mandate } = change;
      const issued = (): Proposal | undefined => mandate.sets.find((set) => set.round === round);
      if (!issued()) {
        if (!isCurrent(mandate, plan, at, trigger)) return { overtaken: true };
        const proposal = proposeOrders(mandate, { ...roundBasis(plan, window, target), metrics });
        proposal.remarks.push(...notComputed);
        if (trigger?.dryRun) return { proposal };
        const made = {
          round,
          valuations: { ...valuations, [OWN]: valuations[own] },
          trades,
          forecast,
        };
        await issue(change, proposal, made, { market, groups: plan.groups }, trigger);
      }
      const { set, held, date, orders, wealth, prices, pricedOn, remarks } = issued() as Proposal;
      return { proposal: { set, held, date, orders, wealth, prices, pricedOn, remarks } };
    },
  );
}
