/** Checks that a mandate's events follow its approval process, and lists the exceptions. */
import { type EventRow, SYSTEM } from "../../../db/events.ts";
import { formatCount, formatList } from "../../core/phrases.ts";
import type { Answer, MandateEvent } from "../../mandate/events.ts";
import { objectionsTo } from "../../mandate/orders/issue.ts";
import { Mandate, type OrderSet } from "../../mandate/state.ts";
import { Discrepancy, describeEvent, type Findings, mandateEvent } from "../record.ts";

const HOUR = 3_600_000;
/** An event's time is taken before it waits for its turn, and machines' clocks differ. */
const EARLY_MS = { remark: 60_000, person: HOUR, system: 24 * HOUR };

/** The states of a set that each answer can follow. */
const FOLLOWS: Record<Answer, OrderSet["status"][]> = {
  approved: ["proposed"],
  rejected: ["proposed", "approved"],
  expired: ["proposed"],
  replaced: ["proposed"],
  closed: ["approved"],
};

/** Goes through the events in order, and throws at the first that breaks a rule. */
export function checkProcess(events: EventRow[], { checked, remarks }: Findings): void {
  const mandate = new Mandate(events[0].runId, []);
  /** The orders of which a fill was forced. */
  const forcedOrders = new Set<string | undefined>();
  let latest = events[0];
  for (const row of events) {
    const event = mandateEvent(row);
    const early = +latest.at - +row.at;
    if (!(early <= EARLY_MS.remark)) {
      const disorder = `${describeEvent(row)} is dated ${row.at.toISOString()}, before event ${latest.seq}, of ${latest.at.toISOString()}.`;
      if (early > EARLY_MS[row.actor === SYSTEM ? "system" : "person"])
        throw new Discrepancy(disorder);
      remarks.push(disorder);
    }
    if (early < 0) latest = row;
    const violation = findViolation(mandate, event, row);
    if (violation) throw new Discrepancy(`${describeEvent(row)}: ${violation}`);
    const known = mandate.ledger.entries.length;
    mandate.apply(row);
    const entries = mandate.ledger.entries.slice(known);
    for (const { trade, forced } of entries) if (forced) forcedOrders.add(trade?.order);
    const unapproved = entries.find(
      ({ trade }) =>
        trade?.order && !forcedOrders.has(trade.order) && !isApproved(mandate, trade.order),
    );
    if (unapproved)
      throw new Discrepancy(
        `${describeEvent(row)}: ${unapproved.id} fills the order ${unapproved.trade?.order}, which was never approved.`,
      );
    const forced = [
      ...(("forced" in event && event.forced) || []),
      ...entries.flatMap(({ id, forced = [] }) => forced.map((doubt) => `${id}: ${doubt}`)),
    ];
    if (forced.length > 0) remarks.push(`${describeEvent(row)} was forced. ${formatList(forced)}`);
    if (event.kind === "accepted")
      remarks.push(`${describeEvent(row)} accepted suspect data: ${formatList(event.suspects)}.`);
  }
  checked.push(
    "The events are in chronological order, and each fill follows its order's approval or is listed as a remark.",
  );
  remarks.push(...describeExceptions(mandate, events));
}

function isApproved({ sets }: Mandate, order: string): boolean {
  const set = sets.findLast(({ set }) => order.startsWith(`${set}-`));
  return Boolean(set?.approval && set.orders.some(({ id }) => id === order));
}

function findViolation(mandate: Mandate, event: MandateEvent, row: EventRow): string | undefined {
  const { lastSet: set, ledger, status } = mandate;
  if ((event.kind === "started") !== (row.seq === 1)) return "A mandate starts once, and first.";
  if (event.kind === "issued" && (set?.status === "proposed" || set?.status === "approved"))
    return `The orders ${set.set} were still open.`;
  const first = "entries" in event && event.entries?.[0]?.id;
  if (first && first !== `E${ledger.entries.length + 1}`)
    return `It books ${first} after E${ledger.entries.length}, so an entry was removed or added.`;
  if (!("set" in event) || event.kind === "issued" || event.kind === "exported") return undefined;

  if (set?.set !== event.set) return `The orders ${event.set} were not the newest.`;
  const isEmpty = event.kind === "closed" && set.orders.length === 0;
  if (!FOLLOWS[event.kind].includes(set.status) && !isEmpty)
    return `The orders ${set.set} were ${set.status}, and so could not be ${event.kind}.`;
  if (event.kind !== "approved") return undefined;
  if (status !== "running") return `The mandate was ${status}.`;
  if (+row.at >= Date.parse(set.expiresAt)) return `The orders had expired, on ${set.expiresAt}.`;
  // With no signers, anyone can call themselves the system.
  if (row.actor !== SYSTEM || !mandate.roster.isSigned) return undefined;
  const [objection] = set.backdated ? ["They are for a past day."] : objectionsTo(set, mandate);
  return objection && `The orders needed a person's approval. ${objection}`;
}

function describeExceptions({ sets, ledger, calendar }: Mandate, events: EventRow[]): string[] {
  const issuedAt = events.filter(({ kind }) => kind === "issued").map(({ at }) => +at);
  const past = sets.flatMap(({ set, date, backdated }, i) =>
    date < calendar.shift(calendar.dayAt(issuedAt[i]), backdated ? 0 : -1)
      ? `The orders ${set} were decided for a past day, ${date}, on ${calendar.dateAt(issuedAt[i])}, when later prices were known.`
      : [],
  );
  const automatic = sets.filter(({ approval }) => approval?.by[0] === SYSTEM).map(({ set }) => set);
  const unordered = ledger.live
    .filter(({ trade }) => trade && !trade.order)
    .map(({ id, asset }) => `${id} in ${asset}`);
  const counted = (items: string[], noun: string, what: string): string[] =>
    items.length > 0
      ? [`${formatCount(items.length, noun)} ${what}: ${formatList(items, 50)}.`]
      : [];
  return [
    ...past,
    ...counted(automatic, "set", "of orders had automatic approval only"),
    ...counted(unordered, "trade", "had no order"),
  ];
}
