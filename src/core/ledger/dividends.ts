/**
 * A dividend is earned on its ex-date and paid later, and either may be booked first. A settlement
 * sets the payment against what was earned, so that it counts once.
 */
import type Big from "big.js";
import { restate } from "./actions.ts";
import { ZERO } from "./decimal.ts";
import { currencyOf, type Draft, type Entry, inCurrency, posted, posting } from "./entries.ts";
import type { Ledger } from "./ledger.ts";

/** What is left of a dividend after the highest withholding tax, and the most that rounding adds. */
const PAID_SHARE = { least: 0.6, most: 1.01 };
/** A dividend that is paid in another currency was converted at the rate of some other day. */
const RATE_MOVE = 1.05;

interface Matching {
  settlements: Draft[];
  /** The dividends earned that no payment settles, and the payments that settle none. */
  unpaid: Entry[];
  unmatched: Entry[];
}

const income = (entries: Draft[]): Big => posted(entries, "dividends").neg();

export function matchDividends({ live }: Ledger): Matching {
  const earned = new Map<string | undefined, Entry[]>();
  const payments = new Map<string, Entry[]>();
  for (const entry of live.filter(({ kind }) => kind === "dividend")) {
    const { asset, date } = entry;
    // A broker may pay one dividend in parts.
    const day = `${asset} ${date} ${currencyOf(entry)}`;
    if (entry.terms) earned.set(asset, [...(earned.get(asset) ?? []), entry]);
    else payments.set(day, [...(payments.get(day) ?? []), entry]);
  }
  const open = new Set([...earned.values()].flat());
  const settlements: Draft[] = [];
  const unmatched: Entry[] = [];
  const settle = (paid: Entry[]): boolean => {
    const [{ asset, date, undated }] = paid;
    const paidIn = currencyOf(paid[0]);
    const due = (
      asset ? (earned.get(asset) ?? []) : [...open].filter((entry) => currencyOf(entry) === paidIn)
    ).filter((entry) => open.has(entry) && entry.date <= date);
    if (due.length === 0) return false;
    const gross = income(paid);
    const earnedIn = currencyOf(due[0]);
    const isConverted = paidIn !== earnedIn;
    const rate = isConverted ? (paid[0].dividendRate ?? Number.NaN) : 1;
    const leeway = isConverted ? RATE_MOVE : 1;
    const least = asset ? PAID_SHARE.least : 1 / PAID_SHARE.most;
    const settled = bestFit(due, rate * gross.toNumber(), least / leeway, PAID_SHARE.most * leeway);
    if (!settled) return false;
    for (const entry of settled) open.delete(entry);
    // Where the payment names its tax, any other difference is in the dividend itself.
    const short = isConverted ? ZERO : income(settled).minus(gross);
    const withheld = short.gt(0.02) && posted(paid, "tax").eq(0) ? short : ZERO;
    const postings = [
      ...settled.flatMap(({ postings: [owed] }) =>
        posting(owed.account, `-${owed.amount}`, owed.asset),
      ),
      ...posting("dividends", income(settled).minus(withheld), asset),
      ...posting("tax", withheld, asset),
    ];
    const key = `settlement of ${settled.map(({ id }) => id).join(", ")} by ${paid[0].id}`;
    settlements.push({
      kind: "settlement",
      date,
      undated,
      asset,
      key,
      postings: inCurrency(earnedIn, postings),
    });
    return true;
  };
  for (const paid of payments.values())
    if (!settle(paid))
      unmatched.push(...paid.filter((part) => paid.length === 1 || !settle([part])));
  return { settlements, unpaid: [...open], unmatched };
}

/** The one dividend, or else the oldest few, that `gross` comes nearest to paying. */
function bestFit(due: Entry[], gross: number, least: number, most: number): Entry[] | undefined {
  let best: { entries: Entry[]; miss: number } | undefined;
  let running = 0;
  for (const [position, entry] of due.entries()) {
    const owed = Number(entry.postings[0].amount);
    running += owed;
    for (const [amount, from] of [
      [owed, position],
      [running, 0],
    ]) {
      const share = gross / amount;
      // An exact payment settles its own dividend. One net of tax settles the oldest that it could.
      const miss = Math.abs(gross - amount) < 0.025 ? 0 : 1;
      if (share >= least && share <= most && miss < (best?.miss ?? 2))
        best = { entries: due.slice(from, position + 1), miss };
    }
  }
  return best?.entries;
}

export function restateSettlements(ledger: Ledger): Draft[] {
  const booked = ledger.live.filter(({ kind }) => kind === "settlement");
  return restate(booked, matchDividends(ledger).settlements);
}
