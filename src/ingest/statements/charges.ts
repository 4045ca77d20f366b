/** A trade's charges, checked against the amounts that the row gives. */
import Big from "big.js";
import { total } from "../../core/ledger/decimal.ts";
import { type Entry, inCurrency } from "./entry.ts";
import { type Column, isTotalCharge } from "./headers.ts";

const CENT = new Big("0.01");
/** With no column of charges, a net amount may imply a fee of up to this share, plus this much. */
const PLAUSIBLE_FEE = { share: "0.02", flat: 20 };

interface Trade {
  quantity: Big;
  price: Big;
  side?: "buy" | "sell";
  currency?: string;
  cancels: boolean;
  /** -1 if the file writes what was paid as a negative number. */
  chargeSign: number;
}

/** What the columns of charges can add up to, the likeliest first. */
function possibleFees(entry: Entry, trade: Trade, doubts: string[]): Big[] {
  const charges = entry.figures("fee").flatMap((figure) => {
    const value = inCurrency(figure, trade.currency);
    if (!value)
      doubts.push(
        `A charge of ${figure.value.abs()} ${figure.currency} is left out, as the price is in ${trade.currency}.`,
      );
    const paid = /rebate/.test(figure.key) ? value?.abs().neg() : value?.times(trade.chargeSign);
    return paid ? [{ paid, isTotal: isTotalCharge(figure.key) }] : [];
  });
  const paid = charges.map((charge) => charge.paid);
  const all = total(paid);
  const stated = charges.findLast(({ isTotal }) => isTotal)?.paid;
  const parts = all.minus(stated ?? 0);
  if (!stated || parts.eq(0) || stated.abs().lt(parts.abs().minus(CENT))) return [all];
  return stated.minus(parts).abs().lte(CENT) ? [stated] : [stated, all];
}

/** The fee, positive if paid, and the net amount without its sign. Adds to `doubts`. */
export function settle(entry: Entry, trade: Trade, doubts: string[]): { fee?: Big; net?: Big } {
  const { quantity, price, side, currency } = trade;
  const amountIn = (column: Column): Big | undefined =>
    entry
      .figures(column)
      .map((figure) => inCurrency(figure, currency))
      .find(Boolean)
      ?.abs();
  const value = quantity.times(price);
  // A price is rounded to its last digit, a cent at most, and so is a fraction of a share.
  const halfDigit = (number: Big): Big => new Big(`5e-${Math.max(2, decimals(number)) + 1}`);
  const rounding = quantity
    .times(halfDigit(price))
    .plus(decimals(quantity) > 0 ? price.times(halfDigit(quantity)) : 0)
    .plus(currency === "JPY" || currency === "GBX" ? 1 : CENT);
  const product = `${quantity} × ${price} is ${value}`;

  const gross = amountIn("gross");
  if (gross?.minus(value).abs().gt(rounding))
    doubts.push(`${product}, but the gross amount is ${gross}.`);
  const hasCharges = "fee" in entry.context.headings;
  const fees = possibleFees(entry, trade, doubts).map((fee) => (trade.cancels ? fee.abs() : fee));
  const stated = amountIn("net");
  const net = stated ?? amountIn("amount");
  const excess = net?.minus(gross ?? value);
  const isGross = !stated && excess?.abs().lt(CENT) && !(hasCharges && fees[0].abs().lt(CENT));
  if (!net || !excess || isGross) {
    if (fees.length > 1)
      doubts.push(
        `The charges are ${fees[0]} if their total includes the others, else ${fees[1]}.`,
      );
    return { fee: hasCharges ? fees[0] : undefined };
  }

  const implied = side ? excess.times(side === "buy" ? 1 : -1) : excess.abs();
  if (!hasCharges) {
    const flat = PLAUSIBLE_FEE.flat * (currency === "JPY" || currency === "GBX" ? 100 : 1);
    const most = value.times(PLAUSIBLE_FEE.share).plus(flat);
    if (implied.gte(0) && implied.lte(most) && implied.lt(value.div(2)))
      return { fee: implied, net };
    if (implied.abs().lte(rounding)) return { fee: new Big(0), net };
    doubts.push(
      `${product}, but the net amount is ${net}, and no column of charges explains the difference.`,
    );
    return { net };
  }
  const miss = (fee: Big): Big => implied.minus(side ? fee : fee.abs()).abs();
  // Only an exact amount overrules the signs of the charges.
  const unsigned = total(entry.figures("fee").map((figure) => figure.value.abs()));
  const exact = [...fees, fees[0].neg(), unsigned].find((fee) => miss(fee).lt(CENT));
  const fee = exact ?? fees.find((each) => miss(each).lte(rounding));
  if (fee) return { fee, net };
  if (!stated && excess.abs().lte(rounding)) return { fee: fees[0] };
  doubts.push(`${product} and the charges are ${fees[0]}, but the net amount is ${net}.`);
  return { fee: fees[0], net };
}

interface Converted {
  currency: string;
  amount: Big;
}

/** The net amount, without its sign, if the row gives it only in another currency than the price's. */
export function convertedAmount(entry: Entry, priceCurrency?: string): Converted | undefined {
  const totals = entry.context.broker?.converts ? entry.figures("amount") : [];
  const [figure] = [...entry.figures("net"), ...totals];
  if (!figure || inCurrency(figure, priceCurrency)) return undefined;
  return { currency: figure.currency as string, amount: figure.value.abs() };
}

/** The fee of such a trade. Charges in the other currency count at the rate that the row implies. */
export function settleConverted(
  entry: Entry,
  { quantity, price, side, currency }: Trade,
  converted: Converted,
  doubts: string[],
): { fee: Big; net?: undefined } {
  const [own, other]: Big[][] = [[], []];
  for (const charge of entry.figures("fee")) {
    const [inOwn, inOther] = [currency, converted.currency].map((code) => inCurrency(charge, code));
    if (inOwn) own.push(inOwn.abs());
    else if (inOther) other.push(inOther.abs());
    else doubts.push(`A charge of ${charge.value.abs()} ${charge.currency} is left out.`);
  }
  const sign = side === "sell" ? -1 : 1;
  const exchanged = converted.amount.minus(total(other).times(sign));
  const cost = quantity.times(price).plus(total(own).times(sign));
  if (exchanged.gt(0)) own.push(total(other).times(cost).div(exchanged).round(2));
  else doubts.push(`The charges are ${total(other)}, and the net amount only ${converted.amount}.`);
  return { fee: total(own) };
}

function decimals(number: Big): number {
  return number.toFixed().split(".")[1]?.length ?? 0;
}
