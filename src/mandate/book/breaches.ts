/** The constraints, checked against the real book. */
import { SYSTEM } from "../../../db/events.ts";
import { buildConstraints } from "../../core/constraints/build.ts";
import type { Compliance } from "../../core/constraints/compliance.ts";
import {
  type Binding,
  type Constraint,
  describeConstraint,
} from "../../core/constraints/constraint.ts";
import { withoutHeadroom } from "../../core/constraints/ucits.ts";
import { InputError } from "../../core/errors.ts";
import type { Balances } from "../../core/ledger/balances.ts";
import { reversal } from "../../core/ledger/entries.ts";
import { yearMonth } from "../../core/market/dates.ts";
import { tradingHistory } from "../../core/market/history.ts";
import { Series } from "../../core/market/series.ts";
import { buildWindow, windowOptions } from "../../core/market/window.ts";
import { type Metric, metricsOn } from "../../core/metrics/metrics.ts";
import { mean } from "../../core/numeric/statistics.ts";
import {
  BREACH_TOLERANCE,
  constraintKey,
  findBreaches,
  worsened,
} from "../../core/orders/compliance.ts";
import { formatPercent } from "../../core/phrases.ts";
import type { Reading } from "../../method/plan.ts";
import type { MandateData } from "../data.ts";
import type { Breach } from "../events.ts";
import type { Change } from "../journal.ts";
import type { Mandate } from "../state.ts";

/**
 * The constraints on `date`, in the `month` held, for a book of the assets `held`, eligible or not.
 * Turnover is not a property of a book, and headroom is for decisions only.
 */
export function constraintsOn(
  { settings, method, decisions }: Pick<Mandate, "settings" | "method" | "decisions">,
  { market, groups = [] }: Pick<Reading, "market" | "groups">,
  date: string,
  held: string[],
  month = yearMonth(date),
): Constraint[] {
  const { maxTurnover, ...constraints } = withoutHeadroom(settings.constraints);
  if (Object.keys(constraints).length === 0) return [];
  const history = tradingHistory(market, settings.esg.lagMonths);
  const window = unlessRefused(() =>
    buildWindow(history, date, windowOptions(settings), method.screen),
  );
  const eligible = window?.assets ?? held;
  const assets = [...new Set([...held, ...eligible])];
  // A missing score must not help to meet a floor.
  const scoreOf = (asset: string): number => new Series(history.scores, asset).on(date) || 0;
  const universe = {
    assets,
    scores: assets.map(scoreOf),
    meanScore: mean(eligible.map(scoreOf)),
    end: date,
  };
  const at = { end: date, eligible, held: month, since: decisions.at(0)?.held ?? month };
  const rules = (metrics: Metric[]): Constraint[] =>
    buildConstraints(constraints, groups, { ...universe, metrics });
  return unlessRefused(() => rules(metricsOn(history, settings, at))) ?? rules([]);
}

/** Data that the next decision will refuse must not stop a booking. */
function unlessRefused<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

/** Such as `weight of VOD is 10.4% against 10%`. */
export function describeViolation(rule: Constraint | Binding, value: number): string {
  const isShare = /weight|group|turnover|issuers/.test(rule.measure);
  const show = (number: number): string =>
    isShare ? formatPercent(number) : `${Number(number.toPrecision(6))}`;
  return `${describeConstraint(rule)} is ${show(value)} against ${show(rule.bound)}`;
}

export function describeBreach(breach: Breach): string {
  const by =
    breach.cause === "trade"
      ? "It is an active breach, caused by a trade."
      : "It is a passive breach, caused by the market or a cash flow.";
  return `The ${describeViolation(breach, breach.value)}, since ${breach.since}. ${by}`;
}

/** Records the constraints that the book now breaches, and gives notice of each new one. */
export async function checkConstraints(
  { mandate, record, notify }: Change,
  data: MandateData,
): Promise<void> {
  const { ledger, decisions } = mandate;
  const date = ledger.valuedOn;
  if (!date) return;
  const now = ledger.on();
  const constraints = constraintsOn(mandate, data, date, [...now.shares.keys()]);
  const violations = ({ book, bookPrices }: Balances): Compliance[] =>
    bookPrices.size > 0 ? findBreaches(constraints, book, [], bookPrices) : [];
  const current = worsened([], violations(now));
  if (current.length === 0 && mandate.breaches.length === 0) return;

  // A breach is active if the latest trades made it worse, at the end of their last day.
  const trades = ledger.live.filter(({ trade }) => trade);
  const traded = trades.at(-1)?.date ?? date;
  const decided = decisions.findLast((set) => set.date <= traded)?.date ?? traded;
  const after = ledger.on(traded);
  const without = after.copy();
  for (const trade of trades) if (trade.date >= decided) without.post(reversal(trade));
  const byTrade = new Set(worsened(violations(without), violations(after)).map(constraintKey));

  const known = new Map(mandate.breaches.map((breach) => [breach.key, breach]));
  const breaches = current.map((violation): Breach => {
    const { kind, measure, bound, group, metric, assets } = violation.constraint;
    const key = constraintKey(violation);
    const cause = byTrade.has(key) ? "trade" : "market";
    const since = known.get(key)?.since ?? (cause === "trade" ? traded : date);
    const asset = measure === "weight" ? assets[0] : undefined;
    return {
      key,
      kind,
      measure,
      bound,
      group,
      metric,
      asset,
      value: violation.value,
      since,
      cause,
    };
  });
  const fresh = breaches.filter(
    ({ key, cause }) => known.get(key)?.cause !== cause && (cause === "trade" || !known.has(key)),
  );
  const moved = breaches.some(
    ({ key, value }) => Math.abs(value - (known.get(key)?.value ?? 0)) > BREACH_TOLERANCE / 100,
  );
  if (fresh.length > 0 || moved || breaches.length < known.size)
    await record({ kind: "breaches-changed", breaches }, SYSTEM);
  if (fresh.length > 0)
    await notify(
      "limit-breached",
      `the book breaches its constraints. ${fresh.map(describeBreach).join(" ")}`,
    );
}
