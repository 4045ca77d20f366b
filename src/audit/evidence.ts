/** A bundle's signatures and time stamps, as files that OpenSSH and OpenSSL can check. */
import type { EventRow } from "../../db/events.ts";
import type { Signer } from "../mandate/events.ts";
import { formatSigners } from "../mandate/signing/allowed-signers.ts";
import { NAMESPACE, signingKey } from "../mandate/signing/sshsig.ts";
import { listSignatures } from "./signatures.ts";
import { listStamps } from "./stamps.ts";

export const EVIDENCE_README = `
A mandate with signers or time stamps has these files too. N is the "seq" of an event.

allowed_signers      Each key that signed, with its owner as the record has it. Hold it to a list of your own.
signatures/N.json    What was signed: the mandate, the seal that the signer saw, the time, and the event as "action".
signatures/N.sig     The signature, whether of an SSH key or of a passkey.
stamps/N.txt         The seal that was stamped, which vouches for every event up to its own.
stamps/N.tsr         The authority's reply, as RFC 3161 defines it.

To check one with no esg-rebalancer, unpack the bundle. PERSON is the event's "actor", and AUTHORITY.pem is the root
certificate of the time-stamp authority, which you get from it yourself:

  ssh-keygen -Y verify -f allowed_signers -I PERSON -n ${NAMESPACE} -s signatures/N.sig < signatures/N.json
  openssl ts -verify -data stamps/N.txt -in stamps/N.tsr -CAfile AUTHORITY.pem

A passkey's signature needs OpenSSH 8.4 or later. If the authority's certificate has since expired, give openssl the
stamp's time with -attime.
`;

export function evidenceFiles(events: EventRow[]): Map<string, Uint8Array> {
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
