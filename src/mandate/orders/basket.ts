/** Approved orders as Interactive Brokers' BasketTrader loads them. */
import { InputError } from "../../core/errors.ts";
import { majorUnit } from "../../core/market/currencies.ts";
import { formatList } from "../../core/phrases.ts";
import type { Identifiers } from "../../ingest/assets/identifiers.ts";
import { LOCAL_CURRENCIES } from "../book/units.ts";
import { formatExchangeTime } from "../schedule.ts";
import type { Mandate, OrderSet } from "../state.ts";
import { describeCurrencyOrder, describeRoll } from "./currencies.ts";
import { type OrderRow, unfilledOrders } from "./status.ts";

const COLUMNS = [
  "Action",
  "Quantity",
  "Symbol",
  "SecType",
  "Exchange",
  "Currency",
  "TimeInForce",
  "OrderType",
  "OrderRef",
];

/** The market names a pair with the earlier of these first, and any other currency second. */
const PAIR_ORDER = ["EUR", "GBP", "AUD", "NZD", "USD", "CAD", "CHF"];

/** The quantity is of the pair's first currency, which may be the fund's. */
function conversionRow({
  orderId,
  asset,
  side,
  quantity,
  filledQuantity,
  price,
}: OrderRow): unknown[] {
  const [foreign, own] = asset.split(".");
  const { currency: fund, per } = majorUnit(own);
  const rank = (code: string): number => [...PAIR_ORDER, code].indexOf(code);
  const left = quantity - filledQuantity;
  const [action, amount, symbol, currency] =
    rank(fund) < rank(foreign)
      ? [side === "buy" ? "sell" : "buy", (left * price) / per, fund, foreign]
      : [side, left, foreign, fund];
  return [
    action.toUpperCase(),
    Math.round(amount),
    symbol,
    "CASH",
    "IDEALPRO",
    currency,
    "DAY",
    "MKT",
    orderId,
  ];
}

/** Day orders at the market, for what is still to fill. */
export function toBasket(
  mandate: Mandate,
  set: OrderSet,
  identifiers: Map<string, Identifiers>,
): { rows: unknown[][]; warnings: string[] } {
  const { status, settings } = mandate;
  if (set.status !== "approved")
    throw new InputError(
      `The orders ${set.set} are ${set.status}, and a broker's file holds only approved ones. See \`mandate status\`.`,
    );
  if (status === "paused" || settings.mandate.paper)
    throw new InputError(
      `${mandate.name} ${status === "paused" ? "is paused" : "trades on paper"}, so its orders must not go to a broker. --format csv lists them.`,
    );
  const unfilled = unfilledOrders(mandate, set);
  const open = unfilled.filter(({ kind }) => !kind);
  const conversions = unfilled.filter(({ kind }) => kind === "conversion").map(conversionRow);
  const forwards = (set.currencyOrders ?? []).filter(
    ({ id, settles }) => settles && unfilled.some(({ orderId }) => orderId === id),
  );
  const [local, ...others] = LOCAL_CURRENCIES[settings.calendar ?? "weekdays"];
  const usual = settings.currency ?? (others.length > 1 ? "" : local);
  const rows = open.map(({ orderId, side, asset, quantity, filledQuantity, currency: unit }) => {
    const {
      symbol = asset,
      secType = "STK",
      exchange = "SMART",
      currency = unit ?? usual,
    } = identifiers.get(asset) ?? {};
    const paidIn = majorUnit(currency === "GBp" ? "GBX" : currency).currency;
    if (unit && paidIn !== majorUnit(unit).currency)
      throw new InputError(
        `data.identifiers has ${asset} in ${currency}, and its prices are in ${unit}. Name the listing that the prices are of.`,
      );
    const left = Number((quantity - filledQuantity).toFixed(10));
    return [side.toUpperCase(), left, symbol, secType, exchange, paidIn, "DAY", "MKT", orderId];
  });
  const unlisted = open
    .map(({ asset }) => asset)
    .filter((asset) => !identifiers.get(asset)?.symbol);
  if (unlisted.length > 0 && identifiers.size > 0)
    throw new InputError(
      `data.identifiers has no symbol for ${formatList(unlisted)}. Add a row for each.`,
    );
  const warnings = [
    set.exportedAt &&
      `These orders were written for the broker before, on ${formatExchangeTime(mandate, new Date(set.exportedAt).toISOString())}. Sent again, they trade twice.`,
    unlisted.length > 0 &&
      "The symbols are the assets' names in the prices. Give the broker's own in data.identifiers.",
    ...describeRoll(mandate, set),
    forwards.length > 0 &&
      `A basket cannot hold a forward. Place these separately: ${forwards.map(describeCurrencyOrder).join("; ")}.`,
    rows.some((row) => row[5] === "") &&
      "The currency is left empty. Set currency, or give it in data.identifiers.",
  ];
  return {
    rows: [COLUMNS, ...rows, ...conversions],
    warnings: warnings.filter((text) => typeof text === "string"),
  };
}
