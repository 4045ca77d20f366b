/** Warnings about prices that can be read, but look wrong. */
import type { Warning } from "../../core/errors.ts";
import { daysBetween } from "../../core/market/dates.ts";
import type { Market, Panel } from "../../core/market/panel.ts";
import { Series } from "../../core/market/series.ts";
import { formatCount, formatList } from "../../core/phrases.ts";
import { panelColumn, positiveRows } from "../grid.ts";

/** A price that more than doubles, or loses more than half, overnight. */
const JUMP_FACTOR = 2;
const SPLITS = [2, 3, 4, 5, 6, 7, 8, 10, 15, 20, 25, 30, 40, 50];
/** Three shares for two. The reverse is rare, and a rise of half is what a takeover bid does. */
const SMALL_SPLIT = 1.5;
/** The day's own move comes on top of a split. */
const SPLIT_TOLERANCE = 0.04;
const LARGE_MOVE = 0.1;
const QUIET_ROWS = 5;
const MAX_CLOSURE_DAYS = 11;
const MAX_GAP_ROWS = 20;
const RATIO_TOLERANCE = 0.002;
const MAX_PER_KIND = 10;

/** One asset's prices, and the rows that have one. */
interface History {
  asset: string;
  prices: Float64Array;
  rows: Int32Array;
}

/** Every warning, however many there are. */
export function findPriceFaults(
  market: Pick<Market, "prices" | "membership" | "delistings">,
): Warning[] {
  const { prices: panel, membership, delistings } = market;
  const { dates } = panel;
  const histories = panel.assets.map((asset, column): History => {
    const prices = panelColumn(panel, column);
    // A delisting return is not a jump.
    const delisted = delistings && new Series(delistings, asset).lastDate(dates[dates.length - 1]);
    const rows = positiveRows(prices);
    return { asset, prices, rows: delisted ? rows.filter((row) => dates[row] !== delisted) : rows };
  });
  return [
    ...histories.flatMap((history) => [
      ...jumps(history, dates),
      ...gapsAndStalePrices(history, dates),
    ]),
    ...duplicateAssets(histories),
    ...marketGaps(dates),
    ...(membership?.values.includes(0) ? [] : survivorship(histories, panel)),
  ];
}

/** The same for people to read: the newest of each kind in full, and a count of the rest. */
export function checkPrices(market: Parameters<typeof findPriceFaults>[0]): Warning[] {
  const warnings = findPriceFaults(market);
  return [...new Set(warnings.map(({ kind }) => kind))].flatMap((kind) => {
    const own = warnings.filter((warning) => warning.kind === kind);
    const newest = own.sort((a, b) => (b.date ?? "").localeCompare(a.date ?? "", "en"));
    const rest = newest.splice(MAX_PER_KIND);
    const assets = formatList([...new Set(rest.flatMap(({ asset }) => asset ?? []))]);
    const message = `${formatCount(rest.length, `more ${kind} warning`)}${assets && `, for ${assets}`}.`;
    return rest.length > 0 ? [...newest, { kind, message }] : newest;
  });
}

function* jumps({ asset, prices, rows }: History, dates: string[]): Iterable<Warning> {
  for (let at = nextMove(prices, rows, 1); at < rows.length; at = nextMove(prices, rows, at + 1)) {
    const before = prices[rows[at - 1]];
    const after = prices[rows[at]];
    const factor = Math.max(before / after, after / before);
    if (factor < SMALL_SPLIT * (1 - SPLIT_TOLERANCE)) continue;
    const near = (ratio: number): boolean => Math.abs(factor / ratio - 1) <= SPLIT_TOLERANCE;
    const small = near(SMALL_SPLIT) && after < before && isQuietAround(prices, rows, at);
    if (!small && factor < JUMP_FACTOR * (1 - SPLIT_TOLERANCE)) continue;
    const date = dates[rows[at]];
    const [from, to] = [before, after].map((price) => Number(price.toPrecision(7)));
    const move = `${asset} goes from ${from} to ${to} on ${date}`;
    const reverts = Math.abs(prices[rows[at + 1]] / before - 1) < LARGE_MOVE;
    const ratio = SPLITS.find(near);
    const split = small
      ? "3-for-2"
      : ratio && (after < before ? `${ratio}-for-1` : `1-for-${ratio}`);
    if (reverts) at++;
    let kind = "jump";
    let advice = `${reverts ? ", and back on the next day" : ""}. Check the price.`;
    if (factor > 75 && factor < 133) {
      kind = "pence-pounds";
      advice = ", like a switch between pence and pounds. Put all its prices in one unit.";
    } else if (split && !reverts) {
      kind = "likely-split";
      advice = `, like an unadjusted ${split} split. If it was one, use adjusted prices.`;
    }
    yield { kind, message: move + advice, asset, date };
  }
}

/** The first large move from `at` on. Skipping the rest here is several times as fast. */
function nextMove(prices: Float64Array, rows: Int32Array, at: number): number {
  for (; at < rows.length; at++)
    if (Math.abs(prices[rows[at]] / prices[rows[at - 1]] - 1) > LARGE_MOVE) break;
  return at;
}

/** Assets do lose a third in a day, but mostly among other large moves. */
function isQuietAround(prices: Float64Array, rows: Int32Array, at: number): boolean {
  for (let other = at - QUIET_ROWS; other <= at + QUIET_ROWS; other++)
    if (other !== at && Math.abs(prices[rows[other]] / prices[rows[other - 1]] - 1) > LARGE_MOVE)
      return false;
  return true;
}

/** Long stretches with no price, or with the same one. */
function* gapsAndStalePrices({ asset, prices, rows }: History, dates: string[]): Iterable<Warning> {
  let since = 0;
  for (let at = 1; at <= rows.length; at++) {
    const isNextRow = at < rows.length && rows[at] === rows[at - 1] + 1;
    if (isNextRow && since === at - 1 && prices[rows[at]] !== prices[rows[since]]) {
      since = at;
      continue;
    }
    const from = dates[rows[at - 1]];
    const to = dates[rows[at]];
    if (rows[at] - rows[at - 1] > MAX_GAP_ROWS) {
      const message = `${asset} has no price between ${from} and ${to}.`;
      yield { kind: "gap", message, asset, date: from };
    }
    if (prices[rows[at]] === prices[rows[since]]) continue;
    const date = dates[rows[since]];
    if (at - since > MAX_GAP_ROWS) {
      const message = `${asset} has an unchanged price from ${date} to ${from}, as if suspended or delisted.`;
      yield { kind: "stale-prices", message, asset, date };
    }
    since = at;
  }
}

/** Pairs whose prices keep one ratio. Nearly all diverge within days, so trying each is cheap. */
function* duplicateAssets(histories: History[]): Iterable<Warning> {
  for (const [at, history] of histories.entries()) {
    const same = histories.find((other, index) => index < at && keepOneRatio(other, history));
    if (!same) continue;
    const message = `${same.asset} and ${history.asset} have prices in a constant ratio. If they are the same asset, remove one.`;
    yield { kind: "same-asset", message, asset: history.asset };
  }
}

function keepOneRatio(a: History, b: History): boolean {
  const last = Math.min(a.rows[a.rows.length - 1], b.rows[b.rows.length - 1]);
  let ratio = 0;
  let first = 0;
  let moves = 0;
  let unshared = 0;
  for (let row = Math.max(a.rows[0], b.rows[0]); row <= last; row++) {
    const today = a.prices[row] / b.prices[row];
    if (Number.isNaN(today)) {
      if (++unshared > moves + MAX_GAP_ROWS) return false;
      continue;
    }
    ratio ||= today;
    first ||= a.prices[row];
    if (Math.abs(today / ratio - 1) > RATIO_TOLERANCE) return false;
    if (Math.abs(a.prices[row] / first - 1) > 2 * RATIO_TOLERANCE) moves++;
    else if (++unshared > moves + 10 * MAX_GAP_ROWS) return false;
  }
  return moves >= 10;
}

function* marketGaps(dates: string[]): Iterable<Warning> {
  for (const [at, date] of dates.slice(0, -1).entries())
    if (daysBetween(date, dates[at + 1]) > MAX_CLOSURE_DAYS) {
      const message = `No asset has a price between ${date} and ${dates[at + 1]}.`;
      yield { kind: "gap", message, date };
    }
}

function* survivorship(histories: History[], { dates }: Panel): Iterable<Warning> {
  const years = Math.floor(daysBetween(dates[0], dates[dates.length - 1]) / 365);
  const stillTrades = ({ prices }: History): boolean =>
    new Set(prices.slice(-MAX_GAP_ROWS).filter(Boolean)).size > 1;
  if (histories.length >= 10 && years >= 3 && histories.every(stillTrades))
    yield {
      kind: "survivorship",
      message: `None of ${formatCount(histories.length, "asset")} is delisted in ${years} years, which suggests survivorship bias and overstates a backtest's returns. Add the assets that were delisted.`,
    };
}
