/**
 * An action is tried twice. The first attempt stops at the person's event, stores nothing, and gives
 * the statement. It is signed while no lock is held, and the second attempt must make the same event.
 */
import { InputError } from "../../core/errors.ts";
import type { MandateEvent, Signed } from "../events.ts";
import type { Mandate } from "../state.ts";
import { describeAction } from "./describe.ts";
import { authorise, statement } from "./rules.ts";

/** Whoever gave a command or pressed a button: the name that they gave, if any, and their signature. */
export interface Person {
  name?: string;
  signed?: Signed;
}

/** Ends the first attempt. */
export class Unsigned extends InputError {
  readonly terms: Omit<Signed, "signature">;
  readonly statement: string;
  readonly description: string;

  constructor(mandate: Mandate, action: MandateEvent, terms: Omit<Signed, "signature">) {
    super(
      `${mandate.name || "This mandate"} has signers, so every action must be signed. Give your SSH key with --key, or in REBALANCER_KEY.`,
    );
    this.terms = terms;
    this.statement = statement(mandate.runId, terms, action);
    this.description = describeAction(mandate, action);
  }
}

/** Ends a second attempt whose signature was stored, but is not yet enough. */
export class Pending extends Error {}

/** The event to store for a person's action, which follows the seal `after`, and its actor. */
export function signedEvent(
  mandate: Mandate,
  action: MandateEvent,
  { name, signed }: Person,
  at: number,
  after?: string,
): { event: MandateEvent; actor: string } {
  if (!signed) throw new Unsigned(mandate, action, { after, time: new Date(at).toISOString() });
  const { key, missing } = authorise(mandate, action, signed, at);
  if (name !== undefined && name !== key.person)
    throw new InputError(`--by is ${name}, and the key is ${key.person}'s. Leave --by out.`);
  const { reason } = action;
  const event: MandateEvent = missing > 0 ? { kind: "endorsed", reason, action } : action;
  return { event: { ...event, signed }, actor: key.person };
}
