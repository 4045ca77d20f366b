/** An operator's routine, through the command line, on the real server. */
import { readFileSync, writeFileSync } from "node:fs";
import { get } from "node:http";
import { join } from "node:path";
import { beforeAll, expect, test, vi } from "vitest";
import { parseListenAddress } from "../../dist/src/server/http.js";
import { cents } from "../../src/core/ledger/decimal.ts";
import { LEAN, query, rebalancer, set, succeed, until } from "../support/cli.ts";
import { inProcess, operatorOf } from "../support/mandates.ts";
import { cutPanel, mapPanel, marketFlags, scratchFolder, smallMarket } from "../support/markets.ts";
import { serviceEnv } from "../support/services.ts";

const market = smallMarket();
const folder = scratchFolder();
let env;

const { mandate, refusal } = operatorOf(() => env);
const START = [...LEAN, ...set({ calendar: "weekdays" })];
const start = (name, more = {}, data = marketFlags(market)) =>
  mandate("start", "--name", name, ...data, ...START, ...set(more));
const file = (name, lines) => {
  writeFileSync(join(folder, name), lines.join("\n"));
  return join(folder, name);
};
const changed = (change) => ({ ...market, prices: mapPanel(market.prices, change) });

beforeAll(async () => {
  env = await serviceEnv();
  rebalancer(env, "worker");
  await until(env, "select from store.served_queues");
});

test("with nothing serving, start warns loudly and trigger still works", async () => {
  const env = await serviceEnv();
  const { refusal } = operatorOf(() => env);
  const { stderr } = await rebalancer(
    env,
    "mandate",
    "start",
    "--name",
    "fund",
    "--to",
    "2020-12",
    ...marketFlags(market),
    ...START,
  );
  expect(stderr).toMatch(/ignores `from` and `to`.*NOTHING IS SERVING/s);
  const preview = await succeed(
    env,
    "mandate",
    "trigger",
    "fund",
    "--as-of",
    "2020-06-30",
    "--dry-run",
  );
  expect(preview.orders.length).toBeGreaterThan(1);
  expect(
    await query(
      env,
      "select 1 from orders union all select 1 from weights union all select 1 from steps",
    ),
  ).toEqual([]);
  expect(await refusal(2, "start", "--name", "fund", ...marketFlags(market), ...START)).toContain(
    "already a mandate named fund",
  );
});

test("a first month, from its orders to a restored backup", async () => {
  const env = await serviceEnv();
  const { mandate, refusal } = operatorOf(() => env);
  await mandate("start", "--name", "fund", "--reason", "launch", ...marketFlags(market), ...START);

  // A month has one open set of orders, and two approvals at once give one.
  await mandate("trigger", "fund", "--as-of", "2020-06-30", "--reason", "first purchase");
  await mandate("reject", "fund", "--reason", "too early");
  const replaced = await mandate("trigger", "fund", "--as-of", "2020-06-30");
  await mandate("trigger", "fund", "--as-of", "2020-06-30");
  expect(await refusal(2, "approve", "fund", "--orders", replaced.set)).toContain(
    "not the newest set",
  );

  const approvals = await Promise.all(
    ["desk", "risk"].map((by) =>
      rebalancer(env, "mandate", "approve", "fund", "--by", by, "--reason", "fine"),
    ),
  );
  expect(approvals.map(({ code }) => code).sort()).toEqual([0, 2]);
  expect(await query(env, "select actor, reason from events where kind = 'approved'")).toEqual([
    { actor: approvals[0].code ? "risk" : "desk", reason: "fine" },
  ]);
  expect(
    (await query(env, "select distinct order_set, status from orders order by 1")).map(
      ({ status }) => status,
    ),
  ).toEqual(["rejected", "replaced", "approved"]);
  expect(await query(env, "select sum(weight) from weights group by strategy")).toEqual(
    new Array(2).fill({ sum: expect.closeTo(1) }),
  );
  expect(await refusal(2, "trigger", "fund", "--as-of", "2020-07-15")).toContain(
    "a month is traded once",
  );
  expect(await refusal(1, "trigger", "fund", "--as-of", "2020-07-31")).toContain("have no fills");
  expect(
    (await query(env, "select reason from events where reason is not null order by seq")).map(
      ({ reason }) => reason,
    ),
  ).toEqual(expect.arrayContaining(["launch", "first purchase", "too early"]));

  // Fills are booked once, differences and an overdraft included.
  const [first, ...rest] = await mandate(
    "orders",
    "fund",
    "--out",
    join(folder, "outbox", "orders.csv"),
  );
  expect(
    readFileSync(join(folder, "outbox", "orders.csv"), "utf8")
      .split(/\r?\n/)
      .slice(0, 2),
  ).toEqual([
    "order_id,date,side,asset,quantity,price,fee,status",
    `${first.orderId},2020-06-30,buy,${first.asset},${first.quantity},${first.price},${first.fee},approved`,
  ]);
  const rows = [
    [first.orderId, 100, first.price],
    [first.orderId, 100, first.price],
    ...rest.map(({ orderId, quantity, price }) => [orderId, quantity, 2 * price]),
  ];
  const fills = file("fills.csv", [
    "Broker report",
    "Order ID;Qty;Price;Commission",
    ...rows.map(
      ([id, quantity, price]) => `${id};${quantity};${price.toFixed(4).replace(".", ",")};12,50`,
    ),
  ]);
  const spent = rows.reduce(
    (total, [, quantity, price]) => total + cents(quantity * price.toFixed(4)) + 1250,
    0,
  );
  expect(await refusal(2, "fills", "fund", fills)).toContain("is far from its price");
  const booked = await mandate("fills", "fund", fills, "--force");
  expect(booked).toMatchObject({ booked: rows.length, cash: (1e9 - spent) / 100 });
  expect(booked.orders.slice(0, 2)).toMatchObject([
    { status: "partly-filled", filledQuantity: 200, filledFee: 25 },
    { status: "filled" },
  ]);
  expect(await mandate("fills", "fund", fills)).toEqual({
    ...booked,
    booked: 0,
    known: rows.length,
    entries: [],
    doubts: [],
  });
  expect(await query(env, "select 1 from notices where topic = 'overdraft'")).toHaveLength(1);
  expect(
    await refusal(
      2,
      "fills",
      "fund",
      file("bad.csv", ["order_id,quantity,price", `${first.orderId},1,5`, "nothing,1,5"]),
    ),
  ).toContain("bad.csv, line 3");
  // The complaint that there were no fills has gone.
  expect(await mandate("status", "fund")).toMatchObject({
    cash: booked.cash,
    waiting: [
      { for: "broker", what: expect.stringContaining("1 approved order ") },
      { for: "operator", what: expect.stringContaining("overdrawn") },
    ],
  });

  // A deposit is no return, and a restatement changes no past decision.
  const decided = () =>
    query(env, "select * from weights where date = '2020-06-30' order by strategy, asset");
  const before = await decided();
  await mandate("adjust", "fund", "deposit", "20000000", "--reason", "subscription");
  const restated = changed((price, _, date) => (date < "2020-03" ? 0.9 * price : price));
  await mandate("update", "fund", ...marketFlags(restated), "--set", "mandate.lotSize=100");
  const { orders } = await mandate("trigger", "fund", "--as-of", "2020-07-31");
  expect(orders.filter(({ side, quantity }) => side === "buy" && quantity % 100 > 0)).toEqual([]);
  expect(await decided()).toEqual(before);
  const [opening, now] = await query(
    env,
    "select wealth, net_return from wealth where strategy = 'lambda-0.5' order by date",
  );
  expect(now.net_return).toBeCloseTo((now.wealth - 2e7) / opening.wealth - 1, 12);
  expect(
    await query(
      env,
      "select details #> '{settings,mandate,lotSize}' as lot from events where details ? 'settings' order by seq",
    ),
  ).toEqual([{ lot: 1 }, { lot: 100 }]);

  const { waiting } = await mandate("adjust", "fund", "withdrawal", "5", "--reason", "custody fee");
  expect(waiting).toEqual([{ for: "operator", what: expect.stringContaining("are outdated") }]);
  expect(await refusal(2, "approve", "fund")).toContain("The book has changed");

  // A restored mandate is whole, and starts paused.
  const [other, backup] = [await serviceEnv(), join(folder, "backup")];
  await inProcess(env, "backup", backup);
  await expect(inProcess(env, "restore", backup)).rejects.toThrow("already has runs");
  await inProcess(other, "restore", backup);
  const [was, is] = [
    await mandate("status", "fund"),
    await inProcess(other, "mandate", "status", "fund"),
  ];
  expect(is).toMatchObject({ status: "paused", cash: was.cash, positions: was.positions });
  expect(await query(other, "select * from orders order by order_id")).toEqual(
    await query(env, "select * from orders order by order_id"),
  );
  expect((await inProcess(other, "mandate", "resume", "fund")).status).not.toBe("paused");
});

test("a likely split or switch of units holds the orders until someone accepts the data", async () => {
  const divisors = { "BANK-2": 2, "HEALTH-1": 103 };
  await start(
    "suspect",
    {},
    marketFlags(
      changed((price, asset, date) =>
        date >= "2020-06-10" ? price / (divisors[asset] ?? 1) : price,
      ),
    ),
  );
  expect(await refusal(1, "trigger", "suspect", "--as-of", "2020-06-30")).toMatch(
    /^(?=.*2-for-1 split)(?=.*pence and pounds)/s,
  );
  await mandate("accept", "suspect", "--reason", "checked");
  expect(
    (await mandate("trigger", "suspect", "--as-of", "2020-06-30")).orders.length,
  ).toBeGreaterThan(0);
});

test("a split that adjusted prices hide is caught, and once booked counts once", async () => {
  const closes = marketFlags(
    changed((price, asset, date) =>
      asset === "BANK-2" && date < "2020-07-10" ? 2 * price : price,
    ),
  )[1];
  const holdings = file("holdings.csv", ["Ticker,Shares", "bank-2,10000", "Cash,50.25"]);
  await start("split", {
    "data.tradePrices": closes,
    "mandate.holdings": holdings,
    "mandate.approval": "auto",
  });
  const { orders, remarks } = await mandate("trigger", "split", "--as-of", "2020-06-30");
  expect([orders[0], remarks]).toMatchObject([
    { side: "sell", status: "proposed" },
    [expect.stringContaining("autoMaxTurnover"), expect.stringContaining("autoMaxOrder")],
  ]);
  expect(await refusal(1, "trigger", "split", "--as-of", "2020-07-31")).toContain(
    "a split of 2.00 new shares",
  );

  expect(
    (await mandate("adjust", "split", "split", "2:1", "--asset", "BANK-2", "--reason", "notice"))
      .positions,
  ).toMatchObject([{ quantity: 20_000 }]);
  await mandate("trigger", "split", "--as-of", "2020-07-31");
  const price = (date) => market.prices.values[6 * market.prices.dates.indexOf(date) + 1];
  const [{ net_return }] = await query(
    env,
    "select net_return from wealth join runs using (run_id) where name = 'split' and strategy = 'lambda-0.5' and net_return is not null",
  );
  expect(net_return).toBeCloseTo(price("2020-07-31") / price("2020-06-30") - 1, 4);

  const statement = file("custodian.csv", ["asset,quantity", "TECH-1,7", "GBP,99.10"]);
  expect(
    await mandate("adjust", "split", "reconcile", statement, "--reason", "July", "--force"),
  ).toMatchObject({
    cash: 99.1,
    positions: [{ asset: "TECH-1", quantity: 7 }],
  });
});

test("a misspelt constraint is refused at the start, and an order at an old close says so", async () => {
  const misspelt = set({ "constraints.exclude": "[BANK-3]" });
  expect(
    await refusal(2, "start", "--name", "old", ...marketFlags(market), ...START, ...misspelt),
  ).toContain("Did you mean BANK-");
  await start("old", {
    "mandate.holdings": file("old.csv", ["asset,quantity", "BANK-1,9000", "Total,9000"]),
  });
  const { remarks } = await mandate("trigger", "old", "--as-of", "2020-06-30", "--dry-run");
  expect(remarks).toEqual([expect.stringMatching(/^BANK-1 is priced at its close of 2020-04-0/)]);
});

test("scores that never change keep the holdings of λ = 0, with a notice", async () => {
  await start(
    "flat",
    { lambda: 0 },
    marketFlags({ ...market, scores: mapPanel(market.scores, () => 50) }),
  );
  expect(await refusal(1, "trigger", "flat", "--as-of", "2020-06-30")).toContain(
    "nothing to minimise",
  );
  expect(
    await query(env, "select topic from notices join runs using (run_id) where name = 'flat'"),
  ).toEqual([{ topic: "failed" }]);
});

test("a late index holds no orders up, and the next month makes up its return", async () => {
  const data = scratchFolder();
  await start("index", {}, marketFlags(market, data));
  await mandate("trigger", "index", "--as-of", "2020-06-30");
  marketFlags({ index: cutPanel(market.index, "2020-07-10") }, data);
  const { remarks } = await mandate("trigger", "index", "--as-of", "2020-07-31");
  expect(remarks).toEqual([
    expect.stringContaining("data.index is late: it has no level after 2020-07-10"),
  ]);
  marketFlags(market, data);
  await mandate("trigger", "index", "--as-of", "2020-08-31");

  const level = (date) => market.index.values[market.index.dates.indexOf(date)];
  expect(
    await query(
      env,
      "select wealth from wealth join runs using (run_id) where name = 'index' and strategy = 'index' order by date",
    ),
  ).toEqual(
    ["2020-06-30", "2020-07-10", "2020-08-31"].map((date) => ({
      wealth: expect.closeTo((1e7 * level(date)) / level("2020-06-30")),
    })),
  );
});

test("data that cannot be read give a notice, and so does a late fill after the stop", async () => {
  const data = scratchFolder();
  const { runId } = await start("brief", {}, marketFlags(market, data));
  writeFileSync(join(data, "prices.csv"), "");
  expect(await refusal(1, "trigger", "brief", "--as-of", "2020-06-30")).toMatch(
    /^No orders for 2020-07.*prices.csv/,
  );
  marketFlags(market, data);
  const { orders } = await mandate("trigger", "brief", "--as-of", "2020-06-30");
  await mandate("approve", "brief");
  await mandate("stop", "brief");
  await until(env, "select from events where run_id = $1 and kind = 'archived'", runId);
  await mandate(
    "fills",
    "brief",
    file("late.csv", ["order_id,quantity,price", `${orders[0].orderId},1,20000000`]),
    "--force",
  );
  await until(
    env,
    "select from notices where run_id = $1 and delivered is not null offset 2",
    runId,
  );
  expect(
    await query(env, "select topic from notices where run_id = $1 order by recorded_at", runId),
  ).toEqual(["failed", "orders-ready", "overdraft"].map((topic) => ({ topic })));
});

test("serve answers on loopback under its own name only, logs JSON, and stops on SIGTERM", async () => {
  const env = await serviceEnv();
  await inProcess(env, "mandate", "start", "--name", "fund", ...marketFlags(market), ...START);
  const serve = rebalancer(env, "serve", "--port", "0", "--json");
  await vi.waitUntil(() => serve.output.stderr.includes("the worker is up"), { timeout: 60_000 });
  const { url } = JSON.parse(serve.output.stdout);
  expect(await (await fetch(`${url}/health`)).json()).toEqual({
    ok: true,
    postgres: true,
    temporal: true,
    worker: true,
  });
  expect(await (await fetch(`${url}/metrics`)).text()).toContain(
    'rebalancer_mandate_cash{mandate="fund"} 10000000\n',
  );
  const foreign = await new Promise((done) =>
    get(`${url}/metrics`, { headers: { host: "evil.example" } }, done),
  );
  expect(foreign.resume().statusCode).toBe(403);
  expect(() => parseListenAddress("0.0.0.0", "0", "")).toThrow("REBALANCER_TOKEN");
  expect(() => parseListenAddress("127.0.0.1", "80a")).toThrow("--port 80a is not a port");

  await until(env, "select from runs where status = 'running'");
  serve.child.kill("SIGTERM");
  const { code, stderr } = await serve;
  expect([
    code,
    stderr
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line).msg)
      .at(-1),
  ]).toEqual([0, "the worker has stopped"]);
});
