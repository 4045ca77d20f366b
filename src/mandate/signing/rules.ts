/** What a mandate with signers lets onto its record. The journal and `verify` both ask here. */
import type { Settings } from "../../config/settings.ts";
import { canonicalJson, digestValue } from "../../core/encoding.ts";
import { InputError } from "../../core/errors.ts";
import { amounts, type Entry, isFlow, orderOf, shareChanges } from "../../core/ledger/entries.ts";
import { sum } from "../../core/numeric/statistics.ts";
import type { Booked, MandateEvent, Orders, Signed, Signer } from "../events.ts";
import { ROUND_MS, scheduledDay } from "../schedule.ts";
import type { Mandate } from "../state.ts";
import { isValidAt } from "./allowed-signers.ts";
import type { Key } from "./roster.ts";
import { fingerprint, verifySignature } from "./sshsig.ts";

/** How long a person has to sign. */
const SIGNING_MS = 15 * 60_000;
const AGAIN = "Nothing was stored. Look at the mandate, and try again.";

/** To an operator it is bad input. To an auditor, the `fault` is a discrepancy. */
export class Refusal extends InputError {
  readonly fault: string;

  constructor(fault: string, remedy: string) {
    super(`${fault} ${remedy}`);
    this.fault = fault;
  }
}

/** The text that is signed: which mandate, after which seal, when, and the whole event. */
export function statement(
  mandate: string,
  { after, time }: Omit<Signed, "signature">,
  action: MandateEvent,
): string {
  return canonicalJson({ mandate, after, time, action: { ...action, signed: undefined } });
}

/** Of all that a set asks of the broker. */
export function digestOrders({ orders = [], currencyOrders = [] }: Partial<Orders> = {}): string {
  return digestValue([...orders, ...currencyOrders]);
}

/** The first list is signed by someone on it. */
export function isUnderSigners({ roster }: Mandate, event: MandateEvent): boolean {
  return roster.isSigned || ("settings" in event && Boolean(event.settings.mandate.signers));
}

/** Checks a signature, and gives its key and how many more people the action needs. */
export function authorise(
  mandate: Mandate,
  action: MandateEvent,
  signed: Signed,
  at: number,
): { key: Key; missing: number } {
  const { roster, runId } = mandate;
  if (roster.openSeals.size > 0 && !roster.openSeals.has(signed.after ?? ""))
    throw new Refusal("The signature follows another record, or someone has acted since.", AGAIN);
  if (!(Math.abs(at - Date.parse(signed.time)) <= SIGNING_MS))
    throw new Refusal(`The signature is for ${signed.time}, and is valid for 15 minutes.`, AGAIN);
  let made: ReturnType<typeof verifySignature>;
  try {
    made = verifySignature(signed.signature, statement(runId, signed, action));
  } catch (error) {
    throw new Refusal(
      `The signature does not match the action: ${(error as Error).message}.`,
      AGAIN,
    );
  }
  const first = ("signers" in action && action.signers) || [];
  const keys = roster.isSigned ? roster.keys : first.map((one): Key => ({ ...one, use: "ssh" }));
  const owned = keys.filter(({ key }) => key === made.key);
  const key = owned.find((one) => isValidAt(one, signed.time));
  if (!key)
    throw new Refusal(
      `The key ${fingerprint(made.key)} is ${owned.length > 0 ? `${owned[0].person}'s, and not valid on ${signed.time}` : "not on the mandate's list of signers"}.`,
      "Sign with a key that is, or have the signers add this one with `mandate update`.",
    );
  const fits = {
    ssh: action.kind !== "enrolled",
    invitation: action.kind === "enrolled",
    passkey: ["approved", "rejected"].includes(action.kind),
  };
  if (!fits[key.use] || (key.use === "passkey" && key.origin !== made.origin))
    throw new Refusal(
      `The ${key.use} of ${key.person} cannot sign this action.`,
      "Use an SSH key.",
    );
  if (
    action.kind === "approved" &&
    (!mandate.lastSet || digestOrders(action) !== digestOrders(mandate.lastSet))
  )
    throw new Refusal("The orders that were signed are not those on record.", AGAIN);
  const others = roster.endorsers(action, at);
  if (others.includes(key.person))
    throw new Refusal(`${key.person} has signed this already.`, "It needs another person.");
  return { key, missing: Math.max(quorum(mandate, action) - others.length - 1, 0) };
}

/** How many different people an action takes, by the settings before it. */
export function quorum(mandate: Mandate, action: MandateEvent): number {
  if (!mandate.roster.isSigned) return 1;
  const { settings, roster } = mandate;
  const { approvals = 1, approvalsAbove = 0 } = settings.mandate;
  switch (action.kind) {
    case "approved":
    case "upgraded":
    case "invited":
    case "revoked":
      return approvals;
    case "updated": {
      // Any setting but a closure can weaken some control, if only by changing what it measures.
      const terms = (given: Settings, method: number, signers?: Signer[]): string =>
        digestValue({ ...given, closures: [], method, signers });
      const before = terms(settings, mandate.method.version, roster.listed);
      const after = terms(action.settings, action.methodVersion, action.signers);
      return before === after ? 1 : approvals;
    }
    case "adjusted":
    case "filled":
    case "booked":
      return approvals > 1 && sizeOf(mandate, action) > approvalsAbove ? approvals : 1;
    default:
      return 1;
  }
}

/**
 * What a booking moves on a person's word alone, in currency. Of a file that raised no doubt, that
 * is only its flows and its trades with no order. What has no price or rate is beyond any size.
 */
function sizeOf(mandate: Mandate, { kind, entries = [], forced }: Booked): number {
  const whole = kind !== "filled" || forced || entries.some((entry) => entry.forced);
  const counted = entries.filter(
    (entry) => whole || isFlow(entry) || ((entry.trade || entry.fx) && !orderOf(entry)),
  );
  const book = mandate.ledger.on();
  const price = (asset: string): number => {
    const last = book.prices.get(asset);
    return (last && last.price * book.unitRate(last.quote)) || Infinity;
  };
  const size = (entry: Entry): number => {
    const values = [...shareChanges([entry])].map(
      ([asset, change]) => Math.abs(change.toNumber()) * price(asset),
    );
    const money = (["cash", "receivable", "forwards"] as const).map((account) => {
      const worth = [...amounts([entry], account)].map(
        ([currency, amount]) => amount.toNumber() * (book.rates.get(currency) ?? Infinity),
      );
      // The two legs of a trade in currency are one sum.
      return Math.max(...[1, -1].map((sign) => sum(worth.map((each) => Math.max(sign * each, 0)))));
    });
    return Math.max(sum(values), ...money);
  };
  return sum(counted.map((entry) => size(mandate.unnamed(entry))));
}

/** The entries that never follow from the data. */
const MANUAL_KINDS = [
  ...["deposit", "withdrawal", "correction", "trade", "fee", "interest", "opening"],
  ...["conversion", "forward"],
];
const HOUSEKEEPING = [
  ...[
    "notice",
    "notified",
    "archived",
    "stamped",
    "delayed",
    "missed",
    "breaches-changed",
    "valued",
  ],
  ...["expired", "replaced", "closed", "paused"],
];

/** Refuses an event that the system may not record with no one's signature. */
export function checkUnsigned(mandate: Mandate, event: MandateEvent, at: number): void {
  if (mandate.roster.isSigned && isSystemsOwn(mandate, event, at)) return;
  throw new Refusal("Only a person may do this, and no one signed it.", "Give --key.");
}

function isSystemsOwn(mandate: Mandate, event: MandateEvent, at: number): boolean {
  const { settings, roster, ledger, lastSet } = mandate;
  if ("settings" in event || "signers" in event) return false;
  switch (event.kind) {
    case "issued": {
      const { trigger } = roster;
      const { date, flows, backdated } = event;
      const asked =
        trigger?.date === date && !trigger.flows === !flows && at - trigger.at <= ROUND_MS;
      return asked || (!flows && !backdated && scheduledDay(mandate, at) === date);
    }
    case "approved":
      return settings.mandate.approval === "auto";
    case "rejected":
      return lastSet?.status === "proposed";
    case "filled":
      return (
        settings.mandate.paper &&
        Boolean(event.entries?.every((entry) => orderOf(entry) || entry.kind === "conversion"))
      );
    case "booked":
      return Boolean(
        event.entries?.every(
          (entry) =>
            !MANUAL_KINDS.includes((ledger.find(entry.reverses ?? "") ?? entry).kind) &&
            !MANUAL_KINDS.includes(entry.kind) &&
            entry.postings.every(({ account }) => account !== "capital"),
        ),
      );
    default:
      return HOUSEKEEPING.includes(event.kind);
  }
}
