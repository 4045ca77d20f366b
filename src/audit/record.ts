import { LRUCache } from "lru-cache";
import { type Database, unwrap } from "../../db/connect.ts";
import { type EventRow, listEvents } from "../../db/events.ts";
import { listRecords, type RunRecord } from "../../db/records.ts";
import { readResult } from "../../db/results.ts";
import type { Started } from "../../db/runs.ts";
import { decode, type Encoded, type Id } from "../core/encoding.ts";
import { Outage } from "../core/errors.ts";
import type { MandateEvent } from "../mandate/events.ts";

type Place = Pick<RunRecord, "round" | "kind" | "date" | "strategy">;

/** What an audit found wrong. It names the place, and where it can both values. */
export class Discrepancy extends Error {
  override name = "Discrepancy";
}

export interface Findings {
  checked: string[];
  notChecked: string[];
  /** Exceptions that the rules allow, and that an auditor should know of. */
  remarks: string[];
}

export function mandateEvent({ kind, body }: EventRow): MandateEvent {
  return { ...body, kind } as MandateEvent;
}

export function describeEvent({ seq, kind, actor }: EventRow): string {
  return `Event ${seq} (${kind}, by ${actor})`;
}

/**
 * All that is on record for one run, from the database or a bundle. None of it is trusted until it
 * is verified.
 */
export class AuditRecord {
  readonly events: EventRow[];
  /** Those of the sealed rounds, each round in the order of `listRecords`. */
  readonly records: RunRecord[];
  /** A result as it is stored, whatever its digest now is. */
  readonly content: (digest: string) => Promise<Encoded>;
  private readonly byPlace: Map<string, RunRecord>;

  constructor(
    events: EventRow[],
    records: RunRecord[],
    read: (digest: string) => Promise<Encoded | undefined>,
  ) {
    this.events = events;
    this.records = records;
    this.byPlace = new Map(records.map((record) => [placeKey(record), record]));
    function missing(digest: string): never {
      const record = records.find((candidate) => candidate.digest === digest);
      throw new Discrepancy(
        `The result of ${record ? describeRecord(record) : "a step"} is missing: ${digest}.`,
      );
    }
    const recent = new LRUCache<string, Encoded>({
      max: 200,
      maxSize: 1 << 30,
      sizeCalculation: ({ json, arrays }) => 1 + json.length + arrays.length,
      fetchMethod: async (digest) => (await read(digest)) ?? missing(digest),
      ignoreFetchAbort: true,
    });
    this.content = (digest) => recent.forceFetch(digest);
  }

  get started(): Started & { runId: string } {
    return { ...(this.events[0].body as Started), runId: this.events[0].runId };
  }

  get seal(): string {
    return this.events[this.events.length - 1].seal;
  }

  /** How a backtest ended, if that was before its last month. */
  get endedEarly(): "cancelled" | "failed" | undefined {
    const { kind } = this.events[this.events.length - 1];
    return kind === "cancelled" || kind === "failed" ? kind : undefined;
  }

  find(place: Place): RunRecord | undefined {
    return this.byPlace.get(placeKey(place));
  }

  readonly load = async <T>(id: Id<T>): Promise<T> => decode(await this.content(id));
}

function placeKey({ round, kind, date, strategy }: Place): string {
  return JSON.stringify([round, kind, date, strategy]);
}

/** For each round that an event seals, the digest that its records must have. */
export function sealedRounds(events: EventRow[]): Map<string, string> {
  const rounds = new Map<string, string>();
  for (const { kind, body } of events) {
    const { round, records } = body as { round?: string; records: string };
    if (round !== undefined) rounds.set(round, records);
    // A failed backtest that is resumed takes more records.
    if (kind === "resumed") rounds.delete("");
  }
  return rounds;
}

/** Reads the run's own rows, and never the cache. */
export async function loadAuditRecord(db: Database, runId: string): Promise<AuditRecord> {
  const events = await listEvents(db, runId);
  const records: RunRecord[] = [];
  // The views show a backtest's round whether or not it is sealed.
  for (const round of new Set(["", ...sealedRounds(events).keys()]))
    records.push(...(await listRecords(db, runId, round)));
  return new AuditRecord(events, records, (digest) => readResult(db, digest).catch(databaseOutage));
}

export function databaseOutage(cause: unknown): never {
  if (cause instanceof Discrepancy) throw cause;
  throw new Outage(`Postgres did not answer (${(unwrap(cause) as Error).message})`, { cause });
}

export function describeRecord({ kind, date, strategy }: Place): string {
  return `the step ${kind}${strategy && ` of ${strategy}`} on ${date}`;
}
