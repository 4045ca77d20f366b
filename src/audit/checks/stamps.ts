/** Checks the RFC 3161 time stamps, by which an outside authority attests the record's age. */
import { X509Certificate } from "node:crypto";
import { readFileSync } from "node:fs";
import type { EventRow } from "../../../db/events.ts";
import type { Started } from "../../../db/runs.ts";
import { InputError } from "../../core/errors.ts";
import { formatCount, formatList } from "../../core/phrases.ts";
import { Discrepancy, describeEvent, type Findings } from "../record.ts";

/** An event that waited longer for its stamp could have been written after its own time. */
const MAX_DELAY_MS = 3_600_000;

/** One in DER, or any number in PEM. */
export function readCertificates(file: string): X509Certificate[] {
  try {
    const bytes = readFileSync(file);
    const blocks = bytes.toString().match(/-+BEGIN CERTIFICATE-+[^-]+-+END CERTIFICATE-+/g);
    return (blocks ?? [bytes]).map((block) => new X509Certificate(block));
  } catch (cause) {
    throw new InputError(
      `--timestamp-cert ${file} cannot be read as a certificate (${(cause as NodeJS.ErrnoException).code}). Give the authority's, or its root's, in PEM or DER.`,
      { cause },
    );
  }
}

export function listStamps(events: EventRow[]): { row: EventRow; seal: string; token: string }[] {
  return events
    .filter(({ kind }) => kind === "stamped")
    .map((row) => ({ ...(row.body as { seal: string; token: string }), row }));
}

export async function checkStamps(
  events: EventRow[],
  trusted: X509Certificate[] | undefined,
  { checked, notChecked, remarks }: Findings,
): Promise<void> {
  const stamps = listStamps(events);
  if (stamps.length === 0) {
    if (trusted)
      throw new Discrepancy(
        "The record has no time stamp to check against your certificate. If it had any, they were removed.",
      );
    const isMandate = (events[0].body as Started).runKind === "mandate";
    if (
      isMandate &&
      events.some(({ body }) => (body as Partial<Started>).settings?.mandate.timestampUrl)
    )
      notChecked.push("The settings ask for time stamps, and the record has none.");
    return;
  }
  const { verifyStamp } = await import("../../mandate/signing/rfc3161.ts");
  const places = new Map(events.map(({ seal, seq }) => [seal, seq]));
  const authorities = new Set<string>();
  let reached = 0;
  let until = "";
  for (const { row, seal, token } of stamps) {
    const refuse = (fault: string): never => {
      throw new Discrepancy(`${describeEvent(row)} has an invalid time stamp: ${fault}.`);
    };
    const seq = places.get(seal) ?? refuse(`the record has never had its seal, ${seal}`);
    const { time, authority } = await verifyStamp(token, seal, trusted).catch(({ message }) =>
      refuse(message),
    );
    const covered = events.slice(reached, seq).filter(({ kind }) => kind !== "stamped");
    until = time.toISOString();
    const future = covered.find(({ at }) => +at - +time > MAX_DELAY_MS);
    if (future) refuse(`it is dated ${until}, before the time of event ${future.seq}`);
    const late = covered.filter(({ at }) => +time - +at > MAX_DELAY_MS);
    if (late.length > 0)
      remarks.push(
        `A gap in the stamps: events ${late[0].seq} to ${late.at(-1)?.seq}, dated from ${late[0].at.toISOString()}, were first stamped on ${until}. The authority was not reached, or they were written then.`,
      );
    reached = Math.max(reached, seq);
    authorities.add(authority);
  }
  checked.push(
    `The record up to event ${reached} is unchanged since ${until}, according to ${formatCount(stamps.length, "time stamp")} from ${formatList([...authorities])}${trusted ? ", checked against your certificate" : ""}.`,
  );
  if (!trusted)
    notChecked.push(
      "Anyone can make a certificate with an authority's name. Give the real one with --timestamp-cert.",
    );
  const rest = events.slice(reached).filter(({ kind }) => kind !== "stamped");
  if (rest.length > 0)
    notChecked.push(
      `No time stamp covers the last ${formatCount(rest.length, "event")}, from ${rest[0].at.toISOString()}.`,
    );
}
