/**
 * The files of a bundle, as its README describes them. Every byte follows from the record, so a
 * reader checks a bundle by working out what it would have written. To change any of them, the
 * README's too, is to make a new format.
 */
import { createHash } from "node:crypto";
import type { EventRow } from "../../db/events.ts";
import { canonicalJson, type Encoded } from "../core/encoding.ts";
import type { Signer } from "../mandate/events.ts";
import { formatSigners } from "../mandate/signing/allowed-signers.ts";
import { NAMESPACE, signingKey } from "../mandate/signing/sshsig.ts";
import { listSignatures } from "./checks/signatures.ts";
import { listStamps } from "./checks/stamps.ts";
import type { AuditRecord } from "./record.ts";

export const FORMAT = 2;
export const MANIFEST = "manifest.json";

/** Format 1 differs in this sentence, and has no signatures or stamps. */
const MONEY = [
  "are events too, with money in cents.",
  "are events too. The ledger's entries hold exact decimals, and all other money is in cents.",
];

const SIGNATURES_README = `
A mandate with signers or time stamps has these files too. N is the "seq" of an event.

allowed_signers      Each key that signed, with its owner as the record has it. Compare it with your own list.
signatures/N.json    What was signed: the mandate, the seal that the signer saw, the time, and the event as "action".
signatures/N.sig     The signature, whether of an SSH key or of a passkey.
stamps/N.txt         The seal that was stamped, which vouches for every event up to its own.
stamps/N.tsr         The authority's reply, as RFC 3161 defines it.

To check one without esg-rebalancer, unpack the bundle. PERSON is the event's "actor", and AUTHORITY.pem is the root
certificate of the time-stamp authority, which you get from it yourself:

  ssh-keygen -Y verify -f allowed_signers -I PERSON -n ${NAMESPACE} -s signatures/N.sig < signatures/N.json
  openssl ts -verify -data stamps/N.txt -in stamps/N.tsr -CAfile AUTHORITY.pem

A passkey's signature needs OpenSSH 8.4 or later. If the authority's certificate has since expired, give openssl the
stamp's time with -attime.
`;

const readme = (
  format: number,
): string => `This is the whole record of one run of esg-rebalancer: its data, its settings, and every step's result.

To check it, with no server, database or network, give the seal that was filed when it was made:

  rebalancer verify BUNDLE.zip --expect SEAL
  rebalancer explain BUNDLE.zip --date YYYY-MM-DD --asset ASSET

manifest.json        The format, the run, its seal, and the SHA-256 of every other file.
events.jsonl         What happened, in order. The first event has the settings. A mandate's orders, approvals and fills
                     ${MONEY[format - 1]}
records.jsonl        The steps: kind, date, strategy, and the digest of the result. The kind "market" is the data as
                     read, "select" the weights chosen, "valuation" the wealth, and "performance" the measures.
results/DIGEST.json  A result. DIGEST is the SHA-256 of this file followed by DIGEST.f64, if there is one.
results/DIGEST.f64   Its matrices, row by row as little-endian doubles. The JSON gives each one's $offset, in
                     doubles, and its $shape.

An event's seal is the SHA-256 of its line without "seal", and with the seal before it, if any, as "previous": in JSON
with sorted keys and no spaces. An event that has a "round" holds as "records" the SHA-256 of that round's lines of
records.jsonl, as one such JSON array. The last event's seal is the run's.
${format > 1 ? SIGNATURES_README : ""}`;

export type Files = Map<string, () => Promise<Uint8Array>>;

function sha256(bytes: Uint8Array): string {
  return createHash("sha256").update(bytes).digest("hex");
}

/** The files that a record makes, the manifest first. */
export async function bundleFiles(audited: AuditRecord, format = FORMAT): Promise<Files> {
  const lines = (rows: object[]): Uint8Array =>
    Buffer.from(rows.map((row) => `${canonicalJson(JSON.parse(JSON.stringify(row)))}\n`).join(""));
  const files: Files = new Map([
    ["README.txt", async (): Promise<Uint8Array> => Buffer.from(readme(format))],
    ["events.jsonl", async (): Promise<Uint8Array> => lines(audited.events)],
    ["records.jsonl", async (): Promise<Uint8Array> => lines(audited.records)],
  ]);
  if (format > 1)
    for (const [name, content] of signatureFiles(audited.events))
      files.set(name, async () => content);
  const hashes: Record<string, string> = {};
  for (const [name, read] of files) hashes[name] = sha256(await read());
  for (const digest of new Set(audited.records.map((record) => record.digest))) {
    const content = await audited.content(digest);
    const parts = {
      json: ({ json }: Encoded): Uint8Array => Buffer.from(json),
      f64: ({ arrays }: Encoded): Uint8Array => arrays,
    };
    for (const [extension, part] of Object.entries(parts).filter(
      ([, part]) => part(content).length > 0,
    )) {
      files.set(`results/${digest}.${extension}`, async () => part(await audited.content(digest)));
      hashes[`results/${digest}.${extension}`] = sha256(part(content));
    }
  }
  const { runId, name } = audited.started;
  const manifest = {
    product: "esg-rebalancer",
    format,
    runId,
    name,
    seal: audited.seal,
    files: hashes,
  };
  return new Map([
    [
      MANIFEST,
      async (): Promise<Uint8Array> => Buffer.from(`${JSON.stringify(manifest, null, 2)}\n`),
    ],
    ...files,
  ]);
}

/** Signatures and time stamps, as files that OpenSSH and OpenSSL can check. */
function signatureFiles(events: EventRow[]): Map<string, Uint8Array> {
  const files = new Map<string, Uint8Array>();
  const signers: Signer[] = [];
  for (const { row, statement, signature } of listSignatures(events)) {
    files.set(`signatures/${row.seq}.json`, Buffer.from(statement));
    files.set(`signatures/${row.seq}.sig`, Buffer.from(signature));
    signers.push({ person: row.actor, key: signingKey(signature) });
  }
  if (signers.length > 0) files.set("allowed_signers", Buffer.from(formatSigners(signers)));
  for (const { row, seal, token } of listStamps(events)) {
    files.set(`stamps/${row.seq}.txt`, Buffer.from(seal));
    files.set(`stamps/${row.seq}.tsr`, Buffer.from(token, "base64"));
  }
  return files;
}
