/** Checks that the run's method, given the stored data and settings, gives the results. */
import { backtestDigest, measureBacktest } from "../../../activities/backtest.ts";
import { bindActivities, type Light } from "../../../activities/index.ts";
import type { EventRow } from "../../../db/events.ts";
import {
  decideMonth,
  runBacktest,
  runRound,
  type StartDecision,
} from "../../../workflows/sequences.ts";
import type { Id } from "../../core/encoding.ts";
import type { Window } from "../../core/market/window.ts";
import { fixRates } from "../../mandate/book/units.ts";
import { newestCloses } from "../../mandate/data.ts";
import { type Issued, OWN } from "../../mandate/events.ts";
import { hedgedUntil } from "../../mandate/orders/currencies.ts";
import { proposeOrders, roundBasis } from "../../mandate/orders/issue.ts";
import {
  appraiseBook,
  previousDecisions,
  type RoundPlan,
  totalsOn,
} from "../../mandate/orders/prepare.ts";
import { Mandate } from "../../mandate/state.ts";
import { methodFor, planBacktest } from "../../method/index.ts";
import type { Plan } from "../../method/plan.ts";
import { recordedMetrics } from "../../method/steps/metrics.ts";
import { type AuditRecord, Discrepancy } from "../record.ts";
import { firstDifference } from "./difference.ts";
import { AuditSteps } from "./steps.ts";

/** Goes through the run as its workflows did, and gives all that is to be checked on the way. */
export async function listChecks(audited: AuditRecord): Promise<AuditSteps> {
  const steps = new AuditSteps(audited);
  if (audited.started.runKind === "backtest") await backtestChecks(audited, steps);
  else
    for (const event of audited.events)
      if (event.kind === "issued") await roundChecks(audited, steps, event);
  return steps;
}

function expectSame(where: string, stored: unknown, computed: unknown): void {
  const difference = firstDifference(stored, computed);
  if (difference) throw new Discrepancy(`In ${where}, ${difference}.`);
}

/** The workers' activities and decision, on steps that store nothing. */
function activitiesOn(audited: AuditRecord, steps: AuditSteps): [Light, StartDecision] {
  const bound = bindActivities({ load: steps.load, run: steps.run, keepHistory: async () => {} });
  const start: StartDecision = async (month) => async (holdings) => {
    const begun = !audited.endedEarly || audited.find({ ...month, kind: "ingest", strategy: "" });
    const trades = begun ? await decideMonth(bound, bound, month, Promise.resolve(holdings)) : {};
    return { trades, workflowId: "" };
  };
  return [bound, start];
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
  // This also keeps a forged bundle from asking for unbounded work.
  if (!methodFor(plan.methodVersion).settingsSchema.safeParse(plan.settings).success)
    throw new Discrepancy("The plan's settings are not valid for any run.");
  expectSame("the plan's data", plan.market, recordedDigest("market"));
  return { id, plan };
}

async function backtestChecks(audited: AuditRecord, steps: AuditSteps): Promise<void> {
  const { runId, settings, methodVersion } = audited.started;
  const { id, plan } = await loadPlan(audited, "");
  const market = await audited.load(plan.market);
  const reading = { market, groups: plan.groups, sources: [], warnings: [] };
  const { periods, strategies } = planBacktest(settings, reading, methodVersion);
  expectSame("the plan", plan, { ...plan, methodVersion, settings, periods, strategies });

  const run = { runId, round: "", plan: id };
  await runBacktest(...activitiesOn(audited, steps), run);
  await measureBacktest(steps, run, audited.records);
  const { digest } = audited.events[audited.events.length - 1].body as { digest?: string };
  const expected = audited.endedEarly ? undefined : backtestDigest(plan, audited.records);
  steps.checks.push({ run: async () => expectSame("the run's digest", digest, expected) });
}

/** A set of orders: the book that it started from, the decision, and the orders themselves. */
async function roundChecks(
  audited: AuditRecord,
  steps: AuditSteps,
  { runId, seq, body }: EventRow,
): Promise<void> {
  const issued = body as Issued;
  const { round, held } = issued;
  const { id, plan } = await loadPlan<RoundPlan>(audited, round);
  const month = { runId, round, plan: id, ...plan.periods[0] };

  const step = (kind: string): string =>
    audited.find({ ...month, kind, strategy: "" })?.digest as string;

  async function checkOrders({
    valuations,
    trades,
  }: Pick<Issued, "valuations" | "trades">): Promise<void> {
    const mandate = new Mandate(runId, audited.events.slice(0, seq - 1));
    const own = plan.strategies[0];
    const { target } = await audited.load(trades[own]);
    const basis = roundBasis(plan, await audited.load<Window>(step("ingest")), target);
    basis.metrics = await recordedMetrics(audited.load, step("metrics"));
    if (issued.flows) {
      const { date, pricedOn, prices: closes, fixing, frozen } = issued;
      Object.assign(basis, { date, pricedOn, closes, fixing, frozen, flows: true });
    } else {
      // Where release 0.1 had no trade prices, it took its closes from the data that it stored.
      const stored = !plan.frozen && !mandate.settings.data.tradePrices;
      const closes = stored
        ? newestCloses((await audited.load(plan.market)).prices)
        : new Map(plan.closes);
      const fixing = plan.fixing && {
        ...plan.fixing,
        ...fixRates(
          await audited.load(plan.market),
          basis.pricedOn,
          hedgedUntil(mandate, month.date),
          plan.fixing.rates,
        ),
      };
      expectSame(`the plan of the orders ${issued.set}`, plan, {
        ...plan,
        methodVersion: mandate.method.version,
        settings: mandate.settings,
        closes: [...closes],
        fixing,
        appraisal: appraiseBook(mandate, month, closes, basis.pricedOn, fixing),
        past: previousDecisions(mandate, held),
        preview: undefined,
      });
    }
    const { remarks, doubtful, ...proposal } = proposeOrders(mandate, basis);
    expectSame(`the orders ${issued.set}`, issued, {
      ...issued,
      ...proposal,
      trades,
      valuations: { ...valuations, [OWN]: valuations[own] },
      totals: totalsOn(mandate, issued.date, issued.pricedOn),
    });
  }

  if (issued.flows) {
    const decided = audited.events.find((event) => (event.body as Issued).round === round)
      ?.body as Issued;
    steps.checks.push({ held, run: () => checkOrders(decided) });
    return;
  }
  const [activities, start] = activitiesOn(audited, steps);
  activities.prepareRound = async () => ({ month });
  activities.issueOrders = async (_round, _month, valuations, { trades }) => {
    steps.checks.push({ held, run: () => checkOrders({ valuations, trades }) });
    return { proposal: issued };
  };
  await runRound(activities, start, { runId, round });
}
