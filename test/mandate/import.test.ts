/** From approved orders to booked fills, with the broker's own files. */
import { createHash } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { ASSETS, file, fundServices } from "../support/funds.ts";
import { scratchFolder } from "../support/markets.ts";
import { shared, sharedTest } from "../support/shared.ts";

const { open } = fundServices();

/** A fund with approved orders, and the first of them. `book` imports rows under a header. */
async function ordered(settings) {
  const fund = await open(settings);
  const orders = await fund.order();
  const [{ asset, orderId, quantity }] = orders;
  const price = orders[0].price.toFixed(2);
  const fill = (text) =>
    text.replaceAll("$A", asset).replaceAll("$P", price).replaceAll("$O", orderId);
  const statement = (...lines) => file(lines.map(fill));
  const book = (...lines) => fund.do("fills", statement(...lines));
  const shares = async () => (await fund.held())[asset] ?? 0;
  return { ...fund, orders, asset, quantity, price: Number(price), statement, book, shares };
}

test("a cancelled trade is taken back once, however it is marked and whenever it comes", async () => {
  const fund = await ordered();
  const header = "TradeID,Symbol,Buy/Sell,TradeDate,Quantity,TradePrice,Commission,TransactionType";
  const rows = [
    "7001,$A,BUY,20230531,100,$P,-1,ExchTrade",
    "7002,$A,BUY,20230531,-100,$P,1,TradeCancel",
  ];
  expect(await fund.book(header, ...rows)).toMatchObject({ cash: 1e6, positions: [] });
  expect(await fund.book(header, ...rows.toReversed())).toMatchObject({ entries: [], known: 2 });

  const plain = [
    "Date,Symbol,Side,Quantity,Price,Fee",
    ...new Array(2).fill("2023-06-01,$A,Buy,40,$P,0"),
  ];
  await fund.book(...plain);
  for (let time = 0; time < 2; time++) await fund.book(...plain, "2023-06-01,$A,Buy,-40,$P,0");
  expect(await fund.shares()).toBe(40);
  expect(
    await fund.refuses("fills", fund.statement(plain[0], "2023-06-01,$A,Buy,-9,$P,0")),
  ).toContain("does not have");
});

test("a whole order that is cancelled and booked again is not overfilled", async () => {
  const header = "TradeID,OrigTradeID,Symbol,Buy/Sell,TradeDate,Quantity,TradePrice,Commission";
  const fund = await ordered();
  const rowsOf = ({ asset, quantity, price }, id) => [
    `${id}1,,${asset},BUY,20230531,${quantity},${(price + 0.1).toFixed(2)},-1`,
    `${id}2,${id}1,${asset},BUY (Ca.),20230601,-${quantity},${(price + 0.1).toFixed(2)},1`,
    `${id}3,,${asset},BUY,20230531,${quantity},${price.toFixed(2)},-1`,
  ];
  const [oldestFirst, newestFirst, inTwoFiles] = fund.orders
    .slice(0, 3)
    .map((order, i) => rowsOf(order, i + 1));
  await fund.book(header, inTwoFiles[0]);
  const rows = [...oldestFirst, ...newestFirst.toReversed(), ...inTwoFiles.slice(1)];
  const { orders } = await fund.book(header, ...rows);
  for (const { quantity, filledQuantity, price, filledPrice } of orders.slice(0, 3))
    expect([filledQuantity, filledPrice]).toEqual([quantity, expect.closeTo(price, 2)]);
  expect(await fund.book(header, ...rows)).toMatchObject({ entries: [], known: 8 });
});

test("what the book may have in another form is doubted, and never booked twice", async () => {
  const fund = await ordered();
  const refusal = (...lines) => fund.refuses("fills", fund.statement(...lines));
  const adjust = (...args) => fund.do("adjust", ...args, "--date", "2023-06-08");
  const trades = "Trade Date,Exec ID,ExecRefID,Symbol,Side,Quantity,Price,Commission";
  const correction = fund.statement(trades, "2023-05-31,Q2,Q1,$A,BUY,100,$P,2");
  await fund.do("fills", correction, "--force");
  expect((await fund.book(trades, "2023-05-31,Q1,,$A,BUY,100,$P,1")).known).toBe(1);

  await adjust("buy", "30", "--asset", fund.asset, "--price", `${fund.price}`);
  expect(await refusal(trades, "2023-06-09,Q3,,$A,BUY,30,$P,1")).toContain("entered manually as");
  await adjust("correction", "-7", "--asset", fund.asset);
  expect(await refusal(trades, "2023-06-02,Q4,,$A,SELL,7,$P,1")).toContain("may already cover");

  const payments = "Date,Type,Symbol,Amount";
  await adjust("deposit", "200000");
  expect(await refusal(payments, "2023-06-08,Deposit,,199975")).toContain("different amounts");
  const both = await fund.book(
    payments,
    "2023-06-02,Deposit,,200000",
    "2023-06-08,Deposit,,200000",
  );
  expect(both.entries.map(({ date }) => date)).toEqual(["2023-06-02"]);
  await adjust("dividend", "85", "--tax", "15", "--asset", fund.asset);
  for (const row of ["2023-06-20,Dividend,$A,100", "2023-06-09,Withholding Tax,$A,-15"])
    expect(await refusal(payments, row)).toContain("different amounts");
  expect(await refusal(payments, "2023-06-20,Dividend,TYPO,81")).toContain("never held");
  expect(await fund.refuses("reverse", "E1")).toContain("is the opening");
  expect(await fund.shares()).toBe(123);
});

test("a later file corrects a price or a fee, and the earlier one does not change it back", async () => {
  const fund = await ordered();
  const version = (price, fee) =>
    fund.book("exec_id,order_id,quantity,price,fee", `X1,$O,100,${price},${fee}`);
  await version(fund.price, 1);
  await version((fund.price + 0.25).toFixed(2), 2);
  const { cash, known } = await version(fund.price, 1);
  expect([cash, known]).toEqual([expect.closeTo(1e6 - 100 * (fund.price + 0.25) - 2, 6), 1]);
  expect(await fund.rows("cost, fee", "shortfall")).toEqual([{ cost: 25, fee: 2 }]);
  await fund.do("reverse", "X1");
  expect((await version((fund.price + 0.25).toFixed(2), 2)).passedOver[0].reason).toContain(
    "an operator reversed",
  );
});

test("running totals and single executions book each share once", async () => {
  const fund = await ordered();
  const total = (quantity, price) =>
    fund.book(
      "Symbol,Side,Filled Qty,Avg Price,Commission",
      `$A,Buy,${quantity},${price},${quantity / 100}`,
    );
  for (const [quantity, price] of [
    [400, fund.price],
    [1000, fund.price + 0.3],
    [400, fund.price],
  ])
    await total(quantity, price.toFixed(2));
  const slices = ["A,$A,Buy,400,$P,4", `B,$A,Buy,600,${(fund.price + 0.5).toFixed(2)},6`];
  expect(await fund.book("ExecID,Symbol,Side,Quantity,Price,Fee", ...slices)).toMatchObject({
    cash: expect.closeTo(1e6 - 1000 * (fund.price + 0.3) - 10, 6),
    positions: [{ quantity: 1000 }],
    known: 2,
  });
});

test("one trade under two sorts of id is one, and two ids of one sort are two", async () => {
  const fund = await ordered();
  const under = (column, id) =>
    fund.book(`${column},Date,Symbol,Side,Quantity,Price,Fee`, `${id},2023-05-31,$A,Buy,100,$P,1`);
  await under("ExecID", "0001.a");
  await under("TradeID", "7001");
  expect(await fund.shares()).toBe(100);
  await under("ExecID", "0001.b");
  expect(await fund.shares()).toBe(200);
});

test("a doubtful row stops the whole file, and is named", async () => {
  const fund = await ordered();
  const header = ["Date,Symbol,Side,Quantity,Price,Fee,Amount", "2023-05-31,$A,Buy,1,$P,0,"];
  for (const [row, message] of [
    ["2021-03-15,$A,Buy,200,$P,1,", "before its order was decided"],
    ["2023-05-31,$A,Buy,100,0.522,1,", "far from its price"],
    [`2023-05-31,$A,Buy,${fund.quantity},$P,1,`, `which is for ${fund.quantity}`],
    ["2023-05-31,$A,Sell,1,$P,1,", "the open order"],
    ["2023-05-31,ZULU,Buy,1,5,1,", "matches no single asset"],
    ["2023-05-31,$A,Buy,100,$P,1,-9999", "9999"],
  ])
    expect(await fund.refuses("fills", fund.statement(...header, row))).toMatch(
      new RegExp(`line 3: .*${message}`),
    );
  const overfill = fund.statement(...header, `2023-05-31,$A,Buy,${fund.quantity},$P,1,`);
  expect((await fund.do("fills", overfill, "--dry-run", "--force")).entries).toHaveLength(2);
  expect(await fund.rows("1", "ledger", "and kind <> 'opening'")).toEqual([]);
  await fund.do("fills", overfill, "--force");
  expect(
    await fund.rows("details #>> '{file,digest}' as digest", "events", "and kind = 'filled'"),
  ).toEqual([{ digest: createHash("sha256").update(readFileSync(overfill)).digest("hex") }]);
});

test("with no fees in the file, an order in 50 slices pays one commission", async () => {
  const fund = await ordered({ initialWealth: 1e7 });
  const slices = Array.from(
    { length: 50 },
    (_, i) => `${i},$O,${Math.floor(fund.quantity / 50)},$P`,
  );
  await fund.book("fill_id,order_id,quantity,price", ...slices.slice(1, 4));
  const { orders } = await fund.book("fill_id,order_id,quantity,price", ...slices.slice(1));
  expect(orders[0].filledFee).toBe(400);
});

test("a month goes from its basket to a clean reconciliation with a whole statement", async () => {
  const identifiers = file([
    "asset,symbol,isin,exchange",
    ...ASSETS.map((asset, i) => `${asset},${asset.slice(0, 3)},US000000000${i},NYSE`),
  ]);
  const actions = file([
    "date,asset,dividend",
    ...ASSETS.map((asset) => `2023-06-12,${asset},0.5`),
  ]);
  const fund = await open({
    "data.identifiers": identifiers,
    "data.actions": actions,
    currency: "USD",
  });
  const out = join(scratchFolder(), "basket.csv");
  const basket = ["orders", "--format", "ibkr-basket", "--out", out];
  const { orders } = await fund.do("trigger", "--as-of", "2023-05-31");
  expect(await fund.refuses(...basket)).toContain("only approved ones");
  await fund.do("approve");
  expect((await fund.do(...basket)).stderr).toBe("");
  expect((await fund.do(...basket)).stderr).toContain("they trade twice");
  const [{ asset, quantity, price, orderId }] = orders;
  expect(readFileSync(out, "utf8").split("\n").slice(0, 2)).toEqual([
    "Action,Quantity,Symbol,SecType,Exchange,Currency,TimeInForce,OrderType,OrderRef",
    `BUY,${quantity},${asset.slice(0, 3)},STK,NYSE,USD,DAY,MKT,${orderId}`,
  ]);

  await fund.do("adjust", "deposit", "1000", "--date", "2023-06-19");
  const isin = (name) => `US000000000${ASSETS.indexOf(name)}`;
  const statement = file([
    "Date,Type,ISIN,Quantity,Price,Commission,Amount,Currency",
    ...orders.map(
      (order) => `2023-05-31,Buy,${isin(order.asset)},${order.quantity},${order.price},1,,USD`,
    ),
    `2023-06-14,Sell,${isin(asset)},10,${price},1,,USD`,
    `2023-06-20,Dividend,${isin(asset)},,,,${quantity / 2},USD`,
    `2023-06-20,Withholding Tax,${isin(asset)},,,,-7.50,USD`,
    "2023-06-21,Deposit,,,,,1000,USD",
    "2023-06-22,Interest,,,,,3.21,USD",
    "2023-06-22,Interest,,,,,500,JPY",
  ]);
  const { cash, known, passedOver } = await fund.do("fills", statement);
  const spent = orders.reduce((total, order) => total + order.quantity * order.price + 1, 0);
  const expected = 1e6 - spent + 10 * price - 1 + quantity / 2 - 7.5 + 1000 + 3.21;
  expect([cash, known, passedOver]).toEqual([
    expect.closeTo(expected, 6),
    1,
    [{ place: expect.any(String), reason: expect.stringContaining("in JPY") }],
  ]);
  expect(
    await fund.rows("distinct asset", "ledger", "and unordered and asset is not null"),
  ).toEqual([{ asset }]);
  expect((await fund.do("fills", statement)).entries).toEqual([]);

  const positions = orders.map(
    (order) => `${isin(order.asset)},${order.quantity - (order.asset === asset ? 10 : 0)}`,
  );
  const custodian = file(["Symbol,Quantity", ...positions, `USD,${expected.toFixed(2)}`]);
  expect(await fund.do("reconcile", custodian, "--date", "2023-06-30")).toMatchObject({
    differences: [],
    exitCode: 0,
  });
  const unrounded = file(["Symbol,Quantity", ...positions, `USD,${(expected + 0.03).toFixed(2)}`]);
  expect(await fund.do("reconcile", unrounded, "--date", "2023-06-30")).toMatchObject({
    differences: [{ difference: 0.03, note: "rounding to cents" }],
    doubts: [],
  });
});

describe("a statement of holdings", () => {
  test("books nothing when it is given as fills, and says so once", async () => {
    const fund = await open();
    const header = "Open Positions,Header,Symbol,Quantity";
    const statement = file([header, "Open Positions,Data,ALFA,406", "Open Positions,Data,GEL,3"]);
    expect(await fund.do("fills", statement)).toMatchObject({
      entries: [],
      passedOver: [{ reason: expect.stringContaining("`mandate reconcile`") }],
    });
  });

  test("takes GEL for the asset, and yen for no cash of the fund's", async () => {
    const fund = await open();
    const statement = file(["Symbol,Quantity", "ALFA,406", "GEL,373", "JPY,150000"]);
    const { cash, stderr } = await fund.do("adjust", "reconcile", statement);
    expect([cash, await fund.held()]).toEqual([1e6, { "ALFA.N": 406, "GEL.N": 373 }]);
    expect(stderr).toContain("It is in JPY");
  });

  test("is read by the columns that the settings name", async () => {
    const fund = await open({ "mandate.columns": "{ symbol: Papier, quantity: Bestand }" });
    const { differences } = await fund.do("reconcile", file(["Papier;Bestand", "ALFA;406"]));
    expect(differences).toMatchObject([{ asset: "ALFA.N", difference: 406 }]);
  });
});

sharedTest("each of the brokers' real files is booked once, and then changes nothing", async () => {
  for (const name of readdirSync(shared("data/broker-files")).filter((each) =>
    each.startsWith("ibkr"),
  )) {
    const fund = await open({ currency: name.includes("cancelled") ? "EUR" : "USD" });
    const statement = shared(`data/broker-files/${name}`);
    const flags = ["--force", ...(name.includes("flex_full") ? ["--account", "U7654321"] : [])];
    const first = await fund.do("fills", statement, ...flags);
    expect(first.entries.length, name).toBeGreaterThan(0);
    expect(await fund.do("fills", statement, ...flags), name).toMatchObject({
      entries: [],
      cash: first.cash,
    });
  }
});
