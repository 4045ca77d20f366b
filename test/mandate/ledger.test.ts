/** The book, through an operator's commands on the real servers. */
import { execFileSync, spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { openDatabase } from "../../dist/db/connect.js";
import { changeMandate } from "../../dist/src/mandate/journal.js";
import { approve } from "../../dist/src/mandate/orders/approval.js";
import { fillPaperOrders } from "../../dist/src/mandate/orders/paper.js";
import { query } from "../support/cli.ts";
import { ASSETS, close, DAYS, file, fundServices, priceFile } from "../support/funds.ts";
import { scratchFolder } from "../support/markets.ts";
import { shared, sharedTest } from "../support/shared.ts";

const services = fundServices();
const { open, run } = services;
const [A, B, C] = ASSETS;
const growth = (asset, from, to) => close(asset, to) / close(asset, from);
const verifies = async ({ name }) => expect(await run("verify", name)).toMatchObject({ ok: true });

describe("returns", () => {
  test("are time-weighted, and restated when a mistake is reversed", async () => {
    const fund = await open({ holdings: { [A]: 10_000 } });
    await fund.do("value", "--as-of", "2023-06-30");
    const earned = await fund.returns();
    expect(earned).toEqual([expect.closeTo(growth(A, "2023-05-31", "2023-06-30") - 1, 12)]);

    const { entry } = await fund.do("adjust", "deposit", "5000000", "--date", "2023-06-01");
    const worth = (date) => 10_000 * close(A, date) + 5e6;
    const chained =
      (growth(A, "2023-05-31", "2023-06-01") * worth("2023-06-30")) / worth("2023-06-01");
    expect(await fund.returns()).toEqual([expect.closeTo(chained - 1, 12)]);
    expect((await fund.do("status", "--date", "2023-05-31")).cash).toBe(0);

    const undone = await fund.do("reverse", entry);
    expect([undone.cash, await fund.returns()]).toEqual([0, earned]);
    expect(await fund.rows("distinct date, reverses", "ledger", "and kind = 'reversal'")).toEqual([
      { date: "2023-06-01", reverses: entry },
    ]);
    expect(await fund.refuses("reverse", entry)).toContain("already reversed");
    expect((await fund.do("reverse", undone.entry)).cash).toBe(5e6);
  });

  test("count a missed month as the time that it was", async () => {
    const fund = await open({ "mandate.paper": true });
    for (const date of ["2023-05-31", "2023-07-31"]) await fund.order(date);
    const [earned] = await fund.returns();
    expect(
      await fund.rows("months, cagr, mean_return", "performance", "and strategy = 'lambda-1'"),
    ).toEqual([
      { months: 2, cagr: expect.closeTo((1 + earned) ** 6 - 1, 12), mean_return: earned / 2 },
    ]);
  });
});

test("what is doubtful is refused and books nothing, or is forced on record", async () => {
  const fund = await open({ holdings: { [A]: 1000, cash: 1000 } });
  for (const [message, ...args] of [
    ["more than the fund's wealth", "withdrawal", "2000000"],
    ["over 5% of", "fee", "40000"],
    ["before the book opened", "deposit", "5", "--date", "2023-01-02"],
    ["after today", "deposit", "5", "--date", "2999-01-01"],
    ["is no date", "deposit", "5", "--date", "2023-02-30"],
    ["would hold -1 shares", "correction", "-1001", "--asset", A],
    ["far from its price", "sell", "5", "--asset", A, "--price", "0.52", "--date", "2023-06-01"],
    ["held no shares", "split", "2:1", "--asset", B],
    ["is not an amount", "deposit", "1.005"],
    ["takes no --tax", "deposit", "5", "--tax", "1"],
  ])
    expect(await fund.refuses("adjust", ...args)).toContain(message);
  expect(await fund.rows("kind", "events")).toEqual([{ kind: "started" }]);
  expect((await fund.do("adjust", "withdrawal", "2000000", "--force")).cash).toBe(-1_999_000);
  expect(await fund.rows("distinct forced", "ledger", "and kind = 'withdrawal'")).toEqual([
    { forced: expect.stringContaining("more than the fund's wealth") },
  ]);
});

test("flows are raised and invested within the month, and the record verifies", async () => {
  const fund = await open({ "mandate.paper": true, "constraints.maxWeight": 0.4 });
  expect(await fund.refuses("trigger", "--flows")).toContain("no approved target");
  await fund.order();
  for (const [type, date, side] of [
    ["withdrawal", "2023-06-07", "sell"],
    ["deposit", "2023-06-14", "buy"],
  ]) {
    await fund.do("adjust", type, "200000", "--date", date);
    const orders = await fund.order(date, "--flows");
    expect(new Set(orders.map((order) => order.side))).toEqual(new Set([side]));
    const { cash, wealth, breaches } = await fund.do("status");
    expect([cash / wealth, breaches]).toEqual([expect.closeTo(0.005, 3), []]);
  }
  expect(await fund.refuses("trigger", "--as-of", "2023-06-15")).toContain("--flows");
  await fund.order("2023-06-30");
  expect(await fund.returns()).toHaveLength(1);
  await verifies(fund);
});

describe("orders", () => {
  test.each([
    ["Close,Adj Close", 0.95],
    ["Price,Total Return Index", 1.27],
  ])("are sized on the real close of %s", async (columns, factor) => {
    const fund = await open({ prices: priceFile(columns, (price) => [price, price * factor]) });
    const { orders } = await fund.do("trigger", "--as-of", "2023-05-31", "--dry-run");
    expect(orders.map(({ price }) => price)).toEqual(
      orders.map(({ asset }) => close(asset, "2023-05-31")),
    );
    expect(await fund.rows("kind", "events")).toEqual([{ kind: "started" }]);
  });

  test("allow for the actions since the last close, in the order of their ex-dates", async () => {
    const actions = ASSETS.flatMap((asset) => [
      `2023-05-30,${asset},4,`,
      `2023-05-31,${asset},,2:1`,
    ]);
    const fund = await open({
      prices: priceFile("Close", (price, _, date) => date <= "2023-05-29" && [price]),
      "data.actions": file(["date,asset,dividend,split", ...actions]),
      decisionLag: 2,
    });
    const { orders } = await fund.do("trigger", "--as-of", "2023-05-31", "--dry-run");
    expect(orders[0].price).toBeCloseTo((close(orders[0].asset, "2023-05-29") - 4) / 2, 9);
  });

  test("are never sized on an index", async () => {
    await expect(open({ prices: priceFile("RI") })).rejects.toThrow(/an index.*data.tradePrices/);
  });

  test("leave out what no longer trades until its takeover is booked, and wait for a person", async () => {
    const prices = priceFile(
      "Close",
      (price, asset, date) => (asset !== A || date < "2023-06-28") && [price],
    );
    const auto = { "mandate.approval": "auto", "mandate.autoMaxOrder": 1 };
    const fund = await open({ prices, holdings: { [A]: 10_000, cash: 100_000 }, ...auto });
    const { orders, remarks } = await fund.do("trigger", "--as-of", "2023-06-30");
    expect(orders.filter(({ asset, status }) => asset === A || status !== "proposed")).toEqual([]);
    expect(orders.reduce((cost, { quantity, price }) => cost + quantity * price, 0)).toBeLessThan(
      1e5,
    );
    expect(remarks.join()).toMatch(/ALFA.N .* 2023-06-27.*No order is made.*for a past day/);

    const { cash } = await fund.do(
      "adjust",
      "takeover",
      "1:2",
      "--asset",
      A,
      "--into",
      B,
      "--cash",
      "20",
      "--date",
      "2023-06-28",
    );
    expect([cash, await fund.held()]).toEqual([300_000, { [B]: 5000 }]);
    expect(await fund.refuses("approve")).toContain("The book has changed");
    await verifies(fund);
  });

  test("wait while a holding's price has gone to 0, until it is written off", async () => {
    const prices = priceFile("Close", (price, asset, date) =>
      asset === A && date >= "2023-06-28" ? date === "2023-06-28" && [0] : [price],
    );
    const fund = await open({ prices, holdings: { [A]: 10_000, cash: 100_000 } });
    const trigger = ["trigger", "--as-of", "2023-06-30"];
    expect(await fund.fails(...trigger)).toMatch(/ALFA.N ends at a price of 0.*write-off/);
    await fund.do("adjust", "write-off", "--asset", A, "--date", "2023-06-28");
    await fund.do(...trigger);
    expect((await fund.do("status")).wealth).toBe(100_000);
  });

  test("are checked again when they are approved", async () => {
    const fund = await open();
    const { orders } = await fund.do("trigger", "--as-of", "2023-05-31");
    await fund.do("update", "--set", `constraints.exclude=[${orders[0].asset}]`);
    expect(await fund.refuses("approve")).toMatch(/no longer valid.*constraints.exclude/);
  });

  test("wait for more faults in the data than are shown", async () => {
    const spikes = DAYS.filter((_, i) => i > 30 && i < 120 && i % 6 === 0);
    const prices = priceFile("Close", (price, asset, date) => [
      asset === A && spikes.includes(date) ? 3 * price : price,
    ]);
    const fund = await open({ prices });
    const message = await fund.fails("trigger", "--as-of", "2023-05-31");
    expect(spikes.filter((date) => message.includes(date))).toEqual(spikes);
  });

  test("fill on paper at the first close after their approval", async () => {
    const fund = await open({ "mandate.paper": true, "mandate.expiryHours": 700 });
    await fund.do("trigger", "--as-of", "2023-06-02");
    const db = await openDatabase(services.env.DATABASE_URL);
    // The same orders, as if they had been made on that Friday, and approved after its close.
    const at = Date.parse("2023-06-02T18:00Z");
    await changeMandate(db, fund.runId, { actor: "desk", at }, async (change) => {
      const [{ details }] = await fund.rows("details", "events", "and kind = 'issued'");
      await change.record({ kind: "replaced", set: details.set });
      await change.record({ kind: "issued", ...details, set: `${details.set}0`, backdated: false });
      await approve(change);
    });
    expect(await fillPaperOrders(db, fund.runId, at)).toContain("2023-06-05");
    await fillPaperOrders(db, fund.runId, Date.parse("2023-06-05T18:00Z")).finally(() =>
      db.$client.end(),
    );
    expect(await fund.rows("distinct date", "fills")).toEqual([{ date: "2023-06-05" }]);
  });

  test("do not wait for a benchmark that fails, or an index that cannot be read", async () => {
    const index = file(["date,index", ...DAYS.map((date) => `${date},${close(A, date)}`)]);
    // Four fees use up all of equal weights, while the fund itself never trades.
    const fund = await open({ "data.index": index, "fees.minimum": 260_000 });
    await fund.do("trigger", "--as-of", "2023-05-31");
    writeFileSync(index, "");
    const { remarks } = await fund.do("trigger", "--as-of", "2023-06-30");
    expect(remarks.join()).toMatch(/data.index is left out.*Not computed this month: equal-weight/);
    await verifies(fund);
  });
});

describe("corporate actions", () => {
  /** ALFA.N pays 2 a share on 12 June, and splits 3:2 on the 20th. */
  const real = (price, asset, date) => {
    if (asset !== A) return price;
    return Number(
      (
        price *
        (date < "2023-06-12" ? 1 + 2 / (1.5 * close(A, "2023-06-12")) : 1) *
        (date < "2023-06-20" ? 1.5 : 1)
      ).toFixed(4),
    );
  };
  const withColumns = () =>
    priceFile("Close,Adj Close,Dividends,Stock Splits", (price, asset, date) => [
      ...[real(price, asset, date), price],
      ...[
        asset === A && date === "2023-06-12" ? 2 : 0,
        asset === A && date === "2023-06-20" ? 1.5 : 0,
      ],
    ]);
  const closesOnly = () =>
    priceFile("Close,Adj Close", (price, ...place) => [real(price, ...place), price]);

  test("are booked once on their ex-dates, and follow a late trade", async () => {
    const fund = await open({ prices: withColumns(), holdings: { [A]: 1001 } });
    const valued = await fund.do("value", "--as-of", "2023-06-30");
    expect(valued).toMatchObject({ cash: 0, receivable: 2002, booked: 2, warnings: [] });
    expect((await fund.do("value", "--as-of", "2023-06-30")).booked).toBe(0);
    expect(await fund.held("--date", "2023-06-19")).toEqual({ [A]: 1001 });
    await fund.do("adjust", "split", "3:2", "--asset", A);
    expect(await fund.held()).toEqual({ [A]: 1501.5 });

    const { entry } = await fund.do(
      "adjust",
      "sell",
      "1",
      "--asset",
      A,
      "--price",
      "75",
      "--date",
      "2023-06-09",
    );
    expect(await fund.do("status")).toMatchObject({
      receivable: 2000,
      positions: [{ quantity: 1500 }],
    });
    await fund.do("reverse", entry);

    expect(await fund.refuses("adjust", "dividend", "20020", "--asset", A)).toContain(
      "may count twice",
    );
    const paid = await fund.do(
      "adjust",
      "dividend",
      "1701.70",
      "--asset",
      A,
      "--date",
      "2023-06-28",
    );
    expect(paid).toMatchObject({ cash: 1701.7, receivable: 0 });
    expect(
      await fund.rows(
        "account, sum(amount)::float8",
        "ledger",
        "and account in ('dividends', 'tax') group by 1 order by 1",
      ),
    ).toEqual([
      { account: "dividends", sum: -2002 },
      { account: "tax", sum: 300.3 },
    ]);
    await fund.do("adjust", "cash-in-lieu", "25", "--asset", A);
    expect(await fund.do("status")).toMatchObject({
      cash: 1726.7,
      positions: [{ quantity: 1501 }],
      waiting: [],
    });
  });

  test("come from data.actions too, and on paper are paid at once", async () => {
    const actions = file([
      "ex_date,symbol,type,value",
      "2023-06-12,ALFA,Cash Dividend,2",
      "2023-06-20,ALFA,split,3-for-2",
    ]);
    const fund = await open({
      prices: closesOnly(),
      holdings: { [A]: 1001 },
      "data.actions": actions,
      "mandate.paper": true,
    });
    const { cash, receivable } = await fund.do("value", "--as-of", "2023-06-30");
    expect([cash, receivable]).toEqual([expect.closeTo(2002 + close(A, "2023-06-20") / 2, 1), 0]);
    expect(await fund.returns()).toEqual([
      expect.closeTo(growth(A, "2023-05-31", "2023-06-30") - 1, 2),
    ]);
  });

  test("that the book lacks are named, and hold the orders up until they are booked", async () => {
    const fund = await open({ prices: closesOnly(), holdings: { [A]: 1000 } });
    expect(await fund.fails("trigger", "--as-of", "2023-06-30")).toMatch(
      /ALFA.N's close and adjusted close diverge from 2023-06-20/,
    );
    await fund.do("adjust", "stock-dividend", "50%", "--asset", A, "--date", "2023-06-20");
    expect(await fund.fails("trigger", "--as-of", "2023-06-30")).toMatch(
      /from 2023-06-12, as after a dividend of 2.00 a share/,
    );
    await fund.do("adjust", "dividend", "2000", "--asset", A, "--date", "2023-06-26");
    expect((await fund.do("trigger", "--as-of", "2023-06-30")).remarks).toEqual([]);
  });

  test("that are typed do not quietly displace the data's, or make wealth", async () => {
    const actions = file(["date,asset,dividend,split", `2023-06-12,${A},,4`]);
    const fund = await open({
      holdings: { [A]: 1000 },
      "data.actions": actions,
      "mandate.opened": "2023-05-31",
    });
    const on = (day, ...args) => ["adjust", ...args, "--asset", A, "--date", `2023-06-${day}`];
    expect(await fund.refuses(...on(12, "split", "1:4"))).toContain(
      "would replace the data's split 4:1",
    );
    expect(await fund.refuses(...on(15, "takeover", "72527.84"))).toContain("Check the terms");
    const spinOff = on(15, "spin-off", "1:100", "--into", B);
    expect(await fund.refuses(...spinOff)).toContain("would count twice");
    await fund.do(...spinOff, "--force");
    expect(await fund.held()).toEqual({ [A]: 4000, [B]: 40 });
  });

  test("that are typed lose no share", async () => {
    const fund = await open({ holdings: { [A]: 1003, [B]: 10 } });
    for (const ratio of ["1:4", "4:1"]) await fund.do("adjust", "split", ratio, "--asset", A);
    await fund.do("adjust", "spin-off", "1:2", "--asset", B, "--into", "NEW", "--force");
    await fund.do("adjust", "rename", C, "--asset", A);
    await fund.do("adjust", "write-off", "--asset", B);
    expect(await fund.held()).toEqual({ [C]: 1003, NEW: 5 });
  });

  sharedTest("of ten years give the shares and dividends that are on public record", async () => {
    const fund = await open({
      ...{
        prices: shared("data/corporate-actions/prices"),
        "data.esg.path": shared("data/corporate-actions/esg.csv"),
      },
      ...{
        holdings: { AAPL: 1000, C: 1000, KO: 1000 },
        "mandate.opened": "2010-12-31",
        calendar: "XNYS",
      },
    });
    expect((await fund.do("value", "--as-of", "2020-12-31")).warnings).toEqual([]);
    expect(await fund.held()).toEqual({ AAPL: 28_000, C: 100, KO: 2000 });
    expect(
      await fund.rows(
        "asset, sum(amount)::text",
        "ledger",
        "and account = 'receivable' group by 1 order by 1",
      ),
    ).toEqual([
      { asset: "AAPL", sum: expect.stringMatching(/^140690(\.0*)?$/) },
      { asset: "C", sum: expect.stringMatching(/^719(\.0*)?$/) },
      { asset: "KO", sum: expect.stringMatching(/^26600(\.0*)?$/) },
    ]);
  });
});

test("a breach of a constraint is reported once, as active or passive", async () => {
  const prices = priceFile("Close", (price, asset, date) => [
    asset === A && date > "2023-06-05" ? 1.3 * price : price,
  ]);
  const lot = (asset) => Math.round(300_000 / close(asset, "2023-05-31"));
  const fund = await open({
    prices,
    holdings: { [A]: lot(A), [B]: lot(B), cash: 400_000 },
    "constraints.maxWeight": 0.33,
  });
  expect((await fund.do("value", "--as-of", "2023-06-01")).breaches).toEqual([]);
  await fund.do("value", "--as-of", "2023-06-06");
  const { breaches } = await fund.do(
    "adjust",
    "buy",
    "2000",
    "--asset",
    B,
    "--price",
    `${close(B, "2023-06-07")}`,
    "--date",
    "2023-06-07",
  );
  expect(breaches).toMatchObject([
    { asset: A, cause: "market", since: "2023-06-06" },
    { asset: B, cause: "trade", since: "2023-06-07" },
  ]);
  await fund.do("value", "--as-of", "2023-06-08");
  expect(await fund.rows("topic", "notices", "and topic = 'limit-breached'")).toHaveLength(2);
});

test("a statement is compared as of its date, knowing of open orders and unsettled trades", async () => {
  const fund = await open();
  const orders = await fund.order();
  const statement = (rows, cash) =>
    file([
      "asset,quantity",
      ...rows.map(({ asset, quantity }) => `${asset},${quantity}`),
      `cash,${cash}`,
    ]);
  const early = await fund.do("reconcile", statement(orders, 5000), "--date", "2023-06-05");
  expect([early.exitCode, early.differences[0].note]).toEqual([
    1,
    expect.stringContaining("is open"),
  ]);
  expect(await fund.refuses("adjust", "reconcile", statement(orders, 5000))).toContain(
    "would count twice",
  );

  const { cash } = await fund.do(
    "fills",
    file([
      "order_id,quantity,price",
      ...orders.map((order) => `${order.orderId},${order.quantity},${order.price}`),
    ]),
  );
  const unsettled = await fund.do("reconcile", statement([], 1e6), "--date", "2023-06-01");
  expect([unsettled.exitCode, unsettled.unsettled.length]).toEqual([0, orders.length]);
  expect(
    (await fund.do("reconcile", statement(orders, cash), "--date", "2023-06-05")).exitCode,
  ).toBe(0);

  const page = statement(orders.slice(0, 1), cash);
  expect(await fund.refuses("reconcile", page, "--apply")).toContain(
    "Check that the statement is complete",
  );
  const { entry } = await fund.do("adjust", "reconcile", page, "--force");
  await fund.do("reverse", entry);
  await fund.do(
    "reconcile",
    statement(orders, (cash - 12.5).toFixed(2)),
    "--apply",
    "--date",
    "2023-06-05",
  );
  expect(await fund.do("status")).toMatchObject({
    cash: expect.closeTo(cash - 12.5),
    positions: { length: orders.length },
  });
});

const day = fc.constantFrom(...DAYS.filter((date) => date > "2023-05-31" && date < "2023-08-01"));
const amount = fc.integer({ min: 1, max: 3_000_000 }).map((cents) => (cents / 100).toFixed(2));
const asset = fc.constantFrom(...ASSETS);
const entries = fc.oneof(
  fc.tuple(fc.constantFrom("deposit", "withdrawal", "fee", "interest", "correction"), amount),
  fc.tuple(fc.constant("dividend"), amount, fc.constant("--asset"), asset),
  fc.tuple(
    fc.constantFrom("buy", "sell"),
    fc.constantFrom("7", "120"),
    fc.constant("--asset"),
    asset,
    fc.constant("--price"),
    fc.constant("61.005"),
  ),
  fc.tuple(fc.constant("split"), fc.constantFrom("3:2", "1:3"), fc.constant("--asset"), asset),
);

/** A fund with a decision, a dividend from the data, and then the random `steps` and a statement. */
async function randomFund(steps) {
  const actions = file([
    "date,asset,dividend",
    ...ASSETS.map((name) => `2023-06-15,${name},0.333`),
  ]);
  const fund = await open({
    holdings: Object.fromEntries(ASSETS.map((name) => [name, 5000])),
    "data.actions": actions,
    currency: "USD",
    "mandate.paper": true,
  });
  await fund.do("trigger", "--as-of", "2023-05-31");
  await fund.do("trigger", "--as-of", "2023-07-31");
  const state = async () => ({ ...(await fund.do("status")), returns: await fund.returns() });
  const balances = ({ cash, receivable, positions, returns }) => [
    cash,
    receivable,
    positions,
    returns,
  ];
  for (const [entry, date, undo] of steps) {
    const before = await state();
    const booked = await fund.do("adjust", ...entry, "--date", date, "--force");
    if (!undo) continue;
    await fund.do("reverse", booked.entry, "--force");
    expect(balances(await state())).toEqual(balances(before));
  }
  const rows = steps.map(
    ([, date], i) => `${date},${i % 2 ? `Buy,${A},3,50,` : "Deposit,,,,123.45"}`,
  );
  const statement = file(["date,type,symbol,quantity,price,amount", ...rows]);
  await fund.do("fills", statement, "--force");
  const once = await state();
  expect(await fund.do("fills", statement)).toMatchObject({ entries: [], known: steps.length });
  expect(await state()).toEqual(once);
  return fund;
}
const steps = fc.array(fc.tuple(entries, day, fc.boolean()), { minLength: 10, maxLength: 14 });

test("after any entries, late ones and reversals, postings balance and every decision verifies", async () => {
  await fc.assert(
    fc.asyncProperty(steps, async (sequence) => {
      const fund = await randomFund(sequence);
      expect(await fund.rows("entry_id", "ledger", "group by 1 having sum(amount) <> 0")).toEqual(
        [],
      );
      const sums = await fund.rows(
        "asset, sum(quantity)::float8",
        "ledger",
        "and quantity is not null group by 1",
      );
      expect(Object.fromEntries(sums.map(({ asset, sum }) => [asset, sum]))).toEqual(
        await fund.held(),
      );
      await verifies(fund);
    }),
    { numRuns: 2, endOnFailure: true },
  );
});

test("Beancount accepts the ledger, and has our balances", async ({ skip }) => {
  skip(spawnSync("bean-check", ["--version"]).status !== 0, "Beancount is not installed");
  const fund = await randomFund(fc.sample(steps, 1)[0]);
  await fund.do("adjust", "spin-off", "1:3", "--asset", B, "--into", 'a "new" co.', "--force");
  const book = join(scratchFolder(), "book.beancount");
  await run("export", fund.name, "--out", book);
  execFileSync("bean-check", [book]);
  const script = `import sys, json, collections; from beancount import loader
entries, _, _ = loader.load_file(sys.argv[1])
names = {e.currency: e.meta["name"] for e in entries if type(e).__name__ == "Commodity"}
sums = collections.defaultdict(int)
for e in entries:
    for p in getattr(e, "postings", []): sums[names.get(p.units.currency, p.account.split(":")[1].lower())] += p.units.number
print(json.dumps({key: float(total) for key, total in sums.items() if total}))`;
  const ours = await query(
    services.env,
    `select case account when 'securities' then asset else account end as name, sum(coalesce(quantity, amount))::float8
    from ledger where run_id = $1 group by 1 having sum(coalesce(quantity, amount)) <> 0`,
    fund.runId,
  );
  expect(JSON.parse(execFileSync("python3", ["-c", script, book], { encoding: "utf8" }))).toEqual(
    Object.fromEntries(ours.map(({ name, sum }) => [name, sum])),
  );
});
