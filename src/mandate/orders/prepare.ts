/** The start of a round: one attempt at a month's orders. */
import type { Queries } from "../../../db/connect.ts";
import { SYSTEM } from "../../../db/events.ts";
import { digestValue } from "../../core/encoding.ts";
import { tradingHistory } from "../../core/market/history.ts";
import type { Market } from "../../core/market/panel.ts";
import { buildWindow, windowOptions } from "../../core/market/window.ts";
import type { Book } from "../../core/orders/book.ts";
import { type Fixing, inFundCurrency } from "../../core/orders/currencies.ts";
import type { Appraisal } from "../../core/portfolio/wealth.ts";
import { preflight } from "../../core/preflight/preflight.ts";
import { bookHoldings, type Totals } from "../../method/mandate.ts";
import { listStrategies, type Plan } from "../../method/plan.ts";
import { asOf, oldIndex, readData } from "../data.ts";
import { type Issued, OWN, type PerAsset } from "../events.ts";
import { type Action, changeMandate } from "../journal.ts";
import type { Mandate } from "../state.ts";

import { findLateness, type Obstacle, type Pricing, priceBook } from "./pricing.ts";

/** A plan for one month, with the mandate as it stood. */
export interface RoundPlan extends Plan, Pricing {
  preparedAt: number;
  revision: number;
  appraisal: Appraisal;
  /** The earlier months, oldest first. */
  past: Pick<Issued, "held" | "date" | "valuations" | "trades" | "forecast">[];
  /** In a dry run, the book with the corporate actions that were not recorded. */
  preview?: Omit<Book, "shares"> & { shares: PerAsset };
}

/** Plans the decision of `date`, or says what it waits for. Throws if the data cannot be used. */
export async function planRound(
  db: Queries,
  seen: Mandate,
  date: string,
  action: Action,
): Promise<{ plan: RoundPlan; market: Market } | Obstacle> {
  const { runId, calendar, settings, method } = seen;
  const data = asOf(await readData(seen), date);
  const period = { held: calendar.monthHeld(date), date, until: date };
  const lateness = findLateness(seen, data, date, period.held);
  if (lateness) return lateness;
  const { market, groups, sources } = data;
  const history = tradingHistory(market, settings.esg.lagMonths);
  const window = buildWindow(history, date, windowOptions(settings), method.screen);
  const found = preflight(
    { ...history, index: undefined },
    [period],
    settings,
    groups,
    method.screen,
    previousDecisions(seen, period.held).at(0)?.held,
  );
  const strategies = listStrategies(settings, market);
  const fixed = {
    methodVersion: method.version,
    settings,
    groups,
    sources,
    strategies,
    market: digestValue(market),
  };

  return changeMandate(db, runId, action, async (change) => {
    const { mandate } = change;
    // If the mandate has changed meanwhile, the plan gets no newer revision, and so issues nothing.
    const isCurrent = mandate.revision === seen.revision && !action.dryRun;
    const pricing = await priceBook(change, data, period, window);
    if ("cause" in pricing) return pricing;
    const { closes, fixing, frozen, pricedOn } = pricing;
    const { book } = mandate.bookFor({ date, pricedOn, fixing });
    const plan = {
      ...fixed,
      periods: [period],
      closes,
      fixing,
      frozen,
      preparedAt: action.at,
      warnings: [...data.warnings, ...pricing.warnings, ...oldIndex(data, window.end), ...found],
      revision: (isCurrent ? mandate : seen).revision,
      appraisal: appraiseBook(mandate, period, new Map(closes), pricedOn, fixing),
      past: previousDecisions(mandate, period.held),
      preview: action.dryRun ? { ...book, shares: [...book.shares] } : undefined,
    };
    return { plan, market };
  });
}

export function previousDecisions(
  { decisions, method }: Mandate,
  before: string,
): RoundPlan["past"] {
  return decisions
    .filter(({ held }) => held < before)
    .map(({ held, date, valuations, trades, forecast }) => {
      const { [OWN]: _, ...benchmarks } = valuations;
      return {
        held,
        date,
        valuations: method.mandate.totals ? valuations : benchmarks,
        trades,
        forecast,
      };
    });
}

/** The running sums that a decision on `date` sees, if the method keeps any. */
export function totalsOn(
  { ledger, method }: Mandate,
  date: string,
  pricedOn: string,
): Totals | undefined {
  return method.mandate.totals?.(
    ledger.seenBy(date, pricedOn).live.filter((entry) => entry.date <= date),
  );
}

export function appraiseBook(
  mandate: Mandate,
  { date, held }: { date: string; held: string },
  closes: Map<string, number>,
  pricedOn: string,
  fixing?: Fixing,
): Appraisal {
  const { book } = mandate.bookFor({ date, pricedOn, fixing });
  const now = totalsOn(mandate, date, pricedOn);
  const before = mandate.decisions.findLast((set) => set.held < held)?.totals ?? now;
  const since = (key: keyof Totals): number => (now && before ? (now[key] - before[key]) / 100 : 0);
  const holdings = bookHoldings(book, inFundCurrency(closes, fixing), mandate.method.mandate.round);
  return {
    ...holdings,
    date: pricedOn,
    flows: since("flows"),
    fees: since("fees"),
    traded: since("traded"),
  };
}

/** Records why a month has no orders yet: once, however often the same obstacle is met. */
export function recordObstacle(
  db: Queries,
  runId: string,
  at: number,
  obstacle: Obstacle,
): Promise<void> {
  return changeMandate(db, runId, { actor: SYSTEM, at }, async ({ mandate, record, notify }) => {
    const { delay, status } = mandate;
    const again = delay?.held === obstacle.held && delay.cause === obstacle.cause;
    if (status !== "running" || (again && delay.message === obstacle.message)) return;
    await record({ kind: "delayed", ...obstacle });
    const text = `no orders for ${obstacle.held} yet, and the holdings stay as they are. ${obstacle.message}`;
    if (!again || obstacle.suspects) await notify(obstacle.cause, text);
  });
}
