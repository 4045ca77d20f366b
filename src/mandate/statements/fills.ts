/** The trades of the book, and new ones set against their orders. */
import Big from "big.js";
import { InputError } from "../../core/errors.ts";
import { cents, money } from "../../core/ledger/decimal.ts";
import {
  costOf,
  type Entry,
  execution,
  HOME,
  posted,
  type Quote,
  type Trade,
} from "../../core/ledger/entries.ts";
import { paidIn } from "../../core/ledger/fx.ts";
import { sumShares, tradedShares, tradeSide } from "../../core/ledger/trades.ts";
import { daysBetween } from "../../core/market/dates.ts";
import { quote } from "../../core/phrases.ts";
import { tradeFee } from "../../core/portfolio/fees.ts";
import type { TradeRow } from "../../ingest/statements/rows.ts";
import { doubtRate } from "../book/currency-trades.ts";
import { doubtPrice } from "../book/doubts.ts";
import type { Order } from "../events.ts";
import { SAME_ORDER_DAYS, wasSent } from "../orders/status.ts";
import type { OrderSet } from "../state.ts";
import type { Import } from "./job.ts";
import { instrumentName, unknownAsset } from "./open.ts";

export type Fill = Entry & { trade: Trade };
type Match = { set: OrderSet; order: Order };

/**
 * A row, with the asset and the order that it is for. Its price is in the unit of `quote`, and its
 * amounts are in the currency that pays for that.
 */
export interface FundTrade extends TradeRow {
  asset: string;
  quote?: Quote;
  match?: Match;
}

const unlessEmpty = <T>(items: T[]): T[] | undefined => (items.length > 0 ? items : undefined);

export class Fills {
  readonly job: Import;
  readonly orders: Map<string | undefined, Match>;
  private readonly byAsset = new Map<string | undefined, Fill[]>();

  constructor(job: Import) {
    this.job = job;
    for (const entry of job.ledger.entries)
      if (entry.trade) this.inAsset(entry.asset).push(entry as Fill);
    const matches = job.mandate.sets.flatMap((set) => set.orders.map((order) => ({ set, order })));
    this.orders = new Map(matches.map((match) => [match.order.id, match]));
  }

  /** Every trade ever booked in an asset, reversed or not. */
  inAsset(asset?: string): Fill[] {
    if (!this.byAsset.has(asset)) this.byAsset.set(asset, []);
    return this.byAsset.get(asset) as Fill[];
  }

  ofOrder({ asset, id }: Order): Fill[] {
    return this.inAsset(asset).filter((fill) => fill.trade.order === id && this.job.isLive(fill));
  }

  private isOpen(order: Order): boolean {
    return sumShares(this.ofOrder(order)).lt(order.quantity);
  }

  /** The row with its asset, and the order that it names. Nothing if it is not for this book. */
  identify(row: TradeRow): FundTrade[] {
    const { statement, mandate } = this.job;
    const match = row.orders.map((id) => this.orders.get(id)).find(Boolean);
    const order = match?.order;
    const known = statement.findAsset(row.instrument) ?? order?.asset;
    const asset = known ?? (row.instrument && instrumentName(row.instrument));
    if (!asset)
      throw new InputError(
        `${row.place}: ${mandate.name} has no order ${quote(row.orders[0])}. Correct it, or give the row its asset.`,
      );
    const side = row.amends ? undefined : row.side;
    if (order && (asset !== order.asset || (side ?? order.side) !== order.side))
      throw new InputError(
        `${row.place}: the order ${order.id} is to ${order.side} ${order.asset}, and this row says otherwise. Correct the row.`,
      );
    if (!this.job.admits(row, known)) return [];
    const doubts = known ? row.doubts : [...row.doubts, unknownAsset(asset)];
    return this.inAssetsUnit({ ...row, asset, match, doubts }, known !== undefined);
  }

  /** A broker may write pounds where the prices are in pence. A row that names no unit has theirs. */
  private inAssetsUnit(row: FundTrade, isKnown: boolean): FundTrade[] {
    const { statement, mandate } = this.job;
    const { asset, price, fee, net } = row;
    const stated = statement.unitOf(row);
    const isOwn = !stated || (stated.currency === HOME && stated.per === 1);
    const quote = isKnown ? statement.units.quote(asset) : isOwn ? undefined : stated;
    if (!quote && isOwn) return [row];
    if (stated && stated.currency !== (quote?.currency ?? HOME)) {
      const reason = `It is in ${stated.unit}, and the prices of ${asset} are in ${quote?.unit ?? mandate.currency}.`;
      this.job.skip(row, reason, true);
      return [];
    }
    const { per } = stated ?? (quote as Quote);
    const doubts = [...row.doubts];
    if (!stated && per !== 1 && Number(fee) && !net)
      doubts.push(
        `It names no currency, so its fee of ${fee} is taken to be in ${quote?.unit}, as the price is. Give the file a column named currency.`,
      );
    const [paid, moved] = [fee, net].map((amount) => amount && new Big(amount).div(per).toFixed());
    const quoted = new Big(price)
      .times(quote?.per ?? 1)
      .div(per)
      .toFixed();
    return [{ ...row, quote, doubts, price: quoted, fee: paid, net: moved }];
  }

  /** The order of the month that a row with no id of ours is for. */
  findOrder({ asset, side, date = "" }: FundTrade): Match | undefined {
    const sent = this.job.mandate.sets.filter((set) => wasSent(set) && (!date || set.date <= date));
    const matches = sent
      .filter(({ held }) => held === sent.at(-1)?.held)
      .flatMap((set) => set.orders.map((order) => ({ set, order })))
      .filter(({ order }) => order.asset === asset && (side ?? order.side) === order.side);
    const isRecent = (fill: Fill): boolean =>
      !date || daysBetween(fill.date, date) <= SAME_ORDER_DAYS;
    const open = matches.findLast(({ order }) => this.isOpen(order));
    return open ?? matches.findLast(({ order }) => this.ofOrder(order).some(isRecent));
  }

  /** Adds the row's trade, worth `value` before its fee. */
  add(
    row: FundTrade,
    value = costOf(new Big(row.quantity), row.price, row.quote),
    runningTotal?: string,
  ): void {
    const { job } = this;
    const { asset, price, place, match, settles } = row;
    const side = row.side ?? match?.order.side;
    if (!side)
      throw new InputError(
        `${place}: no order tells whether ${asset} was bought or sold. Give the file a column named side.`,
      );
    const date = row.date ?? job.assumedDate(match?.set);
    const doubts = [...row.doubts, ...this.doubtOrder({ ...row, side }, date)];
    const isOrdered =
      match && wasSent(match.set) && match.set.date <= date && this.isOpen(match.order);
    const trade: Trade = {
      id: row.ids[0] ?? job.ledger.nextId,
      price,
      settles,
      runningTotal,
      quote: row.quote,
      order: isOrdered ? match.order.id : undefined,
      brokerOrders: unlessEmpty(row.orders.filter((id) => id !== match?.order.id)),
      assumed: unlessEmpty((["date", "fee"] as const).filter((field) => row[field] === undefined)),
    };
    // The net amount is what left the account. A gap that is too large for rounding is a charge.
    const sign = side === "buy" ? 1 : -1;
    const gross = money(value).times(sign);
    const net = row.net && money(row.net).times(sign);
    const fee = net && row.doubts.length > 0 ? net.minus(gross) : money(row.fee ?? 0);
    const quantity = new Big(row.quantity).times(sign);
    const draft = {
      ...execution(date, asset, quantity, fee, trade, net ? net.minus(fee) : gross),
      source: place,
    };
    const { units } = job.statement;
    const other = row.converted && units.parse(row.converted.currency);
    if (other) {
      const amount = new Big(row.converted?.amount ?? 0).div(other.per);
      draft.postings = paidIn(draft, other.currency, amount);
      doubtRate(draft, units);
    }
    doubtPrice(draft, [match?.order.price ?? 0, job.priceOn(asset, date)]);
    if (!row.date && !match) draft.undated = true;
    this.inAsset(asset).push(job.add(draft, { ...row, doubts }) as Fill);
  }

  private doubtOrder(row: FundTrade, date: string): string[] {
    const { lastSet: last, ledger } = this.job.mandate;
    const open = last?.orders.find((order) => order.asset === row.asset && this.isOpen(order));
    if (!row.match && open && open.side !== row.side && last?.status === "approved")
      return [`It is a ${row.side}, and the open order ${open.id} is to ${open.side}.`];
    const match = row.match ?? (open?.side === row.side ? this.orders.get(open?.id) : undefined);
    const opened = ledger.entries[0].date;
    if (!match)
      return date < opened
        ? [
            `It is dated ${date}, before the book opened, on ${opened}. If that day is wrong, start with mandate.opened.`,
          ]
        : [];
    const { set, order } = match;
    if (!wasSent(set)) return [`The order ${order.id} is ${set.status}, not approved.`];
    if (date < set.date)
      return [`It is dated ${date}, before its order was decided, on ${set.date}.`];
    const filled = sumShares(this.ofOrder(order)).plus(row.quantity);
    if (filled.lte(order.quantity)) return [];
    return [
      `With it ${filled} shares are filled of the order ${order.id}, which is for ${order.quantity}.`,
    ];
  }

  /** With no fee in the file, an order pays the settings' commission once, however it is sliced. */
  chargeDefaultFees(): void {
    const { job } = this;
    // A real price has the spread in it.
    const fees = { ...job.mandate.settings.fees, spreadBasisPoints: 0 };
    const ticket = (fill: Fill): string => fill.trade.order ?? `${tradeSide(fill)} ${fill.date}`;
    for (const fills of this.byAsset.values()) {
      const live = fills.filter(job.isLive);
      const uncharged = live.filter(
        (fill) => job.isNew(fill) && fill.trade.assumed?.includes("fee"),
      );
      for (const [position, fill] of uncharged.entries()) {
        const all = live.filter((other) => ticket(other) === ticket(fill));
        const rest = uncharged.slice(position).filter((other) => all.includes(other));
        // The settings' fees are in the fund's currency.
        const rate = job.statement.units.rate(fill.trade.quote?.currency ?? HOME, fill.date) || 1;
        const whole = cents(tradeFee(rate * posted(all, "securities").toNumber(), fees) / rate);
        const due = new Big(whole).div(100).minus(posted(all, "fees"));
        const fee = due.times(tradedShares(fill)).div(sumShares(rest));
        const [{ asset = "", quantity = "0", amount }] = fill.postings;
        fill.postings = execution(
          fill.date,
          asset,
          new Big(quantity),
          fee,
          fill.trade,
          new Big(amount),
        ).postings;
      }
    }
  }
}
