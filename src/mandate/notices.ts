/** Delivery of notices to a webhook. */
import { createHmac } from "node:crypto";
import type { Queries } from "../../db/connect.ts";
import { SYSTEM } from "../../db/events.ts";
import type { Notice } from "./events.ts";
import { changeMandate, loadMandate } from "./journal.ts";
import type { Mandate } from "./state.ts";

const TIMEOUT_MS = 10_000;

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

/** The headers of the Standard Webhooks specification. */
function webhookHeaders(
  id: string,
  body: string,
  now: number,
  secret?: string,
): Record<string, string> {
  const timestamp = String(Math.floor(now / 1000));
  const headers = {
    "content-type": "application/json",
    "webhook-id": id,
    "webhook-timestamp": timestamp,
  };
  if (!secret) return headers;
  const key = secret.startsWith("whsec_")
    ? Buffer.from(secret.slice("whsec_".length), "base64")
    : secret;
  return {
    ...headers,
    "webhook-signature": `v1,${createHmac("sha256", key).update(`${id}.${timestamp}.${body}`).digest("base64")}`,
  };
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
  const body = noticeBody(mandate, notice);
  const headers = webhookHeaders(id, body, now, process.env[webhookSecretEnv]);
  const response = await fetch(url, {
    method: "POST",
    body,
    headers,
    redirect: "error",
    signal: AbortSignal.timeout(TIMEOUT_MS),
  }).catch((error) => {
    throw new Error(
      `The webhook in ${webhookEnv} cannot be reached (${error.cause?.code ?? error.name}).`,
    );
  });
  await response.body?.cancel();
  if (!response.ok)
    throw new Error(`The webhook in ${webhookEnv} answered with status ${response.status}.`);
  await settleNotice(db, runId, id, now);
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
