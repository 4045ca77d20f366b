/** One mandate: what is waiting, its positions, its orders, its ledger and its signers. */
import type { Database } from "../../../db/connect.ts";
import { findPlan } from "../../../db/records.ts";
import { load } from "../../../db/results.ts";
import { orderOf } from "../../core/ledger/entries.ts";
import { sum } from "../../core/numeric/statistics.ts";
import { findMandate } from "../../mandate/journal.ts";
import { describeSet } from "../../mandate/orders/status.ts";
import { fingerprint } from "../../mandate/signing/sshsig.ts";
import type { Mandate } from "../../mandate/state.ts";
import { mandateStatus } from "../../mandate/status.ts";
import { cashMoved, sharesMoved, withUnit } from "../book.ts";
import { instant, whole } from "../format.ts";
import { assetNames } from "../names.ts";
import { type Html, html, note, page, table } from "../page.ts";
import { mandateSummary, positionsTable } from "../sections/mandate.ts";
import { MENU, ordersLink, reviewLink } from "./links.ts";

const ENTRIES_A_PAGE = 200;

export async function mandatePage(db: Database, id: string, leaf = "1"): Promise<Html> {
  const mandate = await findMandate(db, id);
  const { runId, name, roster, sets, seal } = mandate;
  const status = await mandateStatus(db, runId, Date.now());
  const round = mandate.decisions.at(-1)?.round;
  const plan = round === undefined ? round : await load(db, await findPlan(db, runId, round));
  const orders = sets
    .toReversed()
    .map((set) => [
      ...[ordersLink(runId, set.set), set.date, describeSet(mandate, set, Date.now())],
      ...[set.approval?.by.join(", ") ?? "", whole(set.orders.length)],
      whole(sum(set.orders.map((order) => order.quantity * order.price * (order.rate ?? 1)))),
    ]);
  const keys = roster.keys.map(({ person, use, key, validBefore }) => [
    ...[person, use === "ssh" ? "SSH key" : use, validBefore ? instant(new Date(validBefore)) : ""],
    fingerprint(key),
  ]);
  const body = html`<h1>${name}</h1>${note(`A mandate: ${status.status}.`)}
<nav><a href="/runs/${runId}">Report</a><a href="#ledger">Ledger</a></nav>
${await mandateSummary(db, status, reviewLink)}
<h2>Positions</h2>${status.positions.length > 0 || status.currency ? positionsTable(status, assetNames(plan)) : html`<p>It holds only cash.</p>`}
${orders.length > 0 && html`<h2>Orders</h2>${table({ heading: ["Set", "Decided", "Status", "Approved by", "Orders", "Value"], rows: orders, labels: 4 })}`}
<h2 id="ledger">Ledger</h2>${ledgerTable(mandate, Math.max(Number.parseInt(leaf, 10) || 1, 1))}
${keys.length > 0 && html`<h2>Signers</h2>${table({ heading: ["Person", "Signs with", "Until", "Fingerprint"], rows: keys, labels: 4 })}`}
${note(`Seal ${seal}`)}`;
  return page(name, body, { menu: MENU });
}

/** The newest entries first. */
function ledgerTable({ ledger, currency }: Mandate, leaf: number): Html {
  const fund = ledger.foreign.length > 0 ? currency : undefined;
  const shown = ledger.entries
    .toReversed()
    .slice((leaf - 1) * ENTRIES_A_PAGE, leaf * ENTRIES_A_PAGE);
  const rows = shown.map((entry) => {
    const { id, date, kind, asset = "", trade, fx, reverses, forced } = entry;
    const undone = ledger.reversals.get(id)?.id;
    const order = orderOf(entry) ? `for ${orderOf(entry)}` : "with no order";
    const remarks = [
      trade && `At ${withUnit(trade.price, trade.quote?.unit)}, ${order}.`,
      fx && `${kind === "forward" ? `To ${fx.settles}` : "At spot"}, ${order}.`,
      reverses && `Reverses ${reverses}.`,
      undone && `Reversed by ${undone}.`,
      forced && `Forced: ${forced.join(" ")}`,
    ];
    return [
      ...[id, date, kind, asset, remarks.filter(Boolean).join(" "), sharesMoved(entry)],
      cashMoved(entry, fund),
    ];
  });
  const link = (to: number, text: string): Html => html`<a href="?page=${to}#ledger">${text}</a>`;
  const heading = ["Entry", "Date", "Kind", "Asset", "Remarks", "Shares", "Cash"];
  return html`${table({ heading, rows, labels: 5 })}
<nav>${leaf > 1 && link(leaf - 1, "Later entries")}${leaf * ENTRIES_A_PAGE < ledger.entries.length && link(leaf + 1, "Earlier entries")}</nav>`;
}
