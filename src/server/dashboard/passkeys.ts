/**
 * The only routes that write: to enrol a passkey, and to approve or reject orders with one. Each is called
 * first for what is to be signed and then with the signature, so the server keeps no session.
 */
import { getConnInfo } from "@hono/node-server/conninfo";
import {
  generateAuthenticationOptions,
  generateRegistrationOptions,
  verifyRegistrationResponse,
} from "@simplewebauthn/server";
import { convertCOSEtoPKCS } from "@simplewebauthn/server/helpers";
import { fromBER, Integer, type Sequence } from "asn1js";
import { type Context, Hono } from "hono";
import { bodyLimit } from "hono/body-limit";
import { LRUCache } from "lru-cache";
import { z } from "zod";
import { type Database, unwrap } from "../../../db/connect.ts";
import { operator } from "../../../db/events.ts";
import { InputError } from "../../core/errors.ts";
import { readData } from "../../mandate/data.ts";
import type { Passkey, Signed } from "../../mandate/events.ts";
import { type Change, changeMandate, loadMandate } from "../../mandate/journal.ts";
import { approve, reject } from "../../mandate/orders/approval.ts";
import { isValidAt } from "../../mandate/signing/allowed-signers.ts";
import { enrol } from "../../mandate/signing/people.ts";
import { digestOrders } from "../../mandate/signing/rules.ts";
import { Pending, Unsigned } from "../../mandate/signing/sign.ts";
import { armour, challengeFor, p256Key } from "../../mandate/signing/sshsig.ts";
import type { Mandate } from "../../mandate/state.ts";
import { MANDATE } from "./routes.ts";

const MAX_REQUESTS_A_MINUTE = 30;
const MAX_BODY_BYTES = 32_000;
/** The one algorithm in which OpenSSH can check a passkey's signature. */
const ES256 = -7;

const bytes = z.base64url().transform((text) => Buffer.from(text, "base64url"));
const terms = z.object({ after: z.string(), time: z.iso.datetime(), signature: bytes });
const answerBody = z.object({
  /** The digest of the orders that the page showed. */
  seen: z.string(),
  reason: z.string().max(1000).optional(),
  signed: terms
    .extend({ id: z.string(), authenticatorData: bytes, clientDataJSON: bytes })
    .optional(),
});
const enrolBody = z.object({
  x: bytes,
  y: bytes,
  signed: terms.optional(),
  credential: z
    .object({
      id: z.string(),
      rawId: z.string(),
      type: z.literal("public-key"),
      response: z.object({ attestationObject: z.string(), clientDataJSON: z.string() }),
    })
    .optional(),
});

type Handler = (c: Context, mandate: Mandate, origin: URL) => Promise<object>;

export function passkeyRoutes(db: Database): Hono {
  const counts = new LRUCache<string, number>({ max: 10_000, ttl: 60_000, noUpdateTTL: true });

  const guarded =
    (handler: Handler) =>
    async (c: Context): Promise<Response> => {
      const client = getConnInfo(c).remote.address ?? "";
      const count = (counts.get(client) ?? 0) + 1;
      counts.set(client, count);
      if (count > MAX_REQUESTS_A_MINUTE)
        return c.json({ error: "Too many requests. Wait a minute." }, 429, { "retry-after": "60" });
      const mandate = await loadMandate(db, c.req.param("id") as string);
      const url = mandate.roster.isSigned && mandate.settings.mandate.dashboardUrl;
      if (!url) return c.json({ error: "No mandate with passkeys has this address." }, 404);
      const origin = new URL(url);
      if (c.req.header("origin") !== origin.origin)
        return c.json({ error: `Open this page at ${origin.origin}.` }, 403);
      try {
        return c.json(await handler(c, mandate, origin));
      } catch (error) {
        if (error instanceof Pending) return c.json({ pending: error.message });
        const cause = unwrap(error);
        if (cause instanceof InputError) return c.json({ error: cause.message }, 400);
        throw cause;
      }
    };

  /** Makes the change, or gives what must be signed for it. */
  async function attempt(
    { runId }: Mandate,
    { reason, signed }: { reason?: string; signed?: Signed },
    work: (change: Change) => Promise<void>,
  ): Promise<{ terms: Unsigned["terms"]; challenge: string } | undefined> {
    try {
      await changeMandate(db, runId, { ...operator(""), reason, person: { signed } }, work);
      return undefined;
    } catch (error) {
      if (!(error instanceof Unsigned)) throw error;
      return { terms: error.terms, challenge: challengeFor(error.statement).toString("base64url") };
    }
  }

  const answer: Handler = async (c, mandate, { origin, hostname }) => {
    const { seen, reason, signed: given } = await readBody(c, answerBody);
    const passkeys = mandate.roster.keys.flatMap((key) => (key.use === "passkey" ? key : []));
    let signed: Signed | undefined;
    if (given) {
      const { id, after, time, authenticatorData, clientDataJSON: clientData } = given;
      const passkey = passkeys.find((one) => one.id === id);
      if (!passkey) throw new InputError("This passkey is not enrolled. Ask for an invitation.");
      const assertion = { origin, authenticatorData, clientData };
      signed = { after, time, signature: armour(passkey.key, fromDer(given.signature), assertion) };
    }
    const { set, verb } = c.req.param();
    // As on the command line, data that cannot be read do not block an approval.
    const data = await readData(mandate).catch((error) =>
      error instanceof InputError ? undefined : Promise.reject(error),
    );
    const next = await attempt(mandate, { reason, signed }, (change) => {
      if (digestOrders(change.mandate.lastSet) !== seen)
        throw new InputError("These are no longer the newest orders. Open the mandate's page.");
      return verb === "approve" ? approve(change, set, { data }) : reject(change, set);
    });
    if (!next) return {};
    const options = await generateAuthenticationOptions({
      rpID: hostname,
      challenge: new Uint8Array(Buffer.from(next.challenge, "base64url")),
      allowCredentials: passkeys.map(({ id }) => ({ id })),
      userVerification: "required",
    });
    return { terms: next.terms, options };
  };

  const register: Handler = async (c, mandate, { origin, hostname }) => {
    const { x, y, credential, signed: given } = await readBody(c, enrolBody);
    const key = p256Key(Buffer.concat([Buffer.from([4]), x, y]));
    const invitation = mandate.roster.keys.find(
      (one) => one.use === "invitation" && one.key === key,
    );
    if (!invitation || !isValidAt(invitation, new Date().toISOString()))
      throw new InputError("This invitation was used, replaced or has expired. Ask for a new one.");
    const options = await generateRegistrationOptions({
      rpName: mandate.name,
      rpID: hostname,
      userName: invitation.person,
      challenge: key,
      userDisplayName: `${invitation.person}, for ${mandate.name}`,
      authenticatorSelection: { residentKey: "preferred", userVerification: "required" },
      supportedAlgorithmIDs: [ES256],
    });
    if (!credential) return { options };
    const { registrationInfo: made } = await verifyRegistrationResponse({
      response: { ...credential, clientExtensionResults: {} },
      expectedChallenge: options.challenge,
      expectedOrigin: origin,
      expectedRPID: hostname,
      supportedAlgorithmIDs: [ES256],
    }).catch(() => ({ registrationInfo: undefined }));
    if (!made) throw new InputError("This passkey cannot be enrolled. Try another device.");
    const { id, publicKey } = made.credential;
    const passkey: Passkey = { id, origin, key: p256Key(convertCOSEtoPKCS(publicKey), hostname) };
    const signed = given && { ...given, signature: armour(key, given.signature) };
    return (await attempt(mandate, { signed }, (change) => enrol(change, passkey))) ?? {};
  };

  const limit = bodyLimit({ maxSize: MAX_BODY_BYTES });
  return new Hono()
    .use("/mandates/*", async (c, next) => {
      // Against clickjacking: no other site may frame our buttons.
      c.header("content-security-policy", "frame-ancestors 'none'");
      await next();
    })
    .post(`${MANDATE}/enrol`, limit, guarded(register))
    .post(`${MANDATE}/orders/:set/:verb{(?:approve|reject)}`, limit, guarded(answer));
}

async function readBody<Schema extends z.ZodType>(
  c: Context,
  schema: Schema,
): Promise<z.output<Schema>> {
  const { data } = schema.safeParse(await c.req.json().catch(() => undefined));
  if (data) return data;
  throw new InputError("This request is not one that the page makes. Load the page again.");
}

/** An authenticator gives ECDSA's r and s in DER. */
function fromDer(signature: Buffer): Buffer {
  const parts = (fromBER(signature).result as Sequence).valueBlock.value;
  if (
    !Array.isArray(parts) ||
    parts.length !== 2 ||
    !parts.every((part) => part instanceof Integer)
  )
    throw new InputError("The passkey's signature cannot be read. Try again.");
  return Buffer.from(
    parts.map((part) => part.toBigInt().toString(16).padStart(64, "0")).join(""),
    "hex",
  );
}
