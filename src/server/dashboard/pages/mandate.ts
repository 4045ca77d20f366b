/** One mandate: what is waiting, its positions, its orders, its ledger and its signers. */
import type { Database } from "../../../../db/connect.ts";
import { currencyOf, orderOf, posted } from "../../../core/ledger/entries.ts";
import { findMandate } from "../../../mandate/journal.ts";
import { describeSet } from "../../../mandate/orders/status.ts";
import { fingerprint } from "../../../mandate/signing/sshsig.ts";
import type { Mandate } from "../../../mandate/state.ts";
import { mandateStatus } from "../../../mandate/status.ts";
import { cashMoved, ordersValue, sharesMoved, withUnit } from "../../../report/book.ts";
import { decimal, instant, whole } from "../../../report/format.ts";
import { type Html, html, note, page, table } from "../../../report/html/page.ts";
import { type AssetNames, loadAssetNames } from "../../../report/names.ts";
import { mandateSummary, positionsTable } from "../../../report/sections/mandate.ts";
import { MENU, ordersLink, reviewLink, syntheticAlert } from "../links.ts";

const ENTRIES_A_PAGE = 200;

export async function mandatePage(db: Database, id: string, pageNumber = "1"): Promise<Html> {
  const mandate = await findMandate(db, id);
  const { runId, name, roster, sets, seal } = mandate;
  const status = await mandateStatus(db, runId, Date.now());
  const names = await loadAssetNames(db, mandate);
  const orders = sets
    .toReversed()
    .map((set) => [
      ordersLink(runId, set.set),
      set.date,
      describeSet(mandate, set, Date.now()),
      set.approval?.by.join(", ") ?? "",
      whole(set.orders.length),
      whole(ordersValue(set.orders)),
    ]);
  const keys = roster.keys.map(({ person, use, key, validBefore }) => [
    person,
    use === "ssh" ? "SSH key" : use,
    validBefore ? instant(new Date(validBefore)) : "",
    fingerprint(key),
  ]);
  const body = html`<h1>${name}</h1>${note(`A mandate: ${status.status}.`)}
<nav><a href="/runs/${runId}">Report</a><a href="#ledger">Ledger</a></nav>
${syntheticAlert(mandate)}${await mandateSummary(db, status, reviewLink)}
<h2>Positions</h2>${status.positions.length > 0 || status.currency ? positionsTable(status, names) : html`<p>It holds only cash.</p>`}
${orders.length > 0 && html`<h2>Orders</h2>${table({ heading: ["Set", "Decision", "Status", "Approved by", "Orders", "Value"], rows: orders, labels: 4 })}`}
<h2 id="ledger">Ledger</h2>${ledgerTable(mandate, names, Math.max(Number.parseInt(pageNumber, 10) || 1, 1))}
${keys.length > 0 && html`<h2>Signers</h2>${table({ heading: ["Person", "Signs with", "Until", "Fingerprint"], rows: keys, labels: 4 })}`}
${note(`Seal ${seal}`)}`;
  return page(name, body, { menu: MENU });
}

/** The newest entries first. */
function ledgerTable({ ledger, currency }: Mandate, names: AssetNames, pageNumber: number): Html {
  const fund = ledger.foreign.length > 0 ? currency : undefined;
  const shown = ledger.entries
    .toReversed()
    .slice((pageNumber - 1) * ENTRIES_A_PAGE, pageNumber * ENTRIES_A_PAGE);
  const rows = shown.map((entry) => {
    const { id, date, kind, asset = "", trade, fx, reverses, forced } = entry;
    const reversedBy = ledger.reversals.get(id)?.id;
    const order = orderOf(entry) ? `for ${orderOf(entry)}` : "with no order";
    const owed = posted([entry], "receivable").toNumber();
    const remarks = [
      trade && `At ${withUnit(trade.price, trade.quote?.unit ?? fund)}, ${order}.`,
      fx && `${kind === "forward" ? `To ${fx.settles}` : "At spot"}, ${order}.`,
      owed !== 0 &&
        `Receivable: ${withUnit(decimal(owed, 2), fund && (currencyOf(entry) || fund))}.`,
      reverses && `Reverses ${reverses}.`,
      reversedBy && `Reversed by ${reversedBy}.`,
      forced && `Forced: ${forced.join(" ")}`,
    ];
    return [
      id,
      date,
      kind,
      names.label(asset),
      remarks.filter(Boolean).join(" "),
      sharesMoved(entry),
      html`${cashMoved(entry, fund)
        .split(", ")
        .map((leg) => html`<div>${leg}</div>`)}`,
    ];
  });
  const link = (to: number, text: string): Html => html`<a href="?page=${to}#ledger">${text}</a>`;
  const heading = ["Entry", "Date", "Kind", "Asset", "Remarks", "Shares", "Cash"];
  return html`${table({ heading, rows, labels: 5 })}
<nav>${pageNumber > 1 && link(pageNumber - 1, "Later entries")}${pageNumber * ENTRIES_A_PAGE < ledger.entries.length && link(pageNumber + 1, "Earlier entries")}</nav>`;
}
