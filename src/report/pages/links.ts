import { titleOf } from "../format.ts";
import { type Html, html } from "../page.ts";

/** The address in Temporal's UI of a run's workflows, if that UI is known. */
export type TemporalLink = (runId: string) => Html | undefined;

export const MENU = html`<nav aria-label="Pages"><b>esg-rebalancer</b><a href="/">Runs</a><a href="/mandates">Mandates</a></nav>`;

export function runLink(run: { runId: string; name: string | null }): Html {
  return html`<a href="/runs/${run.runId}">${titleOf(run)}</a>`;
}

export function monthLink(runId: string, date: string, text = date): Html {
  return html`<a href="/runs/${runId}/months/${date}">${text}</a>`;
}

/** `ui` is the UI's address, with `/namespaces/NAME` after it unless the namespace is the default one. */
export function temporalLink(ui: string | undefined): TemporalLink {
  const base = ui?.replace(/\/+$/, "");
  const namespace = base?.includes("/namespaces/") ? base : `${base}/namespaces/default`;
  return (runId) => (base ? html`<a href="${namespace}/workflows/${runId}">Temporal</a>` : undefined);
}
