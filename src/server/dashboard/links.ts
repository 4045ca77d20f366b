import type { Settings } from "../../config/settings.ts";
import { SYNTHETIC } from "../../core/market/synthetic.ts";
import { isSynthetic } from "../../mandate/data.ts";
import { runTitle } from "../../report/format.ts";
import { type Html, html } from "../../report/html/page.ts";

/** The address in Temporal's UI of a run's workflows, if that UI is known. */
export type TemporalLink = (run: { runId: string; sweep: string | null }) => Html | undefined;

export const MENU = html`<nav aria-label="Pages"><b>esg-rebalancer</b><a href="/">Runs</a><a href="/mandates">Mandates</a></nav>`;

export function runLink(run: { runId: string; name: string | null }): Html {
  return html`<a href="/runs/${run.runId}">${runTitle(run)}</a>`;
}

export function mandateLink(runId: string, text: string): Html {
  return html`<a href="/mandates/${runId}">${text}</a>`;
}

export function ordersLink(runId: string, set: string, text = set): Html {
  return html`<a href="/mandates/${runId}/orders/${set}">${text}</a>`;
}

export function reviewLink(runId: string, set: string): Html {
  return html`<p>${ordersLink(runId, set, `Review the orders ${set}`)}</p>`;
}

export function monthLink(runId: string, date: string, text = date): Html {
  return html`<a href="/runs/${runId}/months/${date}">${text}</a>`;
}

export function temporalLink(ui: string | undefined): TemporalLink {
  return ({ runId, sweep }) =>
    ui ? html`<a href="${ui}/workflows/${sweep ?? runId}">Temporal</a>` : undefined;
}

export function syntheticAlert({ settings }: { settings: Settings }): Html | false {
  return isSynthetic(settings) && html`<p class="alert">${SYNTHETIC.message}</p>`;
}
