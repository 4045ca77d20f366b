/** How the `mandate` commands make a change: its signature, its failures, and what follows it. */
import { type Database, unwrap } from "../../../db/connect.ts";
import { operator } from "../../../db/events.ts";
import { isServed } from "../../../db/liveness.ts";
import { findRun } from "../../../db/runs.ts";
import { SHARED_QUEUE } from "../../../workflows/queues.ts";
import { InputError } from "../../core/errors.ts";
import type { Booking } from "../../mandate/book/booking.ts";
import { readData } from "../../mandate/data.ts";
import { type Action, type Change, changeMandate, loadMandate } from "../../mandate/journal.ts";
import { deliver } from "../../mandate/notices.ts";
import { fillPaperOrders } from "../../mandate/orders/paper.ts";
import { Pending, Unsigned } from "../../mandate/signing/sign.ts";
import { stampSeal } from "../../mandate/signing/stamp.ts";
import type { Mandate } from "../../mandate/state.ts";
import { withDatabase } from "../../services/platform.ts";
import { note, type OutputFlags } from "../output.ts";
import { signWithKey } from "../ssh-keygen.ts";
import { printStatus } from "./print.ts";

export interface ActionFlags extends OutputFlags {
  by?: string;
  key?: string;
  reason?: string;
  dryRun?: boolean;
}

export type BookingFlags = ActionFlags & { force?: boolean };

/** How long a command waits for a time stamp, once its change is stored. */
const STAMP_MS = 3_000;

/**
 * What a command must add if it fails from now on. A failure reads as if nothing was done, and a
 * deposit that is given again is booked again.
 */
const failureAdvice = new WeakMap<Database, string>();

export function operatorAction({ by, reason, dryRun }: ActionFlags): Action {
  return { ...operator(by), reason, dryRun };
}

/** Tries an action, and if it has to be signed, has that done and tries again. */
export async function withSignature<T>(
  flags: ActionFlags,
  attempt: (action: Action) => Promise<T>,
): Promise<T> {
  const name = flags.by;
  try {
    const result = await attempt({ ...operatorAction(flags), person: { name } });
    if (flags.key && !flags.dryRun)
      note("Warning: nothing was signed, since nothing changed or mandate.signers is not set.");
    return result;
  } catch (error) {
    const key = flags.key ?? process.env.REBALANCER_KEY;
    if (!(error instanceof Unsigned) || !key) throw error;
    note(`Signing ${error.description}.`);
    const signed = { ...error.terms, signature: await signWithKey(key, error.statement) };
    return attempt({ ...operatorAction(flags), person: { name, signed } });
  }
}

/** An action that needs more signatures ends its command early, and well. */
export function withMandate(
  name: string,
  work: (db: Database, runId: string) => Promise<void>,
): Promise<void> {
  return withDatabase(async (db) => {
    const { runId } = await findRun(db, name, "mandate");
    await work(db, runId).catch(async (error) => {
      if (error instanceof Pending) return;
      if (error instanceof InputError || !failureAdvice.has(db)) throw error;
      const reason = (unwrap(error) as Error).message.replace(/\.?$/, ".");
      throw new Error(`${reason} ${failureAdvice.get(db)}`, { cause: error });
    });
  });
}

/** For a command that is checked against the data, and must work even while they cannot be read. */
export function withBooking(
  name: string,
  { force }: BookingFlags,
  work: (db: Database, mandate: Mandate, booking: Booking) => Promise<void>,
): Promise<void> {
  return withMandate(name, async (db, runId) => {
    const mandate = await loadMandate(db, runId);
    const data = await readData(mandate).catch((error) => {
      if (!(error instanceof InputError)) throw error;
      note(
        `Warning: the data cannot be read, so run \`mandate value\` once they can. ${error.message}`,
      );
      return undefined;
    });
    return work(db, mandate, { data, force });
  });
}

/** Makes an operator's change. */
export async function act<T>(
  db: Database,
  runId: string,
  flags: ActionFlags,
  work: (change: Change) => Promise<T>,
): Promise<T> {
  async function prepare(change: Change): Promise<T> {
    const result = await work(change);
    // If the answer to the commit is lost, only the record can tell.
    if (!flags.dryRun)
      failureAdvice.set(
        db,
        "The change may have been stored all the same. It can take 30 s to appear, so wait, and look for it in the view `events` before you repeat the command.",
      );
    return result;
  }
  const result = await withSignature(flags, (action) =>
    changeMandate(db, runId, action, prepare),
  ).catch(async (error) => {
    if (!(error instanceof Pending)) throw error;
    await followUp(db, runId);
    note("Your signature is on record. The action has not taken effect yet.\n");
    await printStatus(db, runId, { json: flags.json }, { pending: error.message });
    throw error;
  });
  if (flags.dryRun) return result;
  failureAdvice.set(db, "The change itself is stored, so do not repeat the command.");
  await followUp(db, runId);
  return result;
}

/** Makes an operator's change, and shows the mandate as it then stands. */
export function actAndShow(
  name: string,
  flags: ActionFlags,
  work: (change: Change) => Promise<void>,
): Promise<void> {
  return withMandate(name, async (db, runId) => {
    await act(db, runId, flags, work);
    await printStatus(db, runId, flags);
  });
}

/** Does at once what a change leads to. What fails here is left to a long-running worker. */
export async function followUp(db: Database, runId: string): Promise<void> {
  const unfilled = await fillPaperOrders(db, runId, Date.now());
  if (unfilled) note(`The orders will fill on paper once the close is there: ${unfilled}`);
  const { notices, settings } = await loadMandate(db, runId);
  const warn = (fault: string): void =>
    note(`Warning: ${fault} \`rebalancer serve\` will try again.`);
  if (process.env[settings.mandate.webhookEnv] && !(await isServed(db, SHARED_QUEUE))) {
    try {
      for (const id of notices.keys()) await deliver(db, runId, id, Date.now());
    } catch (error) {
      warn((error as Error).message);
    }
  }
  if (settings.mandate.timestampUrl)
    await stampSeal(db, runId, STAMP_MS).catch(({ message }) => warn(message));
}
