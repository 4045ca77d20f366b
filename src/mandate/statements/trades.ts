/** Which of a statement's trades are new, and which repeat, correct or cancel what the book has. */
import Big from "big.js";
import { money, total, ZERO } from "../../core/ledger/decimal.ts";
import { costOf, currencyOf, payment, posted, reversal } from "../../core/ledger/entries.ts";
import { statedDate, sumShares, tradedShares, tradeSide } from "../../core/ledger/trades.ts";
import { daysBetween } from "../../core/market/dates.ts";
import type { TradeRow } from "../../ingest/statements/rows.ts";
import { type Fill, Fills, type FundTrade } from "./fills.ts";
import { byDate, hasOtherId, type Import } from "./job.ts";

/** Some brokers number their trades afresh each day or week. */
const SAME_ID_DAYS = 7;

export function importTrades(job: Import, rows: TradeRow[]): void {
  const fills = new Fills(job);
  const trades = rows.flatMap((row) => fills.identify(row)).sort(byDate);
  const totals = trades.filter(({ amends, cumulative }) => !amends && cumulative);
  const executions = trades.filter(({ amends, cumulative }) => !amends && !cumulative);
  // A trade that its id accounts for is not also the one that another row only looks like.
  for (const row of executions) for (const fill of withId(fills, row)) job.claimed.add(fill);
  const inTotals = totalsFinder(fills, executions);
  // A broker that cancels a trade books it again, and the order has room for only one of the two.
  const unread = new Set(executions);
  const deferred = trades.filter((row) => {
    if (row.amends?.how !== "cancels") return false;
    const original = [...unread].find((each) => isCancelledBy(row, each));
    if (original && unread.delete(original)) readExecution(fills, original, inTotals);
    return !cancel(fills, row);
  });
  for (const row of unread) readExecution(fills, row, inTotals);
  for (const row of totals) readTotal(fills, row);
  // A cancellation may be of the trade that a correction replaces, or of the correction.
  const unmatched = deferred.filter((row) => !cancel(fills, row));
  for (const row of trades) if (row.amends?.how === "corrects") readExecution(fills, row, inTotals);
  for (const row of unmatched.filter((each) => !cancel(fills, each)))
    job.skip(row, "It cancels a trade that the book does not have, or part of one.", !row.voided);
  fills.chargeDefaultFees();
}

function isCancelledBy({ asset, quantity, price, amends }: FundTrade, row: FundTrade): boolean {
  if (asset !== row.asset || !new Big(quantity).eq(row.quantity)) return false;
  const named = amends?.ids ?? [];
  return named.length > 0 ? named.some((id) => row.ids.includes(id)) : new Big(price).eq(row.price);
}

const hasSize = (row: FundTrade, fill: Fill): boolean =>
  new Big(row.quantity).eq(tradedShares(fill));

function withId(fills: Fills, { asset, date, ids, amends }: FundTrade): Fill[] {
  const wanted = [...ids, ...(amends?.ids ?? [])];
  return fills.inAsset(asset).filter((fill) => {
    const days = date && !amends ? Math.abs(daysBetween(statedDate(fill) ?? date, date)) : 0;
    return (
      days <= SAME_ID_DAYS && (fill.brokerIds ?? [fill.trade.id]).some((id) => wanted.includes(id))
    );
  });
}

function isLike(row: FundTrade, fill: Fill, date = row.date): boolean {
  const order = row.match?.order.id;
  return (
    hasSize(row, fill) &&
    new Big(row.price).eq(fill.trade.price) &&
    (!row.side || row.side === tradeSide(fill)) &&
    (!date || date === (statedDate(fill) ?? date)) &&
    (!order || order === (fill.trade.order ?? order))
  );
}

function hasCost({ net, fee }: FundTrade, fill: Fill): boolean {
  if (net) return money(net).eq(posted([fill], "cash").abs());
  return fee === undefined || money(fee).eq(posted([fill], "fees"));
}

/** What the book has had of this very trade: by id, or else one like it with its past versions. */
function findVersions(fills: Fills, row: FundTrade): Fill[] {
  const { job } = fills;
  const byId = withId(fills, row);
  if (byId.length > 0) return byId;
  const alike = fills
    .inAsset(row.asset)
    .filter((fill) => !job.claimed.has(fill) && isLike(row, fill) && !hasOtherId(fill, row));
  const twin = alike.find(job.isLive) ?? alike[0];
  if (twin) job.claimed.add(twin);
  return alike.filter(
    (fill) => fill === twin || job.ledger.reversals.get(fill.id)?.cause === "corrected",
  );
}

/** Marks a correction that came before its original, so that the original is not booked too. */
const superseded = (id: string): string => `corrects ${id}`;

function mayBeManualEntry(job: Import, row: FundTrade, fill: Fill): boolean {
  return (
    !(fill.source || fill.trade.order || job.claimed.has(fill)) &&
    job.isLive(fill) &&
    hasSize(row, fill) &&
    (row.side ?? tradeSide(fill)) === tradeSide(fill) &&
    Math.abs(daysBetween(fill.date, row.date ?? fill.date)) <= SAME_ID_DAYS
  );
}

function readExecution(fills: Fills, row: FundTrade, inTotals: (row: FundTrade) => boolean): void {
  const { job } = fills;
  const versions = findVersions(fills, row);
  const same =
    versions.findLast((fill) => isLike(row, fill) && hasCost(row, fill)) ??
    fills
      .inAsset(row.asset)
      .find(({ brokerIds }) => row.ids.some((id) => brokerIds?.includes(superseded(id))));
  if (same) {
    job.countKnown(row, same);
    return;
  }
  let earlier = versions.findLast(job.isLive);
  const doubts = [...row.doubts];
  if (row.amends && versions.length === 0) {
    const candidates = fills
      .inAsset(row.asset)
      .filter(
        (fill) => job.isLive(fill) && hasSize(row, fill) && (row.date ?? fill.date) === fill.date,
      );
    if (candidates.length === 1) [earlier] = candidates;
    else
      doubts.push("It corrects a trade that cannot be found, so it would be booked as a new one.");
  } else if (earlier && !row.amends && (job.isNew(earlier) || !hasSize(row, earlier))) {
    const effect = job.isNew(earlier) ? "be booked beside" : "replace";
    doubts.push(
      `Its id is that of ${earlier.id}, for ${tradedShares(earlier)} at ${earlier.trade.price}, which it would ${effect}.`,
    );
    if (job.isNew(earlier)) earlier = undefined;
  }
  if (earlier) {
    job.add(reversal(earlier, "corrected"));
    const ids = [...new Set([...row.ids, ...(earlier.brokerIds ?? [])])];
    const match = row.match ?? fills.orders.get(earlier.trade.order);
    fills.add({
      ...row,
      match,
      doubts,
      ids,
      date: row.date ?? statedDate(earlier),
      side: row.side ?? tradeSide(earlier),
    });
    return;
  }
  const manual = fills.inAsset(row.asset).find((fill) => mayBeManualEntry(job, row, fill));
  if (manual)
    doubts.push(
      `It may be the trade that was entered manually as ${manual.id}, on ${manual.date}. If so, reverse that first.`,
    );
  const originals = row.amends?.ids.filter((id) => !row.ids.includes(id)) ?? [];
  const ids = [...row.ids, ...originals.map(superseded)];
  const fresh = { ...row, ids, doubts, match: row.match ?? fills.findOrder(row) };
  if (inTotals(fresh)) job.known++;
  else fills.add(fresh);
}

/** Tells whether an execution is one of those that its order's running total has booked already. */
function totalsFinder(fills: Fills, executions: FundTrade[]): (row: FundTrade) => boolean {
  const used = new Map<string, Big>();
  return ({ match, asset, quantity, date = "", doubts }) => {
    const totals = match
      ? fills.ofOrder(match.order).filter(({ trade }) => trade.runningTotal)
      : [];
    if (!match || totals.length === 0 || date > (statedDate(totals[totals.length - 1]) ?? date))
      return false;
    const booked = sumShares(totals);
    const sum = (used.get(match.order.id) ?? ZERO).plus(quantity);
    if (sum.gt(booked)) return false;
    const listed = total(executions.flatMap((row) => (row.asset === asset ? row.quantity : [])));
    if (listed.gte(booked)) used.set(match.order.id, sum);
    else doubts.push(`The ${booked} shares booked from the order's running total may include it.`);
    return listed.gte(booked);
  };
}

/** A row that gives all that an order has filled so far. Only what is new in it is booked. */
function readTotal(fills: Fills, given: FundTrade): void {
  const { job } = fills;
  const row = { ...given, match: given.match ?? fills.findOrder(given), doubts: [...given.doubts] };
  const order = row.match?.order;
  const runningTotal = [row.quantity, row.price, row.fee].join(" ");
  // The broker may work one order of ours as several of its own.
  const references = row.orders.filter((id) => id !== order?.id);
  const isSameTicket = ({ trade: { brokerOrders = [] }, date }: Fill): boolean =>
    references.length > 0 && brokerOrders.length > 0
      ? brokerOrders.some((id) => references.includes(id))
      : Boolean(order) || date === row.date;
  const own = fills
    .inAsset(row.asset)
    .filter((fill) => tradeSide(fill) === (row.side ?? order?.side ?? tradeSide(fill)));
  const same = own.findLast(
    (fill) =>
      fill.trade.runningTotal === runningTotal &&
      (!fill.trade.order || isSameTicket(fill) || !order),
  );
  let booked = own.filter(
    (fill) => fill.trade.order === order?.id && isSameTicket(fill) && job.isLive(fill),
  );
  const ahead = sumShares(booked).cmp(row.quantity);
  const fromTotals = booked.filter(({ trade }) => trade.runningTotal);
  const isLater = booked.every(({ date }) => date < (row.date ?? ""));
  if (same || (ahead === 0 && fromTotals.length === 0)) {
    job.countKnown(row, same ?? booked[0]);
    return;
  }
  if (ahead > 0 && !isLater) {
    job.skip(
      row,
      `Its running total is under the ${sumShares(booked)} shares that are booked, so it is taken for an earlier state. If it is the later one, reverse ${booked.map(({ id }) => id).join(" and ")}, and read the file again.`,
    );
    return;
  }
  if (ahead > 0) {
    row.doubts.push(
      `It is a running total, yet under the ${sumShares(booked)} shares of earlier days. It would be added to them.`,
    );
    booked = [];
  } else if (ahead === 0) {
    for (const fill of fromTotals) job.add(reversal(fill, "corrected"));
    booked = booked.filter(job.isLive);
  }
  const quantity = new Big(row.quantity).minus(sumShares(booked));
  const value = money(costOf(new Big(row.quantity), row.price, row.quote)).minus(
    posted(booked, "securities").abs(),
  );
  if (booked.length > 0) {
    const fee = row.fee && new Big(row.fee).minus(posted(booked, "fees")).toFixed();
    const price = value
      .times(row.quote?.per ?? 1)
      .div(quantity)
      .round(8)
      .toFixed();
    Object.assign(row, { quantity: quantity.toFixed(), price, fee, net: undefined });
  }
  fills.add(row, value, runningTotal);
}

/** Whether the trade that it cancels was found. */
function cancel(fills: Fills, row: FundTrade): boolean {
  const { job } = fills;
  const { asset, quantity, price, date } = row;
  const fingerprint = job.fingerprint(row, ["cancel", asset, quantity, price, date, ...row.ids]);
  const byId = withId(fills, row);
  const others = fills
    .inAsset(asset)
    .filter((fill) => !row.amends?.ids.length || !hasOtherId(fill, row));
  const alike = (byId.length > 0 ? byId : others).filter(
    (fill) => isLike(row, fill, "") && (statedDate(fill) ?? "") <= (date ?? "9"),
  );
  const candidates = alike.length > 0 ? alike : byId.filter((fill) => hasSize(row, fill));
  const fill = candidates.findLast(job.isLive);
  const isDone = job.ledger.entries.some(
    ({ cause, brokerIds }) => cause === "cancelled" && brokerIds?.includes(fingerprint),
  );
  if (!isDone && candidates.length === 0) return false;
  if (isDone || !fill) job.known++;
  else {
    job.add({ ...reversal(fill, "cancelled"), brokerIds: [fingerprint] }, row);
    // Where the row says what cash came back, the rest was a charge that the broker kept.
    const kept = posted([fill], "fees").plus(money(row.fee ?? 0));
    if (kept.gt(0) && row.net && !row.voided && !fill.trade.assumed?.includes("fee"))
      job.add(payment("fee", date ?? fill.date, kept.neg(), asset, currencyOf(fill)));
  }
  return true;
}
