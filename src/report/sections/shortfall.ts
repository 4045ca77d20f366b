/** Implementation shortfall: what the fills cost against the decision prices. */
import { viewRows } from "../../../db/views.ts";
import { sum } from "../../core/numeric/statistics.ts";
import type { ReportData } from "../data.ts";
import { decimal, whole } from "../format.ts";
import { folded, type Html, html, note, table } from "../html/page.ts";
import { compareText, groupBy } from "../rows.ts";

export async function shortfallSection({ db, run }: ReportData): Promise<Html | undefined> {
  const orders = await viewRows(db, "shortfall", run.runId);
  if (orders.length === 0) return undefined;
  const row = (label: string, own: typeof orders): string[] => {
    const value = sum(own.map((order) => order.filledQuantity * order.decisionPrice * order.rate));
    const cost = sum(own.map((order) => order.cost));
    const fees = sum(own.map(({ fee }) => fee));
    return [
      label,
      ...[own.length, value, cost, fees].map(whole),
      decimal((1e4 * (cost + fees)) / value, 1),
    ];
  };
  const days = [...groupBy(orders, ({ date }) => date)].sort(([a], [b]) => compareText(b, a));
  const heading = ["Decision", "Orders", "Value traded", "Slippage", "Fees", "Basis points"];
  const rows = days.map(([date, own]) => row(date, own));
  const all = row("All", orders);
  return html`${note("Against the closes at which the orders were sized. A positive figure is a cost. The unfilled part of an order is not counted.")}
${table({ heading, rows: [all, ...rows.slice(0, 12)] })}
${rows.length > 12 && folded("Earlier decisions", table({ heading, rows: rows.slice(12) }))}`;
}
