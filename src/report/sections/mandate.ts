/** Where a mandate stands. */
import type { Database } from "../../../db/connect.ts";
import { viewRows } from "../../../db/views.ts";
import { sum } from "../../core/numeric/statistics.ts";
import { formatCount } from "../../core/phrases.ts";
import { type MandateStatus, mandateStatus } from "../../mandate/status.ts";
import type { ReportData } from "../data.ts";
import { decimal, instant, quantity, share, whole } from "../format.ts";
import { folded, type Html, html, note, table } from "../page.ts";
import { compareText, groupBy } from "../rows.ts";

const OPEN = ["proposed", "approved", "partly-filled"];
const NOTICES_SHOWN = 20;

export async function mandateSection({ db, run }: ReportData): Promise<Html | undefined> {
  if (run.kind !== "mandate") return undefined;
  const status = await mandateStatus(db, run.runId, Date.now());
  const notices = (await viewRows(db, "notices", run.runId))
    .sort((a, b) => +b.recordedAt - +a.recordedAt)
    .slice(0, NOTICES_SHOWN)
    .map(({ recordedAt, topic, message }) => [instant(recordedAt), topic, message]);
  const positions = status.positions.map(({ asset, price, value, ...held }) => [
    ...[asset, quantity(held.quantity), decimal(price, 2), whole(value)],
    share(value && status.wealth && value / status.wealth),
  ]);
  const book = table({
    heading: ["Asset", "Shares", "Last price", "Value", "Weight"],
    rows: positions,
  });
  const latest = table({ heading: ["When", "Topic", "Notice"], rows: notices, labels: 3 });
  return html`${await mandateSummary(db, status)}
${positions.length > 0 && folded(formatCount(positions.length, "position"), book)}
${notices.length > 0 && folded("The latest notices", latest)}`;
}

/** The next date, the book in brief, and all that is waiting. */
export async function mandateSummary(db: Database, mandate: MandateStatus): Promise<Html> {
  const { runId, status, next, cash, receivable, wealth, positions, waiting, missed } = mandate;
  const orders = await viewRows(db, "orders", runId);
  const newest = orders.reduce(
    (set, { orderSet }) =>
      set.localeCompare(orderSet, "en", { numeric: true }) > 0 ? set : orderSet,
    "",
  );
  const rows = orders
    .filter((order) => order.orderSet === newest && OPEN.includes(order.status))
    .sort((a, b) => compareText(a.orderId, b.orderId))
    .map(({ asset, side, status, date, price, fee, filledQuantity, ...order }) => [
      ...[asset, side, status, date, quantity(order.quantity), quantity(filledQuantity)],
      ...[decimal(price, 2), whole(order.quantity * price), decimal(fee, 2)],
    ]);
  const heading = [
    "Asset",
    "Side",
    "Status",
    "Decided",
    "Shares",
    "Filled",
    "Price",
    "Value",
    "Fee",
  ];
  const owed = receivable !== 0 && `, with ${whole(receivable)} of dividends receivable`;
  return html`<p>${next ? html`The next decision is on <b>${next.date}</b> at ${next.time}, ${next.zone} time.` : "No decision is to come."}
The book holds ${formatCount(positions.length, "position")} and ${whole(cash)} in cash${owed}${wealth !== null && `, worth ${whole(wealth)} in all`}.
${missed.length > 0 && `Months missed: ${missed.join(", ")}.`}</p>
${status === "interrupted" && html`<p class="alert">No worker serves this mandate, so it will decide nothing until one does.</p>`}
${mandate.breaches.map(({ what }) => html`<p class="alert"><b>Limit breached.</b> ${what}</p>`)}
${waiting.map((item) => html`<p class="alert"><b>Waiting for the ${item.for}.</b> ${item.what}</p>`)}
${rows.length > 0 && table({ heading, rows, labels: 4 })}`;
}

/** What the fills cost against the prices at which their orders were decided. */
export async function shortfallSection({ db, run }: ReportData): Promise<Html | undefined> {
  const orders = await viewRows(db, "shortfall", run.runId);
  if (orders.length === 0) return undefined;
  const row = (label: string, own: typeof orders): string[] => {
    const value = sum(
      own.map(({ filledQuantity, decisionPrice }) => filledQuantity * decisionPrice),
    );
    const cost = sum(own.map((order) => order.cost));
    const fees = sum(own.map(({ fee }) => fee));
    return [
      label,
      ...[own.length, value, cost, fees].map(whole),
      decimal((1e4 * (cost + fees)) / value, 1),
    ];
  };
  const days = [...groupBy(orders, ({ date }) => date)].sort(([a], [b]) => compareText(b, a));
  const heading = ["Decided", "Orders", "Traded", "Move in price", "Fees", "Basis points"];
  const rows = days.map(([date, own]) => row(date, own));
  const all = row("All", orders);
  return html`${note("Against the closes at which the orders were sized. A positive figure is a cost. What was left unfilled is not counted.")}
${table({ heading, rows: [all, ...rows.slice(0, 12)] })}
${rows.length > 12 && folded("Earlier decisions", table({ heading, rows: rows.slice(12) }))}`;
}
