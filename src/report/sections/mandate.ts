/** Where a mandate stands. */

import type { Database } from "../../../db/connect.ts";
import { viewRows } from "../../../db/views.ts";
import { formatCount } from "../../core/phrases.ts";
import { type MandateStatus, mandateStatus } from "../../mandate/status.ts";
import type { ReportData } from "../data.ts";
import { decimal, instant, share, whole } from "../format.ts";
import { folded, type Html, html, table } from "../page.ts";
import { compareText } from "../rows.ts";

const OPEN = ["proposed", "approved", "partly-filled"];
const NOTICES_SHOWN = 20;

export async function mandateSection({ db, run }: ReportData): Promise<Html | undefined> {
  if (run.kind !== "mandate") return undefined;
  const status = await mandateStatus(db, run.runId, Date.now());
  const notices = (await viewRows(db, "notices", run.runId))
    .sort((a, b) => +b.recordedAt - +a.recordedAt)
    .slice(0, NOTICES_SHOWN);
  const positions = status.positions.map(({ asset, quantity, price, value }) => [
    asset,
    whole(quantity),
    decimal(price, 2),
    whole(value),
    share(value && status.wealth && value / status.wealth),
  ]);
  return html`${await mandateSummary(db, status)}
${positions.length > 0 && folded(formatCount(positions.length, "position"), table({ heading: ["Asset", "Shares", "Last price", "Value", "Weight"], rows: positions }))}
${notices.length > 0 && folded("The latest notices", table({ heading: ["When", "Topic", "Notice"], rows: notices.map(({ recordedAt, topic, message }) => [instant(recordedAt), topic, message]), labels: 3 }))}`;
}

/** The next date, the book in brief, and all that is waiting. */
export async function mandateSummary(
  db: Database,
  { runId, status, next, cash, wealth, positions, waiting, missed }: MandateStatus,
): Promise<Html> {
  const orders = (await viewRows(db, "orders", runId))
    .filter((order) => OPEN.includes(order.status))
    .sort((a, b) => compareText(a.orderId, b.orderId));
  const rows = orders.map((order) => [
    order.asset,
    order.side,
    order.status,
    order.date,
    whole(order.quantity),
    whole(order.filledQuantity),
    decimal(order.price, 2),
    decimal(order.fee, 2),
  ]);
  return html`<p>${next ? html`The next decision is on <b>${next.date}</b> at ${next.time}, ${next.zone} time.` : "No decision is to come."}
The book holds ${formatCount(positions.length, "position")} and ${whole(cash)} in cash${wealth !== null && `, worth ${whole(wealth)} in all`}.
${missed.length > 0 && `Months missed: ${missed.join(", ")}.`}</p>
${status === "interrupted" && html`<p class="alert">No worker serves this mandate, so it will decide nothing until one does.</p>`}
${waiting.map((item) => html`<p class="alert"><b>Waiting for the ${item.for}.</b> ${item.what}</p>`)}
${rows.length > 0 && table({ heading: ["Asset", "Side", "Status", "Decided", "Shares", "Filled", "Price", "Fee"], rows, labels: 4 })}`;
}
