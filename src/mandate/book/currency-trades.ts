/** Conversions and forwards, manual or from a statement: the order that each fills, and its doubts. */
import { InputError } from "../../core/errors.ts";
import { type Draft, HOME } from "../../core/ledger/entries.ts";
import { currencyTrade, type Leg, legsOf, tradedAmount } from "../../core/ledger/fx.ts";
import type { Ledger } from "../../core/ledger/ledger.ts";
import { daysBetween } from "../../core/market/dates.ts";
import { formatAmount } from "../../core/phrases.ts";
import type { CurrencyOrder } from "../events.ts";
import { isCurrencyOrderFilled, SAME_ORDER_DAYS, wasSent } from "../orders/status.ts";
import type { Mandate } from "../state.ts";
import { doubt } from "./doubts.ts";
import type { Units } from "./units.ts";

/** A rate this far from the day's is likely upside down, or mistyped. */
export const MAX_RATE_GAP = 0.05;
/** A forward of over this many times its order is likely booked twice. */
const MAX_OVERFILL = 1.1;

export interface CurrencyTerms {
  kind: "conversion" | "forward";
  date: string;
  legs: Leg[];
  settles?: string;
  source?: string;
}

/** `-1,000.00 USD, 920.00 EUR`. */
function describeLegs(legs: Leg[], fund: string): string {
  return legs
    .map(([currency, amount]) => `${formatAmount(amount.toNumber())} ${currency || fund}`)
    .join(", ");
}

/** For any entry that changes one currency into another. */
export function doubtRate(draft: Draft, units: Units): void {
  const legs = legsOf([draft]).sort(([a], [b]) => Number(a === HOME) - Number(b === HOME));
  if (legs.length < 2) return;
  const [[base, amount], [counter, paid]] = legs;
  const rate = -paid.div(amount).toNumber();
  const usual = units.rate(base, draft.date) / units.rate(counter, draft.date);
  // A few cents cannot be converted at the day's rate.
  if (Math.abs(rate - usual) * Math.abs(Number(amount)) <= 0.01 * Math.max(usual, 1)) return;
  if (Math.abs(rate / usual - 1) > MAX_RATE_GAP)
    doubt(
      draft,
      `The ${draft.kind} of ${describeLegs(legs, units.name(HOME))} is at ${rate.toPrecision(5)} ${units.name(counter)} for one ${base}, and the day's rate is ${usual.toPrecision(5)}. Check the amounts.`,
    );
}

/** `ledger` has the entries so far, which may be more than the mandate's. */
export function draftCurrencyTrade(
  mandate: Mandate,
  ledger: Ledger,
  units: Units,
  { kind, date, legs, settles, source }: CurrencyTerms,
): Draft {
  const draft = { ...currencyTrade(kind, date, legs, { settles }), source };
  const what = `The ${kind} of ${describeLegs(legs, mandate.currency)}`;
  const booked = legsOf([draft]);
  const isAgainstOwn = booked.some(([currency]) => currency === HOME);
  if (kind === "forward" && !isAgainstOwn)
    throw new InputError(
      `${what} is not against the fund's currency. Book it as two, each against ${mandate.currency}.`,
    );

  doubtRate(draft, units);

  const [base, amount] = booked.find(([currency]) => currency !== HOME) as Leg;
  const side = amount.gt(0) ? "buy" : "sell";
  const set = mandate.sets.findLast((each) => wasSent(each) && each.date <= date);
  const alike = (set?.currencyOrders ?? []).filter(
    (each) => isAgainstOwn && each.currency === base && each.side === side,
  );
  const fillsOf = ({ id }: CurrencyOrder): Draft[] =>
    ledger.live.filter(({ fx }) => fx?.order === id);
  const order = alike.find((each) => each.kind === kind);
  if (!order) {
    const [other] = alike;
    if (
      other &&
      fillsOf(other).length === 0 &&
      isCurrencyOrderFilled(other, Math.abs(Number(amount)))
    )
      doubt(
        draft,
        `${what} may be the order ${other.id}, which is a ${other.kind}. If so, give the row that id, or book it with \`mandate adjust\`.`,
      );
    return draft;
  }
  const fills = fillsOf(order);
  const filled = tradedAmount([...fills, draft], base);
  if (kind === "forward" && filled > MAX_OVERFILL * order.amount)
    doubt(
      draft,
      `With it ${formatAmount(filled)} ${base} are filled of the order ${order.id}, which is for ${formatAmount(order.amount)}.`,
    );
  const isOpen = !isCurrencyOrderFilled(order, tradedAmount(fills, base));
  const isRecent = fills.some((fill) => daysBetween(fill.date, date) <= SAME_ORDER_DAYS);
  return isOpen || isRecent ? { ...draft, fx: { settles, order: order.id } } : draft;
}
