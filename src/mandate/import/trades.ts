/** A statement's trades as entries: each once, against its order, and as the broker last told it. */
import Big from "big.js";
import { InputError } from "../../core/errors.ts";
import { cents, money, total, ZERO } from "../../core/ledger/decimal.ts";
import {
  type Draft,
  type Entry,
  execution,
  payment,
  posted,
  reversal,
  type Trade,
} from "../../core/ledger/entries.ts";
import { daysBetween } from "../../core/market/dates.ts";
import { quote } from "../../core/phrases.ts";
import { tradeFee } from "../../core/portfolio/fees.ts";
import type { TradeRow } from "../../ingest/statements/rows.ts";
import { doubtPrice } from "../book/booking.ts";
import { instrumentName } from "../book/statement.ts";
import type { Order } from "../events.ts";
import { tradedShares, wasSent } from "../orders/status.ts";
import type { OrderSet } from "../state.ts";
import type { Import } from "./job.ts";

type Fill = Entry & { trade: Trade };

/** A row, with what the mandate makes of it. */
interface Told extends TradeRow {
  asset: string;
  match?: { set: OrderSet; order: Order };
}

const sideOf = ({ postings }: Draft): Order["side"] =>
  postings[0].quantity?.startsWith("-") ? "sell" : "buy";
const filled = (fills: Draft[]): Big => total(fills.map(tradedShares));
const worth = (fills: Draft[]): Big => posted(fills, "securities").abs();

export class Fills {
  private readonly job: Import;
  /** Every trade ever booked, reversed or not, by its asset. */
  private readonly booked = new Map<string | undefined, Fill[]>();
  private readonly orders: Map<string, NonNullable<Told["match"]>>;
  /** For each order, the shares of its running total that single executions have accounted for. */
  private readonly absorbed = new Map<string | undefined, Big>();

  constructor(job: Import) {
    this.job = job;
    for (const entry of job.ledger.entries)
      if (entry.trade) this.of(entry.asset).push(entry as Fill);
    const all = job.mandate.sets.flatMap((set) =>
      set.orders.map((order) => [order.id, { set, order }] as const),
    );
    this.orders = new Map(all);
  }

  read(rows: TradeRow[]): void {
    const told = rows
      .flatMap((row) => this.identify(row))
      .sort((a, b) => (a.date ?? "").localeCompare(b.date ?? ""));
    const plain = told.filter(({ amends }) => !amends);
    // A trade that its id accounts for is not also the one that another row only looks like.
    for (const row of plain)
      for (const fill of this.withId(row, row.ids)) this.job.claimed.add(fill);
    for (const row of plain) row.cumulative ? this.readTotal(row) : this.readTrade(row, plain);
    const later = told.filter((row) => row.amends?.how === "cancels" && !this.cancel(row));
    for (const row of told) if (row.amends?.how === "corrects") this.readTrade(row, plain);
    for (const row of later.filter((each) => !this.cancel(each)))
      this.job.passOver(
        row,
        "It cancels a trade that the book does not have, or only part of one.",
        !row.voided,
      );
    this.chargeDefaultFees();
  }

  private of(asset?: string): Fill[] {
    if (!this.booked.has(asset)) this.booked.set(asset, []);
    return this.booked.get(asset) as Fill[];
  }

  private readonly stands = ({ id }: Entry): boolean => !this.job.ledger.reversals.has(id);

  private fillsOf({ asset, id }: Order): Fill[] {
    return this.of(asset).filter((fill) => fill.trade.order === id && this.stands(fill));
  }

  private identify(row: TradeRow): Told[] {
    const { statement } = this.job;
    const match = row.orders.map((id) => this.orders.get(id)).find(Boolean);
    const named = statement.findAsset(row.instrument);
    const asset = named ?? match?.order.asset ?? (row.instrument && instrumentName(row.instrument));
    if (!asset)
      throw new InputError(
        `${row.place}: ${this.job.mandate.name} has no order ${quote(row.orders[0])}. Correct it, or give the row its asset.`,
      );
    if (
      match &&
      (asset !== match.order.asset ||
        (!row.amends && (row.side ?? match.order.side) !== match.order.side))
    )
      throw new InputError(
        `${row.place}: the order ${match.order.id} is to ${match.order.side} ${match.order.asset}, and this row says otherwise. Correct the row.`,
      );
    if (!this.job.admits(row, named ?? match?.order.asset)) return [];
    const doubts =
      named || match
        ? row.doubts
        : [
            ...row.doubts,
            `${quote(asset)} matches no single asset of the mandate. Write it as the prices do, or list it in data.identifiers.`,
          ];
    return [{ ...row, asset, match, doubts }];
  }

  /** The order of the month's sets that a row with no id of ours is for, an open one if there is. */
  private findOrder({ asset, side, date = "9999" }: Told): Told["match"] {
    const sent = this.job.mandate.sets.filter((set) => wasSent(set) && set.date <= date);
    const matches = sent
      .filter(({ held }) => held === sent.at(-1)?.held)
      .flatMap((set) => set.orders.map((order) => ({ set, order })))
      .filter(({ order }) => order.asset === asset && (side ?? order.side) === order.side);
    return (
      matches.findLast(({ order }) => filled(this.fillsOf(order)).lt(order.quantity)) ??
      matches.at(-1)
    );
  }

  /** Some brokers number their trades afresh each day. */
  private withId({ asset, date, amends }: Told, ids: string[]): Fill[] {
    return this.of(asset).filter(
      (fill) =>
        (fill.ids ?? [fill.trade.id]).some((id) => ids.includes(id)) &&
        (amends ||
          !date ||
          fill.trade.assumed?.includes("date") ||
          Math.abs(daysBetween(fill.date, date)) <= 7),
    );
  }

  private isLike(row: Told, fill: Fill, anyDay = false): boolean {
    const sameDay =
      anyDay || !row.date || fill.trade.assumed?.includes("date") || fill.date === row.date;
    const sameOrder = !row.match || (fill.trade.order ?? row.match.order.id) === row.match.order.id;
    const sameSize =
      new Big(row.quantity).eq(tradedShares(fill)) && new Big(row.price).eq(fill.trade.price);
    return sameSize && sameDay && sameOrder && (row.side ?? sideOf(fill)) === sideOf(fill);
  }

  private readTrade(row: Told, all: Told[]): void {
    const { job } = this;
    const byId = this.withId(row, [...row.ids, ...(row.amends?.ids ?? [])]);
    // Two ids of one kind are two trades. An execution's id and a trade's may be one.
    const lookalikes = this.of(row.asset).filter(
      (fill) =>
        !job.claimed.has(fill) &&
        this.isLike(row, fill) &&
        !fill.idKinds?.some((kind) => row.idKinds.includes(kind)),
    );
    const twin = lookalikes.find(this.stands) ?? lookalikes[0];
    const versions =
      byId.length > 0
        ? byId
        : lookalikes.filter(
            (fill) => fill === twin || job.ledger.reversals.get(fill.id)?.cause === "corrected",
          );
    if (twin && byId.length === 0) job.claimed.add(twin);
    const same = versions.findLast(
      (fill) =>
        this.isLike(row, fill) &&
        (row.fee === undefined || money(row.fee).eq(posted([fill], "fees"))),
    );
    if (same) {
      job.isKnown(row, same);
      return;
    }
    const ofSameSize = (fill: Fill): boolean =>
      new Big(row.quantity).eq(tradedShares(fill)) && !job.isNew(fill);
    const guessed =
      row.amends && versions.length === 0
        ? this.of(row.asset).filter(
            (fill) =>
              this.stands(fill) &&
              (row.date ?? fill.date) === fill.date &&
              new Big(row.quantity).eq(tradedShares(fill)),
          )
        : [];
    let earlier = versions.findLast(this.stands) ?? (guessed.length === 1 ? guessed[0] : undefined);
    const doubts = [...row.doubts];
    if (row.amends && !earlier && versions.length === 0)
      doubts.push("It corrects a trade that cannot be found, so it would be booked as a new one.");
    if (earlier && !row.amends && !ofSameSize(earlier)) {
      doubts.push(
        `Its id is that of ${earlier.id}, for ${tradedShares(earlier)} at ${earlier.trade.price}, which it would ${job.isNew(earlier) ? "be booked beside" : "replace"}.`,
      );
      if (job.isNew(earlier)) earlier = undefined;
    }
    const match =
      row.match ?? (earlier ? this.orders.get(earlier.trade.order ?? "") : this.findOrder(row));
    if (!earlier && match && this.isInTotal(row, match.order, all, doubts)) job.known++;
    else {
      if (earlier) job.add(reversal(earlier, "corrected"));
      const ids = [...new Set([...row.ids, ...(earlier?.ids ?? [])])];
      const date =
        row.date ?? (earlier?.trade.assumed?.includes("date") ? undefined : earlier?.date);
      this.add({
        ...row,
        match,
        doubts,
        ids,
        date,
        side: row.side ?? (earlier && sideOf(earlier)),
      });
    }
  }

  /** Whether an execution is one of those that an order's running total has already booked. */
  private isInTotal(row: Told, order: Order, all: Told[], doubts: string[]): boolean {
    const totals = this.fillsOf(order).filter(({ trade }) => trade.cumulative);
    const used = new Big(row.quantity).plus(this.absorbed.get(order.id) ?? 0);
    if (
      totals.length === 0 ||
      used.gt(filled(totals)) ||
      (row.date ?? "") > totals[totals.length - 1].date
    )
      return false;
    const listed = all.filter((other) => other.asset === row.asset && !other.cumulative);
    if (total(listed.map(({ quantity }) => quantity)).lt(filled(totals))) {
      doubts.push(
        `The ${filled(totals)} shares booked from the order's running total may include it.`,
      );
      return false;
    }
    this.absorbed.set(order.id, used);
    return true;
  }

  /** A row that gives all that an order has filled so far. Only what is new in it is booked. */
  private readTotal(row: Told): void {
    const { job } = this;
    const match = row.match ?? this.findOrder(row);
    const references = row.orders.filter((id) => id !== match?.order.id);
    const own = this.of(row.asset).filter(({ trade, date, ...fill }) => {
      const named = references.length > 0 && trade.orders?.length;
      if (
        trade.order !== match?.order.id ||
        sideOf({ ...fill, date }) !== (row.side ?? match?.order.side)
      )
        return false;
      return named
        ? trade.orders?.some((id) => references.includes(id))
        : match || date === row.date;
    });
    const cumulative = [row.quantity, row.price, row.fee].join(" ");
    const same = own.findLast(({ trade }) => trade.cumulative === cumulative);
    let fills = own.filter(this.stands);
    const doubts = [...row.doubts];
    const isBehind = filled(fills).gt(row.quantity);
    const isLater = fills.every(({ date }) => date < (row.date ?? ""));
    const isSum = filled(fills).eq(row.quantity);
    if (same || (isBehind && !isLater) || (isSum && !fills.some(({ trade }) => trade.cumulative))) {
      job.isKnown(row, same ?? fills[0]);
      return;
    }
    if (isBehind) {
      doubts.push(
        `It is the order's running total, yet under the ${filled(fills)} shares of earlier days. It would be added to them.`,
      );
      fills = [];
    } else if (isSum) {
      for (const fill of fills.filter(({ trade }) => trade.cumulative))
        job.add(reversal(fill, "corrected"));
      fills = fills.filter(this.stands);
    }
    const quantity = new Big(row.quantity).minus(filled(fills));
    const value = money(new Big(row.quantity).times(row.price)).minus(worth(fills));
    const fee = row.fee && new Big(row.fee).minus(posted(fills, "fees")).toFixed();
    const rest =
      fills.length === 0
        ? {}
        : {
            quantity: quantity.toFixed(),
            price: value.div(quantity).round(8).toFixed(),
            fee,
            net: undefined,
          };
    this.add({ ...row, match, doubts, ...rest }, { cumulative }, value);
  }

  /** Whether the trade that it cancels was found. */
  private cancel(row: Told): boolean {
    const { job } = this;
    const mark = job.mark(row, [
      "cancel",
      row.asset,
      row.quantity,
      row.price,
      row.date,
      ...row.ids,
    ]);
    const byId = this.withId(row, [...(row.amends?.ids ?? []), ...row.ids]);
    const named = byId.length > 0 || row.amends?.ids.length;
    const alike = (named ? byId : this.of(row.asset)).filter(
      (fill) =>
        this.isLike(row, fill, true) &&
        (fill.date <= (row.date ?? fill.date) || fill.trade.assumed?.includes("date")),
    );
    const done = job.ledger.entries.some(
      ({ cause, ids }) => cause === "cancelled" && ids?.includes(mark),
    );
    const fill =
      alike.findLast(this.stands) ??
      (alike.length > 0
        ? undefined
        : byId.findLast(
            (each) => this.stands(each) && new Big(row.quantity).eq(tradedShares(each)),
          ));
    if (done || (!fill && alike.length > 0)) job.known++;
    else if (fill) {
      job.add({ ...reversal(fill, "cancelled"), ids: [mark] }, row);
      // Where the row says what cash came back, the rest was a charge that the broker kept.
      const kept = posted([fill], "fees").plus(money(row.fee ?? 0));
      if (kept.gt(0) && row.net && !row.voided && !fill.trade.assumed?.includes("fee"))
        job.add(payment("fee", row.date ?? fill.date, kept.neg(), row.asset));
    }
    return done || alike.length > 0 || fill !== undefined;
  }

  private add(row: Told, more: Partial<Trade> = {}, worthSoFar?: Big): void {
    const { job } = this;
    const { asset, quantity, price, place, match } = row;
    const side = row.side ?? match?.order.side;
    if (!side)
      throw new InputError(
        `${place}: no order tells whether ${asset} was bought or sold. Give the file a column named side.`,
      );
    const assumed = [
      ...(row.date ? [] : ["date" as const]),
      ...(row.fee === undefined ? ["fee" as const] : []),
    ];
    const date =
      row.date ?? [job.today, ...(match ? [job.mandate.tradeDay(match.set)] : [])].sort()[0];
    const doubts = [...row.doubts, ...this.doubtOrder({ ...row, side, date })];
    const ordered =
      match &&
      wasSent(match.set) &&
      match.set.date <= date &&
      filled(this.fillsOf(match.order)).lt(match.order.quantity);
    const trade: Trade = {
      ...{
        id: row.ids[0] ?? `E${job.ledger.entries.length + 1}`,
        price,
        settles: row.settles,
        ...more,
      },
      order: ordered ? match.order.id : undefined,
      orders: row.orders.filter((id) => id !== match?.order.id),
      assumed,
    };
    const sign = side === "buy" ? 1 : -1;
    // The broker's own net amount is what left the account. A gap too large for rounding is a charge.
    const gross = money(worthSoFar ?? new Big(quantity).times(price)).times(sign);
    const net = row.net && money(row.net).times(sign);
    const fee = net && row.doubts.length > 0 ? net.minus(gross) : money(row.fee ?? 0);
    const draft = execution(
      date,
      asset,
      new Big(quantity).times(sign),
      fee,
      trade,
      net ? net.minus(fee) : gross,
    );
    draft.place = place;
    doubtPrice(draft, [match?.order.price ?? 0, job.priceOn(asset, date)]);
    const undated = !row.date && !match ? true : undefined;
    const fill = job.add({ ...draft, undated }, { ...row, doubts });
    this.of(asset).push(fill as Fill);
  }

  private doubtOrder({ asset, side, quantity, match, date = "" }: Told): string[] {
    const { sets, ledger } = this.job.mandate;
    if (match) {
      const { set, order } = match;
      const sum = filled(this.fillsOf(order)).plus(quantity);
      if (!wasSent(set)) return [`The order ${order.id} is ${set.status}, not approved.`];
      if (date < set.date)
        return [`It is dated ${date}, before its order was decided, on ${set.date}.`];
      return sum.gt(order.quantity)
        ? [
            `With it ${sum} shares are filled of the order ${order.id}, which is for ${order.quantity}.`,
          ]
        : [];
    }
    const set = sets.at(-1);
    const order = set?.orders.find(
      (each) => each.asset === asset && filled(this.fillsOf(each)).lt(each.quantity),
    );
    if (set && order && (set.status === "approved" || order.side === side)) {
      if (order.side !== side)
        return [`It is a ${side}, and the open order ${order.id} is to ${order.side}.`];
      return this.doubtOrder({ asset, side, quantity, date, match: { set, order } } as Told);
    }
    const opened = ledger.entries[0].date;
    return date < opened
      ? [
          `It is dated ${date}, before the book opened, on ${opened}. If that day is wrong, start with mandate.opened.`,
        ]
      : [];
  }

  /** With no fee in the file, an order pays the commission of the settings once, however it is sliced. */
  private chargeDefaultFees(): void {
    // A real price has the spread in it.
    const fees = { ...this.job.mandate.settings.fees, spreadBasisPoints: 0 };
    for (const fills of this.booked.values()) {
      const standing = fills.filter(this.stands);
      const ticket = (fill: Fill): string => fill.trade.order ?? `${sideOf(fill)} ${fill.date}`;
      const fresh = standing.filter(
        (fill) => this.job.isNew(fill) && fill.trade.assumed?.includes("fee"),
      );
      for (const key of new Set(fresh.map(ticket))) {
        const all = standing.filter((fill) => ticket(fill) === key);
        const unpaid = fresh.filter((fill) => ticket(fill) === key);
        let due = new Big(cents(tradeFee(posted(all, "securities").toNumber(), fees)))
          .div(100)
          .minus(posted(all, "fees"));
        let left = filled(unpaid);
        for (const fill of unpaid) {
          const fee = money(due.times(tradedShares(fill)).div(left));
          const [{ quantity = "0", amount }] = fill.postings;
          fill.postings = execution(
            fill.date,
            fill.asset as string,
            new Big(quantity),
            fee,
            fill.trade,
            ZERO.plus(amount),
          ).postings;
          due = due.minus(fee);
          left = left.minus(tradedShares(fill));
        }
      }
    }
  }
}
