/** An action in words, for those who are to sign it. */

import { isTree } from "../../config/input/tree.ts";
import { canonicalJson } from "../../core/encoding.ts";
import { amounts, type Entry, shareChanges } from "../../core/ledger/entries.ts";
import { sum } from "../../core/numeric/statistics.ts";
import { formatAmount, formatCount, formatIn, formatList } from "../../core/phrases.ts";
import type { MandateEvent, Signer } from "../events.ts";
import { describeCurrencyOrder } from "../orders/currencies.ts";
import type { Mandate } from "../state.ts";
import { quorum } from "./rules.ts";
import { fingerprint } from "./sshsig.ts";

export function describeAction(mandate: Mandate, action: MandateEvent): string {
  switch (action.kind) {
    case "approved": {
      const { orders = [], currencyOrders, set } = action;
      const value = sum(orders.map(({ quantity, price, rate = 1 }) => quantity * price * rate));
      const beside = currencyOrders
        ? `, and of the orders to ${currencyOrders.map(describeCurrencyOrder).join("; ")}`
        : "";
      return `the approval of ${formatCount(orders.length, "order")} (${set}) worth ${formatAmount(value)}${beside}`;
    }
    case "adjusted":
    case "filled":
      return `the booking of ${formatList((action.entries ?? []).map((entry) => describeEntry(mandate.unnamed(entry))))}`;
    case "updated": {
      const { listed } = mandate.roster;
      const changes = [
        ...changedSettings(
          { ...mandate.settings, method: action.settings.method },
          action.settings,
        ),
        ...lacking(action.signers ?? [], listed).map((signer) => `adds ${signer}`),
        ...lacking(listed, action.signers ?? []).map((signer) => `removes ${signer}`),
      ];
      return `an update that ${changes.join("; ") || "changes nothing"}`;
    }
    case "started":
      return `the start of ${action.name}, with the signers ${lacking(action.signers ?? [], []).join(", ")}`;
    case "upgraded":
      return `the move to method ${action.methodVersion}`;
    case "invited":
      return `an invitation for ${action.person} to enrol a passkey`;
    case "revoked":
      return `the removal of the passkeys of ${action.person}`;
    case "triggered":
      return `a request for orders on ${action.date}`;
    default:
      return `that ${"set" in action ? `the orders ${action.set} are` : `${mandate.name} is`} ${action.kind}`;
  }
}

/** A sentence with the address of the page of a set, if the mandate says where its dashboard is. */
export function reviewLink(mandate: Mandate, set: string): string {
  const url = pageUrl(mandate, `orders/${set}`);
  return url ? ` Review them at ${url}` : "";
}

export function pageUrl({ settings, runId }: Mandate, path: string): string | undefined {
  const { dashboardUrl } = settings.mandate;
  return dashboardUrl && new URL(`/mandates/${runId}/${path}`, dashboardUrl).href;
}

function describeEntry(entry: Entry): string {
  const moved = [...shareChanges([entry])].map(([asset, change]) => `${change} ${asset}`);
  for (const account of ["cash", "forwards"] as const)
    for (const [currency, amount] of amounts([entry], account))
      moved.push(`${formatIn(currency, amount.toNumber())} in ${account}`);
  if (entry.kind === "forward") moved.push(`settled on ${entry.fx?.settles}`);
  const undone = entry.reverses ? ` of ${entry.reverses}` : "";
  return `a ${entry.kind}${undone} on ${entry.date} (${moved.join(", ")})`;
}

function changedSettings(before: unknown, after: unknown, path: string[] = []): string[] {
  if (isTree(before) && isTree(after))
    return Object.keys({ ...before, ...after }).flatMap((key) =>
      changedSettings(before[key], after[key], [...path, key]),
    );
  const [was, is] = [before, after].map((value) => canonicalJson(value) ?? "nothing");
  return was === is ? [] : [`sets ${path.join(".")} from ${was} to ${is}`];
}

function lacking(signers: Signer[], from: Signer[]): string[] {
  const label = ({ person, key, validAfter, validBefore }: Signer): string =>
    `${person} (${fingerprint(key)}${validAfter ? ` from ${validAfter}` : ""}${validBefore ? ` until ${validBefore}` : ""})`;
  return signers.map(label).filter((one) => !from.map(label).includes(one));
}

/** Who has signed an action that still lacks signatures, and what is to be done. */
export function describePending(mandate: Mandate, action: MandateEvent, now: number): string {
  const { roster } = mandate;
  const people = roster.endorsers(action, now);
  const missing = Math.max(quorum(mandate, action) - people.length, 1);
  const how =
    action.kind === "approved"
      ? `.${reviewLink(mandate, action.set)}`
      : ", by the same command with another key.";
  return `So far ${people.join(" and ")} signed ${describeAction(mandate, action)}. It needs ${formatCount(missing, "more signature")}${how}`;
}
