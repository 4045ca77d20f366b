/** Takes small mandates through their months by the commands, and repeats what fails, as a person would. */
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import Big from "big.js";
import type { Database } from "../db/connect.ts";
import { panelCsv } from "../src/cli/csv.ts";
import { settingsFrom } from "../src/cli/flags.ts";
import { Calendar } from "../src/core/market/calendar.ts";
import { addDays, endOfMonth, yearMonth } from "../src/core/market/dates.ts";
import { syntheticMarket } from "../src/core/market/synthetic.ts";
import { MANDATE_DEFAULTS, readOpeningBook, startMandate } from "../src/mandate/lifecycle.ts";
import { SHARED_QUEUE } from "../workflows/queues.ts";
import { ExpectedBook } from "./book.ts";
import { ask, execute, type Outcome, until } from "./cluster.ts";
import type { Work } from "./faults.ts";
import type { Machine } from "./machine.ts";

const CHEAP = [
  ...["calendar=weekdays", "benchmarks=[]", "window.months=6", "bootstrap.scenarios=100"],
  ...["forecast.model=filtered", "search.solver=exact", "search.archive=8", "mandate.time=00:00"],
];
const PAST_DAYS = ["2020-10-30", "2020-11-30"];
const FILES = 3;
const MOST_ATTEMPTS = 50;

interface Order {
  id: string;
  set: string;
  side: string;
  asset: string;
  quantity: number;
  price: string;
}

/** A fill: its row of the broker's file, and its line of the book if it stands or is reversed. */
interface Fill {
  id: string;
  row: string;
  line(kind: "trade" | "reversal"): string;
}

export class Operator {
  /** Of the mandate in hand. */
  book?: ExpectedBook;
  /** What the command under way does, if faults may be aimed at it. */
  work?: Work;
  /** Commands that failed or were killed, by whether their change was stored all the same. */
  readonly failures = { stored: 0, undone: 0 };
  machine!: Machine;
  private readonly db: Database;
  private readonly folder: string;
  /** Resolves when the next command may start. */
  private readonly turn: () => Promise<void>;

  constructor(db: Database, folder: string, turn: () => Promise<void>) {
    this.db = db;
    this.folder = folder;
    this.turn = turn;
  }

  /**
   * A mandate from start to stop, on a market of its own. With an even seed its schedule decides, as
   * the month ends today. Otherwise two past months are triggered.
   */
  async runMandate(seed: number, started: (book: ExpectedBook) => void): Promise<void> {
    const scheduled = seed % 2 === 0;
    const days = scheduled ? [new Calendar("weekdays").dayAt(Date.now(), "00:00")] : PAST_DAYS;
    const book = new ExpectedBook(await this.start(seed, days.at(-1) as string, scheduled));
    if (scheduled) book.requests++;
    this.book = book;
    started(book);
    for (const [month, date] of days.entries()) {
      let orders: Order[];
      do orders = await this.decide(book, month, scheduled ? undefined : date);
      while (orders.length > 0 && !(await this.approve(book, orders)));
      if (orders.length > 0) await this.trade(book, orders, date);
      const deposit = ["adjust", book.runId, "deposit", `${1000 + month}`, "--date", date];
      const why = ["--id", `subscription-${month}`, "--reason", "subscription"];
      await this.change(book, "deposit", [`deposit for ${1000 + month}`], [...deposit, ...why]);
    }
    await until("the mandate to stop", async () => {
      await this.run(["stop", book.runId]);
      return (await this.select("select from events where run_id = $1 and kind = 'stopped'"))[0];
    });
  }

  /** Not by the command, since a schedule only counts the days after the start. */
  private async start(seed: number, last: string, scheduled: boolean): Promise<string> {
    const market = syntheticMarket({ from: addDays(last, -400), to: last, assets: 5 }, seed);
    const closures = Array.from({ length: 31 }, (_, day) => addDays(last, day + 1)).filter(
      (date) => scheduled && date <= endOfMonth(yearMonth(last)),
    );
    const flags = {
      name: `fund-${seed}`,
      prices: this.write(`prices-${seed}.csv`, [panelCsv(market.prices)]),
      esg: this.write(`esg-${seed}.csv`, [panelCsv(market.scores)]),
      set: [...CHEAP, `closures=${JSON.stringify(closures)}`],
    };
    const settings = settingsFrom(undefined, flags, MANDATE_DEFAULTS);
    const opening = await readOpeningBook(settings);
    const at = scheduled ? Date.parse(last) - 1 : Date.now();
    await this.turn();
    return until("a mandate to start", async () => {
      const { rows } = await this.db.$client.query("select run_id from runs where name = $1", [
        flags.name,
      ]);
      return (
        rows[0]?.run_id ??
        startMandate(this.db, settings, opening, { actor: "operator", at }, SHARED_QUEUE)
      );
    });
  }

  /** The month's open orders, of a trigger for `date` or else of the schedule. */
  private async decide(book: ExpectedBook, month: number, date?: string): Promise<Order[]> {
    const decided = `select distinct details ->> 'held' from events where run_id = $1 and kind = 'issued' offset ${month}`;
    const isDecided = async (): Promise<boolean> => (await this.select(decided)).length > 0;
    if (!date) await until(`the scheduled orders of ${book.runId}`, isDecided);
    for (let attempt = 1; date && !(await isDecided()); attempt++) {
      book.requests++;
      const { code, output } = await this.run(["trigger", book.runId, "--as-of", date]);
      assert.ok(code !== 0 || (await isDecided()), `These orders are lost. ${output}`);
      assert.ok(code !== 2 && attempt < MOST_ATTEMPTS, `A trigger gives no orders. ${output}`);
    }
    return this.select(`select order_id as id, order_set as set, side, asset, quantity::integer,
      round(price::numeric, 2) as price from orders where run_id = $1 and status = 'proposed' order by 1`);
  }

  /** False if the round of a trigger that had seemed to fail has replaced them. */
  private approve(book: ExpectedBook, orders: Order[]): Promise<boolean> {
    const [{ set }] = orders;
    const lines = orders.map(
      ({ id, side, quantity, asset }) => `order ${id} ${side} ${quantity} ${asset}`,
    );
    return this.change(
      book,
      "approval",
      [`approval of ${set}`, ...lines],
      ["approve", book.runId, "--orders", set],
    );
  }

  /** Each file adds a part of every order to those before. Some fills are reversed, and booked again. */
  private async trade(book: ExpectedBook, orders: Order[], date: string): Promise<void> {
    const rows = ["exec id,order_id,date,side,quantity,price,fee"];
    const reverse = (entry: string): string[] => [
      "reverse",
      book.runId,
      entry,
      "--reason",
      "doubted",
    ];
    for (let part = 0; part < FILES; part++) {
      const fills = orders
        .map((order) => ({ ...order, quantity: Math.floor((order.quantity + part) / FILES) }))
        .filter(({ quantity }) => quantity > 0)
        .map((order) => fillOf(order, `${order.id}-${part}`, date));
      if (fills.length === 0) continue;
      rows.push(...fills.map(({ row }) => row));
      const lines = fills.map(({ line }) => line("trade"));
      await this.change(book, "import", lines, [
        "fills",
        book.runId,
        this.write("fills.csv", rows),
      ]);
      if (part % 2 === 1) continue;
      const { id, line } = fills.at(-1) as Fill;
      await this.change(book, "reversal", [line("reversal")], reverse(id));
      const [{ entry }] = await this.select<{ entry: string }>(
        "select entry_id as entry from ledger where run_id = $1 and kind = 'reversal' and reversed_by is null",
      );
      await this.change(book, "reversal", [line("trade")], reverse(entry));
    }
  }

  /** Gives a command that is to add `lines` to the book, and again for as long as it fails. */
  private async change(
    book: ExpectedBook,
    work: Work,
    lines: string[],
    args: string[],
  ): Promise<boolean> {
    book.begin(lines);
    for (let attempt = 1; ; attempt++) {
      const { code, output } = await this.run(args, work);
      if (code === 0) book.confirm();
      const stored = await book.check(this.db);
      if (stored) book.confirm();
      if (code === 0 || (code === 2 && stored)) return true;
      if (code === 2 && output.includes("is not the newest set")) {
        book.cancel();
        return false;
      }
      assert.ok(code !== 2 && attempt < MOST_ATTEMPTS, `\`${args.join(" ")}\` fails. ${output}`);
      this.failures[stored ? "stored" : "undone"]++;
    }
  }

  private async run(args: string[], work?: Work): Promise<Outcome> {
    await this.turn();
    this.work = work;
    return execute(this.machine.command, ["mandate", ...args]).finally(() => {
      this.work = undefined;
    });
  }

  private async select<Row>(text: string): Promise<Row[]> {
    return ask(this.db, text, this.book?.runId);
  }

  private write(name: string, rows: string[]): string {
    writeFileSync(join(this.folder, name), rows.join("\n"));
    return join(this.folder, name);
  }
}

function fillOf(
  { id: order, side, asset, quantity, price }: Order,
  id: string,
  date: string,
): Fill {
  const shares = side === "buy" ? quantity : -quantity;
  const cash = new Big(price).times(-shares).minus(1);
  return {
    id,
    row: [id, order, date, side, quantity, price, 1].join(),
    line: (kind) =>
      kind === "trade"
        ? `trade ${asset} ${shares} for ${cash}`
        : `reversal ${asset} ${-shares} for ${cash.neg()}`,
  };
}
