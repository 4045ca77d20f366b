/** Signed requests, after the Standard Webhooks specification. */
import { createHmac } from "node:crypto";
import { retryAfter, send } from "../network/http.ts";

const TIMEOUT_MS = 10_000;
const PREFIX = "whsec_";
/** The statuses with which receivers turn down a signature, or fail over it. */
const REFUSALS = [400, 401, 403, 404, 406, 422, 500];

interface Message {
  id: string;
  body: string;
  /** In milliseconds since 1970. */
  now: number;
}

export async function postWebhook(url: string, message: Message, secret = ""): Promise<Response> {
  const keys = signingKeys(secret);
  const response = await post(url, message, keys);
  // A receiver of one's own may not expect the list of signatures that the specification allows.
  const refused = keys.length > 1 && REFUSALS.includes(response.status) && !retryAfter(response);
  return refused ? post(url, message, keys.slice(0, 1)) : response;
}

/**
 * The keys that a receiver may hold. Standard Webhooks' libraries decode a secret from base64 even
 * without its prefix, while a receiver of one's own may take it as it is written.
 */
function signingKeys(secret: string): Buffer[] {
  const text = secret.trim();
  if (text.startsWith(PREFIX)) return [Buffer.from(text.slice(PREFIX.length), "base64")];
  const decoded = /^[a-z\d+/]{2,}=*$/i.test(text) ? [Buffer.from(text, "base64")] : [];
  return secret ? [Buffer.from(secret), ...decoded] : [];
}

async function post(url: string, { id, body, now }: Message, keys: Buffer[]): Promise<Response> {
  const timestamp = String(Math.floor(now / 1000));
  const signatures = keys.map(
    (key) =>
      `v1,${createHmac("sha256", key).update(`${id}.${timestamp}.${body}`).digest("base64")}`,
  );
  const response = await send(url, {
    method: "POST",
    body,
    headers: {
      "content-type": "application/json",
      "webhook-id": id,
      "webhook-timestamp": timestamp,
      ...(keys.length > 0 && { "webhook-signature": signatures.join(" ") }),
    },
    redirect: "manual",
    signal: AbortSignal.timeout(TIMEOUT_MS),
  });
  await response.body?.cancel();
  return response;
}
