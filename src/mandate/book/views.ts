/** What analysts see of the ledger: its postings, positions, orders, fills and returns. */
import type { Queries } from "../../../db/connect.ts";
import { type Derived, findAlteredRow, listUnderived, storeDerived } from "../../../db/derived.ts";
import { operator, SYSTEM, withJournal } from "../../../db/events.ts";
import { findPlan } from "../../../db/records.ts";
import { load } from "../../../db/results.ts";
import { type Entry, orderOf } from "../../core/ledger/entries.ts";
import { timeWeighted } from "../../core/ledger/returns.ts";
import { quotedFee, statedDate, tradedShares, tradeSide } from "../../core/ledger/trades.ts";
import { daysBetween, yearMonth } from "../../core/market/dates.ts";
import type { Market } from "../../core/market/panel.ts";
import type { Valuation } from "../../core/portfolio/wealth.ts";
import { EQUAL_WEIGHT, INDEX, strategyName } from "../../method/plan.ts";
import { evidence, performance } from "../../method/steps/measures.ts";
import { fillsByOrder, listOrders } from "../orders/status.ts";
import { Mandate } from "../state.ts";

/** A valuation this near to a decision's is the same month's end. */
const SAME_END_DAYS = 7;

export async function refreshViews(tx: Queries, mandate: Mandate): Promise<void> {
  await storeDerived(tx, mandate.runId, await deriveRows(tx, mandate));
}

/** Derives the rows of mandates that another release stored, or that were restored. */
export async function rebuildViews(db: Queries): Promise<void> {
  for (const runId of await listUnderived(db)) {
    const rebuild = withJournal(db, runId, operator(SYSTEM), ({ tx, rows }) =>
      refreshViews(tx, new Mandate(runId, rows)),
    );
    // One record that cannot be read must not stop every command. `verify` names it.
    await rebuild.catch(() => {});
  }
}

/** The first stored row that the events do not give, for an audit. */
export function findUnderivedRow(db: Queries, runId: string): ReturnType<typeof findAlteredRow> {
  return withJournal(db, runId, operator(SYSTEM), async ({ tx, rows }) =>
    findAlteredRow(tx, runId, await deriveRows(tx, new Mandate(runId, rows))),
  );
}

async function deriveRows(db: Queries, mandate: Mandate): Promise<Derived[]> {
  const rows = [...ledgerRows(mandate), ...positionRows(mandate), ...orderRows(mandate)];
  return mandate.method.mandate.totals ? rows : [...rows, ...(await returnRows(db, mandate))];
}

/** A row for each day's entries, so that a new entry rewrites little. */
function ledgerRows(mandate: Mandate): Derived[] {
  const { ledger, recordedAt } = mandate;
  const days = new Map<string, object[]>();
  for (const [position, entry] of ledger.entries.entries()) {
    const { id, kind, date, asset, reverses, forced, trade } = entry;
    const postings = mandate.named(entry.postings);
    const reversedBy = ledger.reversals.get(id)?.id;
    const fill = trade && {
      id: trade.id,
      order: trade.order,
      price: trade.price,
      quantity: tradedShares(entry),
      side: tradeSide(entry),
      fee: quotedFee(entry).toFixed(),
      currency: trade.quote?.unit ?? mandate.currency,
      date: statedDate(entry),
    };
    const row = {
      id,
      kind,
      asset,
      at: recordedAt[position],
      reverses,
      reversedBy,
      forced,
      postings,
      fill,
      order: orderOf(entry),
    };
    if (!days.get(date)?.push(row)) days.set(date, [row]);
  }
  return [...days].map(([date, body]) => ({ kind: "ledger", date, strategy: "", body }));
}

function positionRows({ ledger, currency }: Mandate): Derived[] {
  const rows: Derived[] = [];
  for (const [{ date, valuation }, balances] of ledger.history()) {
    if (!valuation) continue;
    const wealth = balances.wealth.toNumber();
    const body = balances.positions.map(({ asset, quantity, price, quote, value }) => ({
      asset,
      price,
      quantity: quantity.toFixed(),
      value: value.toFixed(2),
      currency: quote?.unit ?? currency,
      weight: wealth > 0 ? value.toNumber() / wealth : null,
    }));
    rows.push({ kind: "positions", date, strategy: "", body });
  }
  return rows;
}

function orderRows(mandate: Mandate): Derived[] {
  const fills = fillsByOrder(mandate);
  return mandate.sets.map((set) => {
    const { held, expiresAt, approval } = set;
    const approved = approval && {
      approvedBy: approval.by.join(", "),
      approvedAt: new Date(approval.at),
    };
    const orders = listOrders(mandate, set, 0, fills).map(
      ({ runId, orderSet, date, ...order }) => ({ currency: mandate.currency, ...order }),
    );
    const body = { mandate: mandate.name, held, expiresAt, ...approved, orders };
    return { kind: "orders", date: set.date, strategy: set.set, body };
  });
}

/** As in a backtest, a decision's trades open the next period even if they fill at its closes. */
function bookReturns({ ledger, sets, currency }: Mandate, dates: string[]): Valuation[] {
  const pricedOn = new Map(
    sets.flatMap((set) => (set.flows ? [] : [[`${set.set}-`, set.pricedOn]])),
  );
  const opensPeriod = (entry: Entry): boolean =>
    pricedOn.get(orderOf(entry)?.replace(/\d+$/, "") ?? "") === entry.date;
  return timeWeighted(ledger, dates, opensPeriod, currency);
}

/** A row for the first valuation, each decision, and the last valuation of any other month. */
async function returnRows(db: Queries, mandate: Mandate): Promise<Derived[]> {
  const { runId, ledger, decisions, settings } = mandate;
  const decided = decisions.map(({ pricedOn }) => pricedOn);
  const valued = [...ledger.valuations]
    .flatMap(([date, { interim }]) => (interim ? [] : date))
    .sort();
  const isMonthEnd = (date: string, i: number): boolean =>
    yearMonth(date) !== yearMonth(valued[i + 1] ?? "") &&
    decided.every((day) => Math.abs(daysBetween(day, date)) > SAME_END_DAYS);
  const monthEnds = valued.filter((date, i) => i === 0 || isMonthEnd(date, i));
  const shown = bookReturns(mandate, [...decided, ...monthEnds]);
  const strategyOn = (date: string): string =>
    (decisions.findLast(({ pricedOn }) => pricedOn <= date) ?? decisions[0])?.strategy ??
    strategyName(settings.lambda[0]);
  const rows = shown.map((body) => ({
    kind: "valuation",
    date: body.date,
    strategy: strategyOn(body.date),
    body,
  }));

  // Beside the benchmarks, it is measured from decision to decision, as they are.
  const valuations = new Set(decided).size > 1 ? bookReturns(mandate, decided) : shown;
  if (valuations.length < 2) return rows;
  const round = decisions.at(-1)?.round;
  const plan =
    settings.data.riskFree && round && (await load(db, await findPlan(db, runId, round)));
  const market = plan ? await load(db, plan.market) : ({} as Market);
  const loadValuations = (strategy: string): Promise<Valuation[]> =>
    Promise.all(
      decisions.flatMap((set) => set.valuations[strategy] ?? []).map((id) => load(db, id)),
    );
  const benchmark = await loadValuations(EQUAL_WEIGHT);
  const index = await loadValuations(INDEX);
  const { date } = valuations[valuations.length - 1];
  const place = { date, strategy: strategyOn(date) };
  return [
    ...rows,
    {
      kind: "performance",
      ...place,
      body: performance.formula({ market, valuations, index }, settings),
    },
    {
      kind: "evidence",
      ...place,
      body: evidence.formula({ market, valuations, benchmark }, settings),
    },
  ];
}
