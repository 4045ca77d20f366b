/** Starting, changing, pausing and stopping a mandate. */
import { randomUUID } from "node:crypto";
import { isDeepStrictEqual } from "node:util";
import type { Queries } from "../../db/connect.ts";
import { SYSTEM } from "../../db/events.ts";
import { createRun, databaseIdentity, listRuns, withLock } from "../../db/runs.ts";
import type { Settings } from "../config/settings.ts";
import { METHOD_VERSIONS, VERSIONS } from "../config/versions.ts";
import { InputError, type Warning } from "../core/errors.ts";
import { cents } from "../core/ledger/decimal.ts";
import { HOME } from "../core/ledger/entries.ts";
import { methodFor } from "../method/index.ts";
import { NEWEST } from "../method/method.ts";
import { readSettings } from "../method/read.ts";
import { refreshViews } from "./book/views.ts";
import { checkData } from "./data.ts";
import type { MandateEvent, PerAsset, Signer } from "./events.ts";
import { type Action, type Change, loadMandate } from "./journal.ts";
import { readSigners } from "./signing/allowed-signers.ts";
import { describeAction } from "./signing/describe.ts";
import { checkSigners } from "./signing/people.ts";
import { signedEvent } from "./signing/sign.ts";
import { Mandate } from "./state.ts";
import { readHoldings } from "./statements/holdings.ts";
import { openStatement } from "./statements/open.ts";

/**
 * Where a mandate's defaults differ from a backtest's: it follows one strategy, and cannot see the
 * day's own close.
 */
export const MANDATE_DEFAULTS = { lambda: [0.5], decisionLag: 1 };

interface Opening {
  cash: number;
  foreignCash?: PerAsset;
  shares: PerAsset;
  warnings: Warning[];
}

/** Refuses settings that a mandate cannot run on. */
export function checkSettings({ name, calendar, lambda }: Settings): void {
  if (!name)
    throw new InputError(
      "A mandate needs a name, by which commands find it. Set `name`, or give --name.",
    );
  if (!calendar)
    throw new InputError(
      "A mandate needs its exchange's calendar. Set `calendar` to XNYS, XLON, XETR, XPAR, XMIL, XSWX or weekdays.",
    );
  if (lambda.length > 1)
    throw new InputError(
      `lambda is [${lambda.join(", ")}], and a mandate follows one strategy. Give one value, such as 0.5.`,
    );
}

/** The book to start from: the file of holdings, or else `initialWealth` in cash. */
export async function readOpeningBook(settings: Settings): Promise<Opening> {
  checkSettings(settings);
  // A fault in the data should show now, and not at the month's end.
  const method = methodFor(settings.method ?? NEWEST.version);
  const data = await checkData({ settings, method });
  const { warnings } = data;
  const file = settings.mandate.holdings;
  if (!file) return { cash: cents(settings.initialWealth), shares: [], warnings };
  const statement = await openStatement(file, { settings }, data, { expects: "positions" });
  const { cash, shares, doubts, passedOver } = readHoldings(statement);
  for (const { place, reason, movesBook } of passedOver)
    if (movesBook) doubts.push(`${place}: ${reason} Fix or remove the row.`);
  if (doubts.length > 0) throw new InputError(doubts.join("\n"));
  const held = [...shares].map(([asset, quantity]): PerAsset[0] => [asset, quantity.toNumber()]);
  const foreign = [...cash].flatMap(
    ([currency, amount]): PerAsset =>
      currency === HOME ? [] : [[currency, cents(amount.toNumber())]],
  );
  const foreignCash = foreign.length > 0 ? foreign : undefined;
  return { cash: cents(cash.get(HOME)?.toNumber() ?? 0), foreignCash, shares: held, warnings };
}

export function startMandate(
  db: Queries,
  settings: Settings,
  { cash, foreignCash, shares }: Opening,
  { reason, actor, at, person = {} }: Action,
  queue: string,
  runId: string = randomUUID(),
): Promise<string> {
  const signers = settings.mandate.signers ? readSigners(settings.mandate.signers) : undefined;
  checkSigners(settings, signers, at);
  const name = settings.name as string;
  return withLock(db, "rebalancer mandate names", async (tx) => {
    if (
      (await listRuns(tx, { kind: "mandate" })).some(
        (run) => run.name === name && run.status !== "stopped",
      )
    ) {
      throw new InputError(
        `There is already a mandate named ${name}. Choose another name, or change that one with \`mandate update\`.`,
      );
    }
    const database = await databaseIdentity(tx);
    const started = {
      kind: "started",
      runKind: "mandate",
      name,
      settings,
      methodVersion: settings.method ?? NEWEST.version,
      cash,
      foreignCash,
      shares,
      database,
      reason,
      signers,
      versions: VERSIONS,
    } satisfies MandateEvent;
    const first = signers
      ? signedEvent(new Mandate(runId, []), started, person, at)
      : { event: started, actor };
    await createRun(tx, first.event as typeof started, { actor: first.actor, at }, queue, runId);
    const mandate = await loadMandate(tx, runId);
    if (mandate.ledger.entries[0].date > mandate.calendar.dateAt(at))
      throw new InputError(
        `mandate.opened is ${settings.mandate.opened}, after today. Start the mandate once it has opened.`,
      );
    await refreshViews(tx, mandate);
    return runId;
  });
}

/** New settings for every decision from now on. The method, and orders issued, stay as they are. */
export async function update(
  { mandate, at, record, notify }: Change,
  settings: Settings,
  signers?: Signer[],
): Promise<void> {
  refuseIfStopped(mandate);
  if (mandate.roster.isSigned && !settings.mandate.signers)
    throw new InputError(
      `mandate.signers is not set, and once a mandate has signers it keeps them. Set it to ${mandate.settings.mandate.signers}.`,
    );
  checkSigners(settings, signers, at);
  if (settings.name !== mandate.name)
    throw new InputError(
      `name is ${settings.name}, and a mandate keeps its name. Set it to ${mandate.name}.`,
    );
  const { currency } = mandate.settings;
  if (currency && settings.currency !== currency)
    throw new InputError(
      `currency is ${settings.currency ?? "not set"}, and the book is kept in ${currency}. Set it to that.`,
    );
  if (!currency && settings.currency && settings.data.fx)
    throw new InputError(
      `currency ${settings.currency} would label the cash that the book already has, and data.fx suggests that this is in another currency. If it is in ${settings.currency}, set currency first, and data.fx after. If not, start a new mandate.`,
    );
  const { version } = mandate.method;
  if ((settings.method ?? version) !== version)
    throw new InputError(
      `method is ${settings.method}, and ${mandate.name} has method ${version}. Leave it out: only \`mandate upgrade\` changes it, and only forwards.`,
    );
  const updated = { kind: "updated", settings, methodVersion: version, signers } as const;
  const news =
    !isDeepStrictEqual(signers ?? [], mandate.roster.listed) && describeAction(mandate, updated);
  await record(updated);
  if (news) await notify("signers-changed", `the signers made ${news}.`);
}

interface Upgrade {
  from: number;
  to: number;
  changes: string[];
}

export function planUpgrade({ method }: Mandate): Upgrade {
  const passed = METHOD_VERSIONS.filter((version) => version >= method.version);
  const changes = passed.flatMap((version) => methodFor(version).upgradeBrings);
  return { from: method.version, to: NEWEST.version, changes };
}

/** The newest method for every decision from now on. The settings keep their values. */
export async function upgrade({ mandate, record }: Change): Promise<Upgrade> {
  refuseIfStopped(mandate);
  const planned = planUpgrade(mandate);
  const settings = readSettings(undefined, [], { ...mandate.settings, method: planned.to });
  if (planned.from < planned.to)
    await record({ kind: "upgraded", settings, methodVersion: planned.to });
  return planned;
}

export async function pause({ mandate, record }: Change): Promise<void> {
  refuseIfStopped(mandate);
  if (mandate.status === "running") await record({ kind: "paused" });
}

export async function resume({ tx, mandate, record }: Change): Promise<void> {
  refuseIfStopped(mandate);
  if (mandate.status === "paused")
    await record({ kind: "resumed", database: await databaseIdentity(tx) });
}

/** Permanently. Unanswered orders are rejected; the fills of approved ones can still be booked. */
export async function stop({ mandate, record }: Change): Promise<void> {
  if (mandate.lastSet?.status === "proposed")
    await record(
      { kind: "rejected", set: mandate.lastSet.set, reason: "The mandate was stopped." },
      // A signature is for one event.
      mandate.roster.isSigned ? SYSTEM : undefined,
    );
  if (mandate.status !== "stopped") await record({ kind: "stopped" });
}

/** Accepts the faults in the data that block the month. The same ones never block it again. */
export async function acceptData({ mandate, record }: Change): Promise<void> {
  const suspects = mandate.delay?.suspects;
  if (!suspects)
    throw new InputError(
      `${mandate.name} is not blocked by suspect data. \`mandate status\` says what it is waiting for.`,
    );
  await record({ kind: "accepted", suspects });
}

function refuseIfStopped({ name, status }: Mandate): void {
  if (status === "stopped")
    throw new InputError(
      `${name} is permanently stopped. Start a new mandate, with its book as mandate.holdings.`,
    );
}
