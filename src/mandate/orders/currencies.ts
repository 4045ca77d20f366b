/** The rates that a set of orders is sized at, and the remarks on its conversions and forwards. */
import type { Warning } from "../../core/errors.ts";
import { amounts, HOME } from "../../core/ledger/entries.ts";
import type { Fixing } from "../../core/orders/currencies.ts";
import { formatAmount } from "../../core/phrases.ts";
import { fixRates, Units } from "../book/units.ts";
import type { MandateData } from "../data.ts";
import type { CurrencyOrder, Orders } from "../events.ts";
import type { Mandate, OrderSet } from "../state.ts";
import { fillsByOrder, wasSent } from "./status.ts";

/** The day on which the hedge of a decision on `date` ends: that of the next. */
export function hedgedUntil({ calendar }: Mandate, date: string): string {
  return calendar.lastBusinessDay(calendar.monthHeld(date));
}

/** No fixing if all is in the fund's currency. Throws if a rate that the book needs is lacking. */
export function fixUnits(
  mandate: Mandate,
  data: MandateData,
  assets: string[],
  date: string,
  pricedOn: string,
): { fixing?: Fixing; oldRates: Warning[] } {
  const units = new Units(mandate, data);
  if (!units.isMultiCurrency) return { oldRates: [] };
  const quotes = [...new Set([...data.closes.assets, ...assets])].flatMap(
    (asset): Fixing["quotes"] => {
      const quote = units.quote(asset);
      return quote ? [[asset, quote]] : [];
    },
  );
  const { currencies } = mandate.ledger.on();
  const needed = [...currencies, ...assets.map((asset) => units.quote(asset)?.currency ?? HOME)];
  const held = currencies.flatMap((currency) => (currency ? units.rates(currency, pricedOn) : []));
  return {
    fixing: { quotes, ...fixRates(data.market, pricedOn, hedgedUntil(mandate, date), held) },
    oldRates: units.checkRates(needed, pricedOn),
  };
}

/** Such as `sell 1,000.00 USD forward to 2027-03-31`. */
export function describeCurrencyOrder({ side, amount, currency, settles }: CurrencyOrder): string {
  return `${side} ${formatAmount(amount)} ${currency}${settles ? ` forward to ${settles}` : ""}`;
}

/** A sentence on a set's conversions and forwards, if it has any. */
export function describeCurrencyOrders({ currencyOrders }: Orders): string[] {
  const each = currencyOrders?.map(describeCurrencyOrder);
  return each ? [`Currency orders: ${each.join("; ")}.`] : [];
}

/** A desk that rolls a forward by a swap would otherwise buy its currency back twice. */
export function describeRoll(
  { ledger, decisions }: Mandate,
  { date, currencyOrders }: Pick<OrderSet, "date" | "currencyOrders">,
): string[] {
  if (!currencyOrders) return [];
  const since = decisions.findLast((set) => set.date < date)?.date ?? "";
  const due = ledger.live.filter(
    (entry) => entry.delivers && entry.date > since && entry.date <= date,
  );
  const { cash } = ledger.on(date).byCurrency;
  const covered = [...amounts(due, "cash")].filter(
    ([currency, amount]) =>
      amount.lt(0) &&
      cash.get(currency)?.lt(0) &&
      currencyOrders.some((order) => order.currency === currency),
  );
  if (covered.length === 0) return [];
  const sums = covered.map(([currency, amount]) => `${formatAmount(-amount)} ${currency}`);
  return [
    `The conversions allow for the ${sums.join(" and ")} that the last forwards deliver. If your bank rolls those by a swap, that buys them back, so convert only the difference.`,
  ];
}

/** A forward that was dealt and never booked leaves the book wrong, and no later trade shows that. */
export function describeUnbookedFx(mandate: Mandate): string[] {
  const set = mandate.sets.findLast(wasSent);
  const fills = fillsByOrder(mandate);
  const lacking = (set?.currencyOrders ?? []).filter(({ id }) => !fills.has(id));
  if (lacking.length === 0 || mandate.settings.mandate.paper) return [];
  return [
    `Nothing is booked for the orders of ${set?.set} to ${lacking.map(describeCurrencyOrder).join("; ")}. If they were executed, book them and trigger again.`,
  ];
}
