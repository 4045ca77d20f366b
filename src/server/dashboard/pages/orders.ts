/** What an approver needs to know of one set of orders, and the buttons to approve or reject. */
import type { Database } from "../../../../db/connect.ts";
import { listEvents } from "../../../../db/events.ts";
import { findPlan } from "../../../../db/records.ts";
import { load } from "../../../../db/results.ts";
import type { Compliance } from "../../../core/constraints/compliance.ts";
import { isFloor } from "../../../core/constraints/constraint.ts";
import { InputError } from "../../../core/errors.ts";
import { daysBetween } from "../../../core/market/dates.ts";
import { sum } from "../../../core/numeric/statistics.ts";
import { type Book, bookAfter, valueBook } from "../../../core/orders/book.ts";
import { BREACH_TOLERANCE, complianceAfter } from "../../../core/orders/compliance.ts";
import { inFundCurrency } from "../../../core/orders/currencies.ts";
import { formatCount } from "../../../core/phrases.ts";
import { constraintsOn, describeViolation } from "../../../mandate/book/breaches.ts";
import type { CurrencyOrder, Issued, Order } from "../../../mandate/events.ts";
import { findMandate } from "../../../mandate/journal.ts";
import { awaitsAnswer, describeSet } from "../../../mandate/orders/status.ts";
import { formatExchangeTime } from "../../../mandate/schedule.ts";
import { digestOrders } from "../../../mandate/signing/rules.ts";
import { Mandate, type OrderSet } from "../../../mandate/state.ts";
import { ordersValue, withUnit } from "../../../report/book.ts";
import { decimal, instant, list, percent, quantity, share, whole } from "../../../report/format.ts";
import { folded, type Html, html, note, page, table } from "../../../report/html/page.ts";
import { type AssetNames, assetNames } from "../../../report/names.ts";
import { MENU, mandateLink, syntheticAlert } from "../links.ts";
import { PASSKEY_SCRIPT } from "../passkey-script.ts";

export async function ordersPage(db: Database, id: string, wanted: string): Promise<Html> {
  const mandate = await findMandate(db, id);
  const { runId, name } = mandate;
  const set = mandate.sets.find(({ set }) => set === wanted);
  if (!set) throw new InputError(`${name} has no set of orders ${wanted}.`);
  const events = await listEvents(db, runId);
  const issued = events.findIndex(
    ({ kind, body }) => kind === "issued" && (body as Issued).set === wanted,
  );
  const then = new Mandate(runId, events.slice(0, issued));
  const { book } = then.bookFor(set);
  const isOpen = awaitsAnswer(mandate, set, Date.now());

  // Open orders are checked against today's constraints, as they will be on approval.
  const asOf = isOpen ? mandate : then;
  const plan = await load(db, await findPlan(db, runId, set.round));
  const data = { groups: plan.groups, market: await load(db, plan.market) };
  const assets = [...book.shares.keys(), ...set.orders.map(({ asset }) => asset)];
  const constraints = constraintsOn(asOf, data, set.date, assets, set.held);
  const scoredOn = data.market.scores.dates.at(-1);

  const body = html`<h1>${set.flows ? "Cash-flow orders for" : "Orders for"} ${set.held}</h1>
<p class="soft">${mandateLink(runId, name)}, set ${set.set}, decided for ${set.date}</p>
<div class="answer"><p>${describeState(mandate, set)}</p></div>
${syntheticAlert(mandate)}${set.backdated && html`<p class="alert">These orders are backdated to ${set.date}.</p>`}
${set.remarks.map((remark) => html`<p class="alert">${remark}</p>`)}
${facts(mandate, set, book, scoredOn, asOf.settings.constraints.maxTurnover)}
<h2>Orders</h2>${ordersTables(set, book, mandate.currency, assetNames(plan))}
${set.currencyOrders && html`<h2>Currency orders</h2>${currencyTable(set.currencyOrders, mandate.currency)}`}
<h2>Pre-trade compliance</h2>${complianceTable(complianceAfter(constraints, book, set.orders, inFundCurrency(set.prices, set.fixing)))}
${isOpen && html`<h2>Approval</h2>${answerForm(mandate, set)}`}`;
  return page(`Orders of ${name}`, body, { menu: MENU, script: PASSKEY_SCRIPT });
}

function describeState(mandate: Mandate, set: OrderSet): string {
  const { roster, settings, lastSet } = mandate;
  const state = describeSet(mandate, set, Date.now());
  const { approval } = set;
  if (approval && state !== "rejected")
    return `Approved by ${list(approval.by)} on ${instant(new Date(approval.at))}.`;
  if (state === "outdated")
    return "The book has changed since, so these orders cannot be approved.";
  if (state !== "proposed")
    return `These orders ${state === "expired" ? "have" : "were"} ${state}.${set === lastSet ? "" : " There are newer ones."}`;
  const people = roster.endorsers({ kind: "approved", set: set.set }, Date.now());
  const missing = (settings.mandate.approvals ?? 1) - people.length;
  const begun = people.length > 0 ? `Signed by ${list(people)}. ` : "";
  return `${begun}Waiting for ${formatCount(missing, begun ? "more approval" : "approval")}, until ${formatExchangeTime(mandate, set.expiresAt)} time.`;
}

function facts(
  { calendar, settings }: Mandate,
  set: OrderSet,
  book: Book,
  scoredOn?: string,
  cap?: number,
): Html {
  const { orders, pricedOn } = set;
  const wealth = set.wealth / 100;
  const cash = bookAfter(book, orders).cash / 100;
  const fees = sum(orders.map(({ fee }) => fee)) / 100;
  const money = (amount: number): string => `${whole(amount)} ${settings.currency ?? ""}`;
  const side = (label: string, wanted: Order["side"]): string[] => {
    const own = orders.filter(({ side }) => side === wanted);
    return [label, money(ordersValue(own)), formatCount(own.length, "order")];
  };
  const age = (label: string, date: string): string[] => [
    label,
    date,
    `${formatCount(daysBetween(date, calendar.dateAt(Date.now())), "day")} old`,
  ];
  const items = [
    side("Purchases", "buy"),
    side("Sales", "sell"),
    [
      "Turnover",
      share(ordersValue(orders) / wealth),
      `of ${money(wealth)}${cap ? `, capped at ${share(cap)}` : ""}`,
    ],
    ["Fees", money(fees), `${percent(fees / wealth, 3)} of wealth`],
    ["Cash after", money(cash), `${share(cash / wealth)} of wealth`],
    age("Prices", pricedOn),
    ...(scoredOn ? [age("Newest ESG scores", scoredOn)] : []),
  ];
  return html`<dl class="facts">${items.map(([label, value, more]) => html`<div><dt>${label}</dt><dd>${value}<small>${more}</small></dd></div>`)}</dl>`;
}

/** What a phone has room for comes first. */
function ordersTables(
  { orders, prices, fixing }: OrderSet,
  book: Book,
  fund: string,
  names: AssetNames,
): Html {
  const [before, after] = [book, bookAfter(book, orders)].map((one) => {
    const { assets, values, total } = valueBook(one, inFundCurrency(prices, fixing));
    return (asset: string): string => share((values[assets.indexOf(asset)] ?? 0) / total);
  });
  const rows = orders.map((order) => [
    names.label(order.asset),
    order.side,
    whole(ordersValue([order])),
    before(order.asset),
    after(order.asset),
    quantity(order.quantity),
    withUnit(decimal(order.price, 2), fixing && (order.currency ?? fund)),
    decimal(order.fee / 100, 2),
  ]);
  const heading = ["Asset", "Side", "Value", "Before", "After", "Shares", "Price", "Fee"];
  const kept = [...book.shares.keys()]
    .filter((asset) => !orders.some((order) => order.asset === asset))
    .map((asset) => [names.label(asset), after(asset)]);
  return html`${note(`Before and after are portfolio weights.${fixing ? ` Values and fees are in ${fund}.` : ""}`)}${table({ heading, rows, labels: 2 })}
${kept.length > 0 && folded(`${formatCount(kept.length, "holding")} with no order`, table({ heading: ["Asset", "Weight"], rows: kept }))}`;
}

function currencyTable(orders: CurrencyOrder[], fund: string): Html {
  const rows = orders.map(({ side, currency, amount, rate, settles }) => [
    `${side} ${currency}`,
    settles ? `forward to ${settles}` : "spot",
    whole(amount),
    whole(amount * rate),
    decimal(rate, 6),
  ]);
  return html`${note("Conversions pay for the orders, and forwards are the hedge. An approval covers them too.")}
${table({ heading: ["Order", "Settlement", "Amount", `In ${fund}`, "Rate"], rows, labels: 2 })}`;
}

/** Every constraint that is breached, and for each other setting the one with the least slack. */
function complianceTable(checks: Compliance[]): Html {
  const shown = checks
    .toSorted((a, b) => a.slack - b.slack)
    .filter(
      ({ constraint, slack }, i, all) =>
        slack < -BREACH_TOLERANCE ||
        all.findIndex((other) => other.constraint.setting === constraint.setting) === i,
    );
  if (shown.length === 0) return html`<p>The mandate has no constraints on its holdings.</p>`;
  const items = shown.map(({ constraint, value, slack }) => {
    const text = `The ${describeViolation(constraint, value)}, a ${isFloor(constraint) ? "minimum" : "maximum"}.`;
    return slack < -BREACH_TOLERANCE
      ? html`<p class="alert"><b>Breached.</b> ${text}</p>`
      : html`<p><b>Met.</b> ${text}</p>`;
  });
  return html`${items}`;
}

function answerForm({ roster, name }: Mandate, set: OrderSet): Html {
  const command = html`<code>rebalancer mandate approve ${name}</code>`;
  if (!roster.isSigned)
    return html`<p>Approve these orders with ${command}, or use <code>reject</code> instead.</p>`;
  if (!roster.keys.some(({ use }) => use === "passkey"))
    return html`<p>No one has a passkey yet. Ask the signers for an invitation, or use ${command}.</p>`;
  return html`<div class="sign" data-seen="${digestOrders(set)}"><label>Reason, for the record <input name="reason" maxlength="1000"></label>
<button value="approve">Approve</button><button value="reject">Reject</button><output class="alert" role="alert"></output></div>`;
}
