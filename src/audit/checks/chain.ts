/** Checks that the record is the one that was sealed. */
import { computeSeal } from "../../../db/events.ts";
import { digestRecords, type RunRecord } from "../../../db/records.ts";
import { digestEncoded } from "../../core/encoding.ts";
import {
  type AuditRecord,
  Discrepancy,
  describeEvent,
  describeRecord,
  sealedRounds,
} from "../record.ts";

/**
 * Checks each event against the seal before it, and each round's records against the event that
 * seals them.
 */
export function checkChain({ events, records }: AuditRecord): void {
  if (events.length === 0) throw new Discrepancy("The run has no events: its record was removed.");
  for (const [position, event] of events.entries()) {
    if (event.seq !== position + 1)
      throw new Discrepancy(
        `Event ${position + 1} is missing: the next on record is ${event.seq}.`,
      );
    const seal = computeSeal(events[position - 1]?.seal, event);
    if (seal !== event.seal) {
      throw new Discrepancy(
        `${describeEvent(event)} was changed: its seal is ${event.seal}, and its content gives ${seal}.`,
      );
    }
  }
  const rounds = sealedRounds(events);
  // A round's first records may be about the month before.
  const dated = (rows: typeof records): (typeof records)[number] | undefined =>
    rows.find(({ kind }) => kind === "plan") ?? rows[0];
  const unsealed = dated(records.filter(({ round }) => !rounds.has(round)));
  if (unsealed?.round)
    throw new Discrepancy(`The event that seals the round of ${unsealed.date} was removed.`);
  if (unsealed)
    throw new Discrepancy(
      "No event seals the run's steps: it has not ended, or its ending was removed. Resume or cancel it first.",
    );
  for (const [round, sealed] of rounds) {
    const rows = records.filter((record) => record.round === round);
    if (digestRecords(rows) === sealed) continue;
    const which = round && rows[0] ? `the round of ${dated(rows)?.date}` : "the run";
    throw new Discrepancy(
      `A step of ${which} was changed, added or removed: ${sealed} is sealed, and the rows give ${digestRecords(rows)}.`,
    );
  }
}

/**
 * A chain can be forged from end to end. Only a seal that was filed elsewhere shows that it was
 * not. Gives its event's number.
 */
export function checkFiledSeal({ events, seal }: AuditRecord, filed: string): number {
  const event = events.find((candidate) => candidate.seal === filed.toLowerCase());
  if (event) return event.seq;
  throw new Discrepancy(
    `The record has never had the seal ${filed}; its newest is ${seal}. It was rewritten or truncated, or that seal is another run's.`,
  );
}

/** Throws if a record's result no longer has its digest. */
export async function checkResult(audited: AuditRecord, record: RunRecord): Promise<void> {
  if (digestEncoded(await audited.content(record.digest)) === record.digest) return;
  throw new Discrepancy(
    `The result of ${describeRecord(record)} was changed: it no longer has its digest, ${record.digest}.`,
  );
}
