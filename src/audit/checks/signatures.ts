/** Who signed what, and whether the auditor knows them. */
import { type EventRow, SYSTEM } from "../../../db/events.ts";
import type { Settings } from "../../config/settings.ts";
import { digestValue } from "../../core/encoding.ts";
import { formatAmount, formatCount } from "../../core/phrases.ts";
import type { MandateEvent, Signer } from "../../mandate/events.ts";
import { isValidAt } from "../../mandate/signing/allowed-signers.ts";
import {
  authorise,
  checkUnsigned,
  isUnderSigners,
  Refusal,
  statement,
} from "../../mandate/signing/rules.ts";
import { fingerprint, verifySignature } from "../../mandate/signing/sshsig.ts";
import { Mandate } from "../../mandate/state.ts";
import { Discrepancy, describeEvent, type Findings, mandateEvent } from "../record.ts";

export function actionOf(event: MandateEvent): MandateEvent {
  return event.kind === "endorsed" ? event.action : event;
}

/** Checks each event of a mandate against its signers and settings as they were before it. */
export function checkSignatures(events: EventRow[]): void {
  const mandate = new Mandate(events[0].runId, []);
  for (const row of events) {
    const violation = findViolation(mandate, mandateEvent(row), row);
    if (violation) throw new Discrepancy(`${describeEvent(row)}: ${violation}`);
    mandate.apply(row);
  }
}

function findViolation(
  mandate: Mandate,
  event: MandateEvent,
  { actor, at }: EventRow,
): string | undefined {
  const { signed, reason } = event;
  if (!isUnderSigners(mandate, event))
    return signed || "signers" in event
      ? "The mandate has no signers, yet this event is signed or names some."
      : undefined;
  if (!signed && actor !== SYSTEM) return "It is not signed.";
  try {
    if (!signed) return void checkUnsigned(mandate, event, +at);
    const action = actionOf(event);
    const { key, missing } = authorise(mandate, action, signed, +at);
    if (key.person !== actor) return `It was signed by ${key.person}.`;
    if (event.kind !== "endorsed")
      return missing > 0 ? `It needed ${formatCount(missing, "more signature")}.` : undefined;
    const bare = digestValue(event) === digestValue({ kind: "endorsed", reason, action, signed });
    return missing > 0 && bare && reason === action.reason
      ? undefined
      : "It is not as it was signed.";
  } catch (error) {
    if (error instanceof Refusal) return error.fault;
    throw error;
  }
}

interface Signature {
  row: EventRow;
  action: MandateEvent;
  statement: string;
  signature: string;
  time: string;
}

export function listSignatures(events: EventRow[]): Signature[] {
  return events.flatMap((row) => {
    const event = mandateEvent(row);
    const [{ signed }, action] = [event, actionOf(event)];
    return signed
      ? { ...signed, row, action, statement: statement(row.runId, signed, action) }
      : [];
  });
}

/** Whoever rewrote a record with one real key would have had to lower these. */
function describeQuorums(events: EventRow[]): string[] {
  const terms = events.flatMap(({ seq, body }) => {
    if (!("settings" in body)) return [];
    const { approval, approvals = 1, approvalsAbove = 0 } = (body.settings as Settings).mandate;
    const bookings =
      approvals > 1 ? `, as did a booking above ${formatAmount(approvalsAbove)}` : "";
    const auto = approval === "auto" ? ", or none within the thresholds of automatic approval" : "";
    return { seq, text: `${formatCount(approvals, "signature")}${bookings}${auto}` };
  });
  return terms
    .filter(({ text }, i) => text !== terms[i - 1]?.text)
    .map(({ seq, text }) => `After event ${seq}, an approval required ${text}.`);
}

/** Lists who signed, and checks them against the auditor's `own` list, after `checkSignatures`. */
export function checkSigners(
  events: EventRow[],
  own: Signer[] | undefined,
  { checked, notChecked }: Findings,
): void {
  const signatures = listSignatures(events);
  if (signatures.length === 0) {
    if (own)
      throw new Discrepancy(
        "The record has no signature to check against your list. If the run had signers, they were removed.",
      );
    return;
  }
  const counts = new Map<string, number>();
  /** The keys that are vouched for by an invitation, which people on the list signed. */
  const invited = new Set<string>();
  for (const { row, action, statement, signature, time } of signatures) {
    if (row.kind === "invited" && action.kind === "invited") invited.add(action.key);
    if (action.kind === "enrolled") invited.add(action.passkey.key);
    const { key, origin } = verifySignature(signature, statement);
    const lines = own?.filter((signer) => signer.key === key) ?? [];
    const isInvited =
      invited.has(key) && (origin || action.kind === "enrolled") && lines.length === 0;
    if (
      own &&
      !isInvited &&
      !lines.some((line) => line.person === row.actor && isValidAt(line, time))
    )
      throw new Discrepancy(
        `${describeEvent(row)} is signed with the key ${fingerprint(key)}, which your list does not give ${row.actor} on ${time}.`,
      );
    const how = action.kind === "enrolled" ? "invitation" : origin ? "passkey" : "key";
    const label = `${row.actor}, with the ${how} ${fingerprint(key)}`;
    counts.set(label, (counts.get(label) ?? 0) + 1);
    if (own && isInvited && origin && counts.get(label) === 1)
      notChecked.push(
        `The passkey of ${row.actor} is not on your list. It was enrolled by an invitation from people who are.`,
      );
  }
  const [first, last] = [signatures[0].row, signatures[signatures.length - 1].row];
  checked.push(
    `From event ${first.seq} on, each action of a person is signed by the required number of different people${own ? ", and checked against your list" : ""}.`,
    ...describeQuorums(events.slice(first.seq - 1)),
    ...[...counts].map(([label, count]) => `${formatCount(count, "signature")} by ${label}.`),
  );
  if (!own)
    notChecked.push(
      "The list of signers is the record's own, and a forger could have replaced it whole. Give yours with --signers.",
    );
  if (first.seq > 1)
    notChecked.push(
      `Before event ${first.seq} there were no signers, so names are as they were typed.`,
    );
  const later = events.slice(last.seq).filter(({ kind }) => kind !== "stamped").length;
  if (later > 0)
    notChecked.push(
      `No signature covers what the system recorded after event ${last.seq}: ${formatCount(later, "event")}.`,
    );
}
