/** How a mandate gets from its book to orders. An audit repeats all of it. */
import type { Settings } from "../config/settings.ts";
import { constraintRules } from "../core/constraints/constraints.ts";
import {
  type Binding,
  bindingRules,
  type Compliance,
  checkCompliance,
  NO_SLACK,
  type Rule,
} from "../core/constraints/rules.ts";
import { InputError } from "../core/errors.ts";
import type { Window } from "../core/market/window.ts";
import { type Book, type Deal, valueBook } from "../core/portfolio/book.ts";
import { ordersWithin } from "../core/portfolio/compliance.ts";
import type { TradingRules } from "../core/portfolio/orders.ts";
import {
  investable,
  type Portfolio,
  standstill,
  turnoverBetween,
} from "../core/portfolio/trades.ts";
import type { Appraisal } from "../core/portfolio/wealth.ts";
import type { Plan } from "./plan.ts";

interface Priced extends Plan {
  closes: [asset: string, close: number][];
  appraisal: Appraisal;
}

export const MANDATE_RULES = { appraiseBook, sizeOrders };
export type MandateRules = typeof MANDATE_RULES;

function appraiseBook(
  book: Book,
  closes: Map<string, number>,
  date: string,
  since: Pick<Appraisal, "flows" | "fees" | "traded">,
): Appraisal {
  const { assets, values, total } = valueBook(book, closes);
  if (total <= 0)
    throw new InputError(
      `The book is worth ${total / 100}. Book a deposit with \`mandate adjust\`, or stop the mandate.`,
    );
  const weights = values.map((value) => value / total);
  return { date, wealth: total / 100, assets, weights, ...since };
}

/** The decision's rules. An exclusion also holds for a holding that is no longer eligible. */
function bookLimits({ settings, groups = [] }: Plan, window: Window, book: Book): Rule[] {
  const { constraints } = settings;
  const assets = [...book.shares.keys()].filter((asset) => !window.assets.includes(asset)).sort();
  return [
    ...constraintRules(constraints, groups, window),
    ...constraintRules({ exclude: constraints.exclude }, groups, {
      assets,
      scores: [],
      end: window.end,
    }),
  ];
}

export function tradingRules({ fees, mandate }: Settings): TradingRules {
  const { cashBuffer, maxFeeShare, lotSize, lotSizes } = mandate;
  return {
    fees,
    cashBuffer,
    maxFeeShare,
    lotSize: (asset) => (Object.hasOwn(lotSizes, asset) ? lotSizes[asset] : lotSize),
  };
}

function sizeOrders(
  plan: Priced,
  window: Window,
  book: Book,
  target: Portfolio,
): { deals: Deal[]; misses: Compliance[]; eased?: Binding } {
  const { settings } = plan;
  const holdings = investable(plan.appraisal, settings.mandate.cashBuffer);
  const still = settings.selection.costAware && book.cash >= 0 && standstill(holdings);
  if (still && turnoverBetween(still, target) < NO_SLACK) return { deals: [], misses: [] };
  const limits = bookLimits(plan, window, book);
  const binding = bindingRules(checkCompliance(limits, target, holdings));
  return {
    ...ordersWithin(limits, book, target, new Map(plan.closes), tradingRules(settings)),
    eased: binding.find(({ kind }) => kind === "eased-turnover"),
  };
}
