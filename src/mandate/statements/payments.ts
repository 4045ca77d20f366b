/** A statement's payments and corporate actions, each booked once. */
import Big from "big.js";
import { impliedTerms, isSameAction } from "../../core/ledger/actions.ts";
import { money, ZERO } from "../../core/ledger/decimal.ts";
import {
  amounts,
  currencyOf,
  type Draft,
  type Entry,
  HOME,
  inCurrency,
  isAction,
  isFlow,
  payment,
  posted,
  posting,
  shareChanges,
  shares,
} from "../../core/ledger/entries.ts";
import type { Leg } from "../../core/ledger/fx.ts";
import { addDays, daysBetween } from "../../core/market/dates.ts";
import { quote } from "../../core/phrases.ts";
import type { ActionRow, CashRow, Instrument } from "../../ingest/statements/rows.ts";
import { byDate, describeDuplicate, hasSameId, type Import, MANUAL_ENTRY_DAYS } from "./job.ts";
import { instrumentName } from "./open.ts";

/** A dividend may be entered manually on its ex-date, and paid this many days later. */
const SAME_DIVIDEND_DAYS = 45;
/** A bank may keep this share of a transfer. */
const MAX_BANK_CHARGE = 0.02;

export function importPayments(job: Import, rows: (CashRow | ActionRow)[]): void {
  const earlier = job.ledger.entries.filter(({ trade, terms }) => !trade && !terms?.fromData);
  const name = (instrument: Instrument): string =>
    job.statement.findAsset(instrument) ?? instrumentName(instrument);
  // A manual entry is first of all the row of its own day.
  const isManual = (row: CashRow | ActionRow): boolean =>
    "amount" in row &&
    earlier.some(
      (entry) => !entry.source && entry.date === row.date && posted([entry], "cash").eq(row.amount),
    );
  const sorted = rows.toSorted(byDate);
  for (const row of [...sorted.filter(isManual), ...sorted.filter((each) => !isManual(each))]) {
    if (!job.admits(row, job.statement.findAsset(row.instrument))) continue;
    const date = row.date ?? job.today;
    const asset = row.instrument && name(row.instrument);
    const [currency, cash] = readCash(job, row, asset);
    const draft =
      "legs" in row
        ? readAction(job, row, date, name, [currency, cash])
        : payment(row.kind, date, cash, asset, currency);
    if (!row.date) draft.undated = true;
    if (draft.postings.length > 0) addOnce(job, row, draft, earlier);
    else job.skip(row, "It changes neither the shares nor, to the cent, the cash.");
  }
}

/** An amount that names no currency is taken to be in its asset's. */
function readCash({ statement }: Import, row: CashRow | ActionRow, asset?: string): Leg {
  const amount = new Big("legs" in row ? row.cash : row.amount);
  const stated = statement.unitOf(row);
  if (stated) return [stated.currency, money(amount.div(stated.per))];
  const currency = (asset && statement.units.quote(asset)?.currency) || HOME;
  if (currency !== HOME && !amount.eq(0))
    row.doubts.push(`It names no currency, so it is taken to be in ${currency}, as ${asset} is.`);
  return [currency, money(amount)];
}

function readAction(
  { ledger, statement }: Import,
  row: ActionRow,
  date: string,
  name: (instrument: Instrument) => string,
  [currency, cash]: Leg,
): Draft {
  const { kind } = row;
  const asset = name(row.instrument);
  const legs = row.legs.flatMap(({ instrument, quantity }) => shares(name(instrument), quantity));
  const changes = [...shareChanges([{ kind, date, postings: legs }])];
  const payer = changes.find(([, change]) => change.lt(0)) ?? changes[0];
  const postings = [
    ...changes.flatMap(([leg, change]) => shares(leg, change, leg === payer[0] ? cash.neg() : 0)),
    ...(payer ? [] : posting("corrections", cash.neg())),
    ...posting("cash", cash),
  ];
  const draft = { kind, date, asset, postings: inCurrency(currency, postings) };
  // The data may have booked the same split a few days before.
  const twin = ledger.live.find(
    (entry) => entry.key && isAction(entry) && isSameAction(ledger, entry, draft),
  );
  const eve = addDays([date, twin?.date ?? date].sort()[0], -1);
  const held = ledger.openedBy(eve).on(eve).shares.get(asset) ?? ZERO;
  if (held.lte(0)) row.doubts.push(`The book held no ${quote(asset)} before it.`);
  return { ...draft, terms: impliedTerms(draft, held, statement.units.quote(asset)) };
}

function addOnce(job: Import, row: CashRow | ActionRow, draft: Draft, earlier: Entry[]): void {
  const cash = (entry: Draft): string => `${[...amounts([entry], "cash")]}`;
  const effect = (entry: Draft): string => `${cash(entry)} ${[...shareChanges([entry])].sort()}`;
  // The fund may have learnt other names for the legs since it booked them.
  const total = (entry: Draft): string =>
    `${cash(entry)} ${[...shareChanges([entry]).values()].reduce((a, b) => a.plus(b), ZERO)}`;
  const candidates = earlier.filter(
    (entry) =>
      (entry.kind === draft.kind || (isAction(entry) && isAction(draft))) &&
      (entry.asset === draft.asset ||
        (!entry.source && !entry.asset) ||
        (hasSameId(entry, row) && entry.date === draft.date)) &&
      (hasSameId(entry, row) || job.isNear(entry, row, draft.date)) &&
      !job.claimed.has(entry),
  );
  const alike = candidates.filter((entry) =>
    hasSameId(entry, row) ? total(entry) === total(draft) : effect(entry) === effect(draft),
  );
  if (job.claim(row, alike)) return;
  const doubts = [...row.doubts];
  // A manual entry may be the same payment net of tax, or the same action.
  const isManual = (entry: Entry): boolean =>
    !entry.source && entry.asset === draft.asset && (draft.kind === "dividend" || isAction(draft));
  const duplicate =
    candidates.find((entry) => job.isLive(entry) && (hasSameId(entry, row) || isManual(entry))) ??
    earlier.find(
      (entry) =>
        !entry.source && job.isLive(entry) && !job.claimed.has(entry) && mayOverlap(entry, draft),
    );
  if (duplicate) doubts.push(describeDuplicate(duplicate));
  if (draft.kind === "dividend" && draft.asset) {
    const past = job.ledger.live.filter(({ date }) => date < draft.date);
    const everHeld = past.flatMap((entry) => [...shareChanges([entry]).keys()]);
    if (everHeld.length > 0 && !everHeld.includes(draft.asset))
      doubts.push(`It is a dividend of ${quote(draft.asset)}, which the book had never held.`);
  }
  const opened = job.ledger.entries[0].date;
  if (isFlow(draft) && draft.date <= opened)
    doubts.push(`The book opened on ${opened}, so its opening cash may already include this.`);
  job.add(draft, { ...row, doubts });
}

/** Whether a manual entry may be a flow before the bank's charge, or hold this dividend or its tax. */
function mayOverlap(manual: Entry, draft: Draft): boolean {
  const days = Math.abs(daysBetween(manual.date, draft.date));
  if (currencyOf(manual) !== currencyOf(draft)) return false;
  if (isFlow(draft)) {
    const [ours, theirs] = [manual, draft].map((entry) => posted([entry], "cash").toNumber());
    const isNear = Math.abs(theirs / ours - 1) <= MAX_BANK_CHARGE;
    return manual.kind === draft.kind && days <= MANUAL_ENTRY_DAYS && isNear;
  }
  const account = draft.kind === "tax" ? "tax" : "dividends";
  const amount = posted([draft], account);
  const isSame = manual.kind === "dividend" && manual.asset === draft.asset;
  return (
    isSame && days <= SAME_DIVIDEND_DAYS && !amount.eq(0) && amount.eq(posted([manual], account))
  );
}
