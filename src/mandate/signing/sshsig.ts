/**
 * SSH signatures, as OpenSSH's PROTOCOL.sshsig and PROTOCOL.u2f define them. A passkey's assertion
 * is one too, so `ssh-keygen -Y verify` checks every signature on record.
 */
import { createHash, createPublicKey, type JsonWebKey, type KeyObject, verify } from "node:crypto";

/** Keeps a signature that was made for git, or for anything else, from counting here. */
export const NAMESPACE = "esg-rebalancer";

const MAGIC = Buffer.from("SSHSIG");
const P256 = "ecdsa-sha2-nistp256";
const SECURITY_KEY = `sk-${P256}@openssh.com`;
const WEBAUTHN = `webauthn-${SECURITY_KEY}`;
const PRESENT_AND_VERIFIED = 0b101;
const MIN_RSA_BITS = 2048;

/** Each kind of signature: the type of its key, and its hash. */
const ALGORITHMS = new Map<string, [type: string, hash: string | null]>([
  ["ssh-ed25519", ["ssh-ed25519", null]],
  ["sk-ssh-ed25519@openssh.com", ["sk-ssh-ed25519@openssh.com", null]],
  [P256, [P256, "sha256"]],
  ["ecdsa-sha2-nistp384", ["ecdsa-sha2-nistp384", "sha384"]],
  ["ecdsa-sha2-nistp521", ["ecdsa-sha2-nistp521", "sha512"]],
  [SECURITY_KEY, [SECURITY_KEY, "sha256"]],
  [WEBAUTHN, [SECURITY_KEY, "sha256"]],
  ["rsa-sha2-256", ["ssh-rsa", "sha256"]],
  ["rsa-sha2-512", ["ssh-rsa", "sha512"]],
]);

/** Reads RFC 4251's encoding, in which a field is its length and then its bytes. */
class Reader {
  rest: Buffer;

  constructor(bytes: Buffer) {
    this.rest = bytes;
  }

  take(length: number): Buffer {
    if (length > this.rest.length) throw new Error("it is truncated");
    const taken = this.rest.subarray(0, length);
    this.rest = this.rest.subarray(length);
    return taken;
  }

  field(): Buffer {
    return this.take(this.take(4).readUInt32BE());
  }
}

function fields(...values: (string | Uint8Array)[]): Buffer {
  const parts = values.flatMap((value) => {
    const length = Buffer.alloc(4);
    length.writeUInt32BE(Buffer.byteLength(value));
    return [length, Buffer.from(value)];
  });
  return Buffer.concat(parts);
}

function digest(bytes: string | Uint8Array, hash = "sha256"): Buffer {
  return createHash(hash).update(bytes).digest();
}

function blobOf(key: string): Buffer {
  return Buffer.from(key.split(" ")[1], "base64");
}

function keyOf(blob: Buffer): string {
  return `${new Reader(blob).field()} ${blob.toString("base64")}`;
}

/** As `ssh-keygen -l` prints it. A `key` is a type and base64, as in a .pub file. */
export function fingerprint(key: string): string {
  return `SHA256:${digest(blobOf(key)).toString("base64").replace(/=$/, "")}`;
}

/** Throws, with the reason, unless it is a valid key of a type that we can check. */
export function parseKey(key: string): { type: string; object: KeyObject; application?: Buffer } {
  const reader = new Reader(blobOf(key));
  const type = reader.field().toString();
  if (!key.startsWith(`${type} `)) throw new Error("it is not of the type that stands before it");
  if (![...ALGORITHMS.values()].some(([known]) => known === type))
    throw new Error(`${type} is not supported`);
  const text = (bytes = reader.field()): string => bytes.toString("base64url");
  let jwk: JsonWebKey;
  if (type === "ssh-rsa") jwk = { kty: "RSA", e: text(), n: text() };
  else if (type.includes("ed25519")) jwk = { kty: "OKP", crv: "Ed25519", x: text() };
  else {
    const crv = reader.field().toString().replace("nistp", "P-");
    const point = reader.field().subarray(1);
    const half = point.length / 2;
    jwk = { kty: "EC", crv, x: text(point.subarray(0, half)), y: text(point.subarray(half)) };
  }
  const application = type.startsWith("sk-") ? reader.field() : undefined;
  if (reader.rest.length > 0) throw new Error("it has bytes left over");
  const object = createPublicKey({ key: jwk, format: "jwk" });
  if ((object.asymmetricKeyDetails?.modulusLength ?? MIN_RSA_BITS) < MIN_RSA_BITS)
    throw new Error(`it has under ${MIN_RSA_BITS} bits`);
  return { type, object, application };
}

/** The key at an uncompressed `point` of P-256: with the host that it is for, a passkey. */
export function p256Key(point: Uint8Array, host?: string): string {
  return keyOf(
    host ? fields(SECURITY_KEY, "nistp256", point, host) : fields(P256, "nistp256", point),
  );
}

/** What a key signs for `message`: its digest, under our namespace. */
export function challengeFor(message: string, hash = "sha512"): Buffer {
  return Buffer.concat([MAGIC, fields(NAMESPACE, "", hash, digest(message, hash))]);
}

function unarmour(armoured: string): Reader {
  const reader = new Reader(Buffer.from(armoured.replace(/-----[A-Z ]+-----/g, ""), "base64"));
  if (reader.take(6).equals(MAGIC) && reader.take(4).readUInt32BE() === 1) return reader;
  throw new Error("it is not an SSH signature");
}

/** The key that a signature says it is by. */
export function signingKey(armoured: string): string {
  return keyOf(unarmour(armoured).field());
}

/** The key that signed `message`, and for a passkey the page's origin. Throws if none did. */
export function verifySignature(
  armoured: string,
  message: string,
): { key: string; origin?: string } {
  const outer = unarmour(armoured);
  const key = keyOf(outer.field());
  const [namespace, , messageHash] = [outer.field(), outer.field(), outer.field()].map(String);
  if (namespace !== NAMESPACE || !["sha256", "sha512"].includes(messageHash))
    throw new Error("it was made for another purpose");
  const { type, object, application } = parseKey(key);
  const inner = new Reader(outer.field());
  const algorithm = inner.field().toString();
  const [keyType, hash = null] = ALGORITHMS.get(algorithm) ?? [];
  if (keyType !== type) throw new Error("its algorithm does not match its key");
  let signature = inner.field();
  if (type.includes("ecdsa")) signature = joinIntegers(signature, type);

  let signed = challengeFor(message, messageHash);
  let origin: string | undefined;
  if (application) {
    const flagsAndCounter = inner.take(5);
    let extensions: Buffer = Buffer.alloc(0);
    if (algorithm === WEBAUTHN) {
      origin = inner.field().toString();
      const start = `{"type":"webauthn.get","challenge":"${signed.toString("base64url")}","origin":"${origin}"`;
      signed = inner.field();
      extensions = inner.field();
      if (!signed.toString().startsWith(start)) throw new Error("it signs a different message");
      if ((flagsAndCounter[0] & PRESENT_AND_VERIFIED) !== PRESENT_AND_VERIFIED)
        throw new Error("the passkey did not verify its user");
    }
    signed = Buffer.concat([digest(application), flagsAndCounter, extensions, digest(signed)]);
  }
  if (!verify(hash, signed, { key: object, dsaEncoding: "ieee-p1363" }, signature))
    throw new Error("it signs a different message");
  return { key, origin };
}

/** ECDSA's r and s, side by side at the curve's width. */
function joinIntegers(signature: Buffer, type: string): Buffer {
  const width = Math.ceil(Number(/nistp(\d+)/.exec(type)?.[1]) / 8);
  const reader = new Reader(signature);
  const padded = (): Buffer =>
    Buffer.concat([Buffer.alloc(width), reader.field()]).subarray(-width);
  return Buffer.concat([padded(), padded()]);
}

export interface Assertion {
  origin: string;
  authenticatorData: Buffer;
  clientData: Buffer;
}

/** A browser's P-256 signature, r and then s, in SSH's form. A passkey's has its `assertion`. */
export function armour(key: string, signature: Uint8Array, assertion?: Assertion): string {
  const integers = [signature.subarray(0, 32), signature.subarray(32)].map((bytes) => {
    const bare = bytes.subarray(bytes.findIndex(Boolean));
    return bare[0] & 0x80 ? Buffer.concat([Buffer.alloc(1), bare]) : bare;
  });
  const inner = [fields(assertion ? WEBAUTHN : P256, fields(...integers))];
  if (assertion) {
    const { origin, authenticatorData: data, clientData } = assertion;
    inner.push(data.subarray(32, 37), fields(origin, clientData, data.subarray(37)));
  }
  const body = fields(blobOf(key), NAMESPACE, "", "sha512", Buffer.concat(inner));
  const text = Buffer.concat([MAGIC, Buffer.from([0, 0, 0, 1]), body]).toString("base64");
  return `-----BEGIN SSH SIGNATURE-----\n${text.replace(/.{1,70}/g, "$&\n")}-----END SSH SIGNATURE-----\n`;
}
