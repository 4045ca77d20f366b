/** Approved orders as Interactive Brokers' BasketTrader loads them. */
import { InputError } from "../../core/errors.ts";
import { formatList } from "../../core/phrases.ts";
import type { Identifiers } from "../../ingest/identifiers.ts";
import { LOCAL_CURRENCIES } from "../book/statement.ts";
import { onClock } from "../schedule.ts";
import type { Mandate, OrderSet } from "../state.ts";
import { listOrders } from "./status.ts";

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
  const open = listOrders(mandate, set).filter((order) => order.status !== "filled");
  const [local, ...others] = LOCAL_CURRENCIES[settings.calendar ?? "weekdays"];
  const usual = settings.currency ?? (others.length > 1 ? "" : local);
  const rows = open.map(({ orderId, side, asset, quantity, filledQuantity }) => {
    const {
      symbol = asset,
      secType = "STK",
      exchange = "SMART",
      currency = usual,
    } = identifiers.get(asset) ?? {};
    const left = Number((quantity - filledQuantity).toFixed(10));
    return [
      side.toUpperCase(),
      left,
      symbol,
      secType,
      exchange,
      currency.replace("GBX", "GBP"),
      "DAY",
      "MKT",
      orderId,
    ];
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
      `These orders were written for the broker before, on ${onClock(mandate, new Date(set.exportedAt).toISOString())}. Sent again, they trade twice.`,
    unlisted.length > 0 &&
      "The symbols are the assets' names in the prices. Give the broker's own in data.identifiers.",
    rows.some((row) => row[5] === "") &&
      "The currency is left empty. Set currency, or give it in data.identifiers.",
  ];
  return {
    rows: [COLUMNS, ...rows],
    warnings: warnings.filter((text) => typeof text === "string"),
  };
}
