/** A mandate's status: its next decision, its positions and its open orders. */
import type { Database } from "../../../db/connect.ts";
import { viewRows } from "../../../db/views.ts";
import { formatCount } from "../../core/phrases.ts";
import { loadMandate } from "../../mandate/journal.ts";
import { awaitsAnswer, listOrders } from "../../mandate/orders/status.ts";
import { type MandateStatus, mandateStatus } from "../../mandate/status.ts";
import { currencyLines, orderPrice, orderSide, ordersValue, withUnit } from "../book.ts";
import type { ReportData } from "../data.ts";
import { decimal, instant, quantity, share, whole } from "../format.ts";
import { folded, type Html, html, table } from "../html/page.ts";
import { type AssetNames, loadAssetNames } from "../names.ts";

const NOTICES_SHOWN = 20;

export async function mandateSection({ db, run, names }: ReportData): Promise<Html | undefined> {
  if (run.kind !== "mandate") return undefined;
  const status = await mandateStatus(db, run.runId, Date.now());
  const notices = (await viewRows(db, "notices", run.runId))
    .sort((a, b) => +b.recordedAt - +a.recordedAt)
    .slice(0, NOTICES_SHOWN)
    .map(({ recordedAt, topic, message }) => [instant(recordedAt), topic, message]);
  const latest = table({ heading: ["When", "Topic", "Notice"], rows: notices, labels: 3 });
  return html`${await mandateSummary(db, status)}
${status.positions.length > 0 && folded(formatCount(status.positions.length, "position"), positionsTable(status, names))}
${notices.length > 0 && folded("The latest notices", latest)}`;
}

export function positionsTable(status: MandateStatus, names: AssetNames): Html {
  const worth = (value: number | null): string[] => [
    whole(value),
    share(value && status.wealth && value / status.wealth),
  ];
  const positions = status.positions.map(({ asset, price, value, ...held }) => [
    names.label(asset),
    quantity(held.quantity),
    withUnit(decimal(price, 2), held.currency),
    ...worth(value),
  ]);
  const money = currencyLines(status).map(([name, amount, rate, value]) => [
    name,
    amount,
    rate,
    ...worth(value),
  ]);
  const { currency } = status;
  return table({
    heading: [
      "Asset",
      currency ? "Quantity" : "Shares",
      "Last price",
      currency ? `Value in ${currency}` : "Value",
      "Weight",
    ],
    rows: [...positions, ...money],
  });
}

/** The next date, the book in brief, and all that is waiting. */
export async function mandateSummary(
  db: Database,
  mandate: MandateStatus,
  link?: (runId: string, set: string) => Html,
): Promise<Html> {
  const { runId, status, next, cash, receivable, wealth, positions, waiting, missed } = mandate;
  const record = await loadMandate(db, runId);
  const set = record.lastSet;
  const isOpen = set && (set.status === "approved" || awaitsAnswer(record, set, Date.now()));
  const names = await loadAssetNames(db, record);
  const rows = (isOpen ? listOrders(record, set) : [])
    .filter(({ status }) => status !== "filled")
    .map((order) => [
      names.label(order.asset),
      orderSide(order),
      order.status,
      whole(ordersValue([order])),
      quantity(order.quantity),
      quantity(order.filledQuantity),
      orderPrice(order, order.price, 2),
      decimal(order.fee * (order.rate ?? 1), 2),
    ]);
  const [value, fee] = ["Value", "Fee"].map((name) =>
    set?.fixing ? `${name} in ${record.currency}` : name,
  );
  const size = set?.currencyOrders ? "Quantity" : "Shares";
  const heading = ["Asset", "Side", "Status", value, size, "Filled", "Price", fee];
  const money = (amount: number): string => withUnit(whole(amount), record.settings.currency);
  const owed = receivable !== 0 && `, with ${money(receivable)} of dividends receivable`;
  return html`<p>${next ? html`The next decision is on <b>${next.date}</b> at ${next.time}, ${next.zone} time.` : "No further decision is scheduled."}
The book holds ${formatCount(positions.length, "position")} and ${money(cash)} in cash${owed}${wealth !== null && `, for a net asset value of ${money(wealth)}`}.
${missed.length > 0 && `Months missed: ${missed.join(", ")}.`}</p>
${status === "interrupted" && html`<p class="alert">No worker serves this mandate, so it will decide nothing until one does.</p>`}
${mandate.breaches.map(({ what }) => html`<p class="alert"><b>Constraint breached.</b> ${what}</p>`)}
${waiting.map((item) => html`<p class="alert"><b>Waiting for the ${item.for}.</b> ${item.what}</p>`)}
${isOpen && rows.length > 0 && [link?.(runId, set.set), table({ heading, rows, labels: 3 })]}`;
}
