/** How a mandate gets from its book to orders. An audit repeats all of it. */
import type { DataSettings } from "../config/data.ts";
import type { Settings } from "../config/settings.ts";
import { buildConstraints } from "../core/constraints/build.ts";
import { bindingConstraints, checkCompliance } from "../core/constraints/compliance.ts";
import {
  type Binding,
  type Constraint,
  isFloor,
  NO_SLACK,
} from "../core/constraints/constraint.ts";
import { withoutHeadroom } from "../core/constraints/ucits.ts";
import { InputError } from "../core/errors.ts";
import { cents } from "../core/ledger/decimal.ts";
import type { Draft } from "../core/ledger/entries.ts";
import type { Panel } from "../core/market/panel.ts";
import type { Window } from "../core/market/window.ts";
import type { Metric } from "../core/metrics/metrics.ts";
import { type Book, type Rounding, valueBook } from "../core/orders/book.ts";
import {
  findBreaches,
  type SizedOrders,
  sizeCompliantOrders,
  worsened,
} from "../core/orders/compliance.ts";
import type { TradingRules } from "../core/orders/sizing.ts";
import {
  type Holdings,
  investable,
  noTradePortfolio,
  type Portfolio,
  turnoverBetween,
} from "../core/portfolio/weights.ts";
import { readNames } from "../ingest/assets/mapping.ts";
import { mergePanels } from "../ingest/grid.ts";
import { READING_RULES } from "../ingest/market.ts";
import { readActionColumns, readActions, undoSplits } from "../ingest/prices/actions.ts";
import {
  checkTradeUnits,
  type PriceUnits,
  readTradePrices,
  realCloses,
  unitRates,
} from "../ingest/prices/closes.ts";
import type { PriceSource } from "../ingest/prices/prices.ts";
import { sourcesOf } from "../ingest/sources/source.ts";
import type { Plan } from "./plan.ts";

/** Sums over a mandate's life, in cents. */
export interface Totals {
  /** Deposits less withdrawals. */
  flows: number;
  fees: number;
  traded: number;
}

export interface MandateRules {
  round: Rounding;
  /** The closes that value the book and size its orders, and the corporate actions to book. */
  readCloses(
    data: DataSettings,
    priced: PriceSource[],
    units: PriceUnits,
  ): Promise<{ closes: Panel; actions: Draft[] }>;
  /** Of the assets that have stopped trading, those in which no order is made. */
  freeze(stopped: string[]): string[];
  /** An unbooked corporate action of this share of a price, or more, blocks the orders. */
  unbookedThreshold: number;
  /** The kinds of the reader's warnings that block the orders. */
  suspectWarnings: string[];
  /** Given if each round measures the book's return from these, in place of the ledger. */
  totals?(entries: Draft[]): Totals;
}

export const MANDATE_RULES: MandateRules = {
  round: cents,
  freeze: (stopped) => stopped,
  unbookedThreshold: 0.02,
  suspectWarnings: ["total-loss", "score-break", "likely-pence", "fx-jump"],

  async readCloses(data, priced, units) {
    const prices = mergePanels(priced.map((each) => each.prices));
    const mapping = data.tradePrices || data.actions ? await readNames(data) : [];
    const traded = data.tradePrices
      ? await readTradePrices(data, priced, READING_RULES, mapping)
      : priced;
    if (traded !== priced) checkTradeUnits(traded, units);
    const setting = `data.${data.tradePrices ? "tradePrices" : "prices"}`;
    const closes = mergePanels(await Promise.all(traded.map((each) => realCloses(setting, each))));
    const columnsOf = async (sources: PriceSource[]): Promise<Draft[]> =>
      data.actions ? [] : (await Promise.all(sources.map(readActionColumns))).flat();
    let columns = await columnsOf(traded);
    if (columns.length === 0 && traded !== priced) columns = await columnsOf(priced);
    const listed = data.actions ? sourcesOf(data, "actions") : [];
    const given = await Promise.all(
      listed.map((options) => readActions(options, prices.assets, mapping, unitRates(units))),
    );
    const actions = [...columns, ...given.flat()];
    return { closes: undoSplits(closes, prices, actions, columns), actions };
  },
};

/** All that orders depend on, but their target. */
export interface Sizing extends Pick<Plan, "settings" | "groups"> {
  round: Rounding;
  window: Window;
  metrics?: Metric[];
  book: Book;
  closes: Map<string, number>;
  frozen?: string[];
}

export function tradingRules({ fees, mandate }: Settings): TradingRules {
  const { cashBuffer, maxFeeShare, fractionalShares, lotSize, lotSizes } = mandate;
  return {
    ...{ fees, cashBuffer, maxFeeShare, fractionalShares },
    lotSize: (asset) => (Object.hasOwn(lotSizes, asset) ? lotSizes[asset] : lotSize),
  };
}

/** The book as weights, which is how a decision sees it. */
export function bookHoldings(book: Book, closes: Map<string, number>, round: Rounding): Holdings {
  const { assets, values, total } = valueBook(book, closes, round);
  if (total > 0)
    return { wealth: total / 100, assets, weights: values.map((value) => value / total) };
  throw new InputError(
    `The book is worth ${total / 100}. Book a deposit with \`mandate adjust\`, or stop the mandate.`,
  );
}

/** The decision's constraints. An exclusion also holds for a holding that is no longer eligible. */
function bookConstraints({ settings, groups = [], window, metrics, book }: Sizing): Constraint[] {
  const constraints = withoutHeadroom(settings.constraints);
  const assets = [...book.shares.keys()].filter((asset) => !window.assets.includes(asset)).sort();
  return [
    ...buildConstraints(constraints, groups, { ...window, metrics }),
    ...buildConstraints({ exclude: constraints.exclude }, groups, {
      assets,
      scores: [],
      end: window.end,
    }),
  ];
}

/** The orders of a month's decision, and the cap on turnover if it had to be relaxed. */
export function sizeRebalance(
  sizing: Sizing,
  target: Portfolio,
): SizedOrders & { eased?: Binding } {
  const { settings, book, closes, frozen, round } = sizing;
  const holdings = investable(bookHoldings(book, closes, round), settings.mandate.cashBuffer);
  const still = settings.selection.costAware && book.cash >= 0 && noTradePortfolio(holdings);
  if (still && turnoverBetween(still, target) < NO_SLACK) return { deals: [], breaches: [] };
  const constraints = bookConstraints(sizing);
  const binding = bindingConstraints(checkCompliance(constraints, target, holdings));
  return {
    ...sizeCompliantOrders(constraints, book, target, closes, {
      ...tradingRules(settings),
      frozen,
      round,
    }),
    eased: binding.find(({ kind }) => kind === "eased-turnover"),
  };
}

/**
 * Only the purchases that invest spare cash, or only the sales that raise what is lacking, towards
 * the month's `target`. If those alone would breach a constraint, the book is taken all the way
 * there.
 */
export function sizeFlows(sizing: Sizing, target: Portfolio): SizedOrders {
  const { settings, book, closes, frozen = [], round } = sizing;
  const constraints = bookConstraints(sizing).filter(({ measure }) => measure !== "turnover");
  // The constraints may have been tightened since the target was chosen.
  const caps = constraints.filter((each) => each.measure === "weight" && !isFloor(each));
  const capped = target.weights.map((weight, i) => {
    const own = caps.filter(({ assets }) => assets[0] === target.assets[i]);
    return Math.min(weight, ...own.map(({ bound }) => bound));
  });
  const goal = { assets: target.assets, weights: capped };
  const rules = { ...tradingRules(settings), frozen, round };
  const spare = book.cash >= valueBook(book, closes, round).total * rules.cashBuffer;
  const oneSided = sizeCompliantOrders(constraints, book, goal, closes, {
    ...rules,
    only: spare ? "buy" : "sell",
  });
  const before = findBreaches(constraints, book, [], closes, round);
  if (worsened(before, oneSided.breaches).length === 0) return oneSided;
  return sizeCompliantOrders(constraints, book, goal, closes, rules);
}
