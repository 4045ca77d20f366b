/** Who may sign for a mandate, and what has been signed by too few so far. */
import { type EventRow, SYSTEM } from "../../../db/events.ts";
import { digestValue } from "../../core/encoding.ts";
import type { MandateEvent, Signer } from "../events.ts";

const INVITATION_MS = 72 * 3_600_000;

/** A passkey only answers orders, and an invitation's key only enrols a passkey. */
export type Key = Signer &
  ({ use: "ssh" | "invitation" } | { use: "passkey"; id: string; origin: string });

interface Endorsement {
  action: MandateEvent;
  digest: string;
  person: string;
  until: number;
}

/** What people must agree on for their signatures to count together. Their reasons may differ. */
function digestAction(action: MandateEvent): string {
  if ("entries" in action)
    return digestValue(
      action.entries?.map(({ kind, date, asset, postings, terms, reverses, trade, fx }) => [
        ...[kind, date, asset, postings, terms, reverses, trade?.order, fx],
      ]),
    );
  return digestValue({
    ...action,
    reason: undefined,
    forced: undefined,
    signed: undefined,
    // An approval's set names its orders, and the last to sign an invitation makes its key.
    orders: undefined,
    currencyOrders: undefined,
    key: undefined,
  });
}

export class Roster {
  keys: Key[] = [];
  /** The seals since a person last acted, one of which the next signature must follow. */
  readonly openSeals = new Set<string>();
  /** The signed request for orders that no set has yet met. */
  trigger?: { date: string; flows?: boolean; at: number };
  private endorsements: Endorsement[] = [];

  get isSigned(): boolean {
    return this.keys.length > 0;
  }

  /** The lines of allowed_signers. */
  get listed(): Signer[] {
    return this.keys.flatMap(({ use, ...signer }) => (use === "ssh" ? signer : []));
  }

  /** The actions that still lack signatures. */
  pending(now: number): MandateEvent[] {
    const open = this.endorsements.filter(({ until }) => now < until);
    return [...new Map(open.map(({ digest, action }) => [digest, action])).values()];
  }

  /** Those who have signed the same action already. */
  endorsers(action: MandateEvent, now: number): string[] {
    const digest = digestAction(action);
    return this.endorsements
      .filter((other) => other.digest === digest && now < other.until)
      .map(({ person }) => person);
  }

  apply(event: MandateEvent, { actor, at, seal }: EventRow, expiryHours: number): void {
    if (actor !== SYSTEM) this.openSeals.clear();
    this.openSeals.add(seal);
    if (event.kind === "endorsed") {
      const { action } = event;
      const until = +at + expiryHours * 3_600_000;
      this.endorsements.push({ action, digest: digestAction(action), person: actor, until });
      return;
    }
    if (event.signed) {
      const done = digestAction(event);
      this.endorsements = this.endorsements.filter(({ digest }) => digest !== done);
    }
    if (["updated", "upgraded", "revoked", "stopped"].includes(event.kind)) this.endorsements = [];
    if ("set" in event && event.kind !== "exported")
      this.endorsements = this.endorsements.filter(({ action }) => action.kind !== "approved");
    if (event.kind === "triggered") this.trigger = { ...event, at: +at };
    if (event.kind === "issued") this.trigger = undefined;
    this.keys = this.keysAfter(event, actor, +at);
  }

  private keysAfter(event: MandateEvent, actor: string, at: number): Key[] {
    const uninvited = (name: string): Key[] =>
      this.keys.filter(({ use, person }) => use !== "invitation" || person !== name);
    if ("signers" in event && event.signers) {
      const listed = event.signers.map((signer): Key => ({ ...signer, use: "ssh" }));
      const isOn = (keys: Key[], name: string): boolean =>
        keys.some(({ use, person }) => use === "ssh" && person === name);
      // Whoever is struck off the list loses their passkeys too.
      const kept = this.keys.filter(
        ({ use, person }) => use !== "ssh" && (isOn(listed, person) || !isOn(this.keys, person)),
      );
      return [...listed, ...kept];
    }
    switch (event.kind) {
      case "invited": {
        const { person, key } = event;
        const validBefore = new Date(at + INVITATION_MS).toISOString();
        return [...uninvited(person), { use: "invitation", person, key, validBefore }];
      }
      case "enrolled":
        return [...uninvited(actor), { ...event.passkey, use: "passkey", person: actor }];
      case "revoked":
        return this.keys.filter(({ use, person }) => use === "ssh" || person !== event.person);
      default:
        return this.keys;
    }
  }
}
