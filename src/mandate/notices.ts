/** Delivery of notices to a webhook. */
import type { Queries } from "../../db/connect.ts";
import { SYSTEM } from "../../db/events.ts";
import { Outage } from "../core/errors.ts";
import { retryAfter } from "../network/http.ts";
import type { Notice } from "./events.ts";
import { changeMandate, loadMandate } from "./journal.ts";
import type { Mandate } from "./state.ts";
import { postWebhook } from "./webhook.ts";

const GONE = 410;

/** Slack reads `text`, and Teams the card. Neither takes an asset's name for markup. */
function noticeBody({ runId, name, seal }: Mandate, { id, topic, ...notice }: Notice): string {
  // So that copies of the seal lie outside the database.
  const text = `${notice.text}\nSeal: ${seal}`;
  const paragraph = { type: "RichTextBlock", inlines: [{ type: "TextRun", text }] };
  const card = { type: "AdaptiveCard", version: "1.2", body: [paragraph] };
  return JSON.stringify({
    id,
    topic,
    mandate: name,
    runId,
    seal,
    text: text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;"),
    type: "message",
    attachments: [{ contentType: "application/vnd.microsoft.card.adaptive", content: card }],
  });
}

/**
 * Tries once to deliver a notice, and throws if it should be tried again. The address is a secret,
 * so no error repeats it.
 */
export async function deliver(db: Queries, runId: string, id: string, now: number): Promise<void> {
  const mandate = await loadMandate(db, runId);
  const notice = mandate.notices.get(id);
  if (!notice) return;
  const { webhookEnv, webhookSecretEnv } = mandate.settings.mandate;
  const url = process.env[webhookEnv];
  if (!url) return settleNotice(db, runId, id, now, `${webhookEnv} is not set.`);
  const message = { id, body: noticeBody(mandate, notice), now };
  const secret = process.env[webhookSecretEnv];
  const response = await postWebhook(url, message, secret).catch((error) => {
    throw new Outage(`The webhook in ${webhookEnv} cannot be reached (${error.message}).`);
  });
  if (response.ok) return settleNotice(db, runId, id, now);
  const { status } = response;
  const answer = `The webhook in ${webhookEnv} answered with status ${status}.`;
  if (status === GONE)
    return settleNotice(db, runId, id, now, `${answer} It is permanently gone: set a new address.`);
  const remedy =
    status < 400 ? " A redirect is not followed: set the address that it leads to." : "";
  throw new Outage(answer + remedy, { retryAfterMs: retryAfter(response) });
}

/** Records a notice as delivered, or as given up for `reason`. */
export function settleNotice(
  db: Queries,
  runId: string,
  id: string,
  at: number,
  reason?: string,
): Promise<void> {
  return changeMandate(db, runId, { actor: SYSTEM, at }, async ({ mandate, record }) => {
    if (mandate.notices.has(id)) await record({ kind: "notified", id, delivered: !reason, reason });
  });
}
