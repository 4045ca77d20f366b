/** A euro fund with shares in dollars and pence, through an operator's commands on the real servers. */
import { execFileSync, spawnSync } from "node:child_process";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { query } from "../support/cli.ts";
import { ASSETS, close, DAYS, file, fundServices, priceFile } from "../support/funds.ts";
import { lazy } from "../support/lazy.ts";
import { scratchFolder } from "../support/markets.ts";
import { lacks, sshKey } from "../support/signing.ts";

const services = fundServices();
const { open, run } = services;
const [, B, C, G] = ASSETS;
const UNITS = { [B]: "USD", [C]: "GBX", [G]: "USD" };
const [MAY, JUNE] = ["2023-05-31", "2023-06-30"];
const INTEREST = { EUR: 0.03, USD: 0.05, GBP: 0.045 };
const spot = (currency, date) =>
  Number(
    ({ USD: 0.9, GBP: 1.15 }[currency] * (1 + 0.06 * Math.sin(DAYS.indexOf(date) / 15))).toFixed(5),
  );
const cashOf = ({ cashByCurrency }) =>
  Object.fromEntries(cashByCurrency.map(({ currency, amount }) => [currency, amount]));

const openInEuros = (more) =>
  open({
    prices: priceFile("Close,Currency", (price, asset) => [price, UNITS[asset] ?? "EUR"]),
    currency: "EUR",
    hedge: 1,
    "data.fx": file([
      "date,USDEUR,GBPEUR,CHFEUR",
      ...DAYS.map((date) => [date, spot("USD", date), spot("GBP", date), 1.02].join()),
    ]),
    "data.interestRates": file(["date,EUR,USD,GBP", "2022-10-28,3,5,4.5", "2023-05-15,3,5,4.5"]),
    "constraints.maxWeight": 0.3,
    "mandate.opened": MAY,
    decisionLag: 0,
    ...more,
  });

test("on paper, a hedged month earns what the formula gives, and its record verifies", async ({
  skip,
}) => {
  skip(lacks("ssh-keygen"), "ssh-keygen is not installed");
  const { path, line } = sshKey("trader");
  const signed = ["--key", path];
  const fund = await openInEuros({
    ...{ "mandate.paper": true, "mandate.cashBuffer": 0.0001, "fees.basisPoints": 0 },
    ...{ "mandate.signers": file(line), key: path },
  });
  const { orders } = await fund.do("trigger", "--as-of", MAY, ...signed);
  const { stderr } = await fund.do("approve", ...signed);
  expect(stderr).toMatch(
    /Signing the approval of 4 orders .* sell [\d,.]+ USD forward to 2023-06-30/,
  );
  const [{ details }] = await fund.rows("details", "events", "and kind = 'approved'");
  expect(details.currencyOrders).toHaveLength(4);

  const { remarks } = await fund.do("trigger", "--as-of", JUNE, ...signed);
  expect(remarks.join()).toMatch(/conversions allow for the [\d,.]+ GBP and [\d,.]+ USD/);
  const gains = orders
    .filter(({ kind }) => !kind)
    .map(({ asset, quantity, price, rate, currency }) => {
      const code = currency.replace("GBX", "GBP");
      const [from, to] = [MAY, JUNE].map((date) => (code === "EUR" ? 1 : spot(code, date)));
      const forward = (from * (1 + INTEREST.EUR / 12) * (1 - 1e-4)) / (1 + INTEREST[code] / 12);
      const hedge = code === "EUR" ? 0 : (forward - to) / from;
      return quantity * price * rate * (((close(asset, JUNE) / price) * to) / from - 1 + hedge);
    });
  const expected = gains.reduce((sum, gain) => sum + gain) / 1e6;
  expect(await fund.returns()).toEqual([expect.closeTo(expected, 5)]);

  const parts = await fund.rows(
    "currency, hedge_return",
    "currency_returns",
    "and strategy like 'lambda%' order by 1",
  );
  expect(parts.map((row) => [row.currency, row.hedge_return !== 0])).toEqual([
    ["EUR", false],
    ["GBP", true],
    ["USD", true],
  ]);

  const rolled = await fund.do("approve", ...signed);
  expect(Math.min(...Object.values(cashOf(rolled)))).toBeGreaterThanOrEqual(0);
  expect(rolled.forwards.map(({ settles }) => settles)).toEqual(["2023-07-31", "2023-07-31"]);
  expect(await run("verify", fund.name)).toMatchObject({ ok: true });
});

describe.skipIf(lacks("ssh-keygen"))("with two approvers", () => {
  async function openSigned() {
    const keys = ["trader", "risk"].map((person) => sshKey(person));
    const signers = { "mandate.signers": file(keys.map(({ line }) => line)), key: keys[0].path };
    const fund = await openInEuros({ ...signers, "mandate.approvals": 2 });
    const [trader, risk] = keys.map(({ path }) => ["--key", path]);
    return { fund, trader, risk };
  }

  test("a forward is booked only once both have signed the same value date", async () => {
    const { fund, trader, risk } = await openSigned();
    const amounts = ["1000", "--currency", "USD", "--cash", (1000 * spot("USD", MAY)).toFixed(2)];
    const sale = (settles, key) =>
      fund.do("adjust", "forward", ...amounts, "--date", MAY, "--settles", settles, ...key);
    await sale(JUNE, trader);
    expect((await sale("2023-12-29", risk)).pending).toMatch(/needs 1 more signature/);
    expect((await sale(JUNE, risk)).forwards).toMatchObject([{ settles: JUNE }]);
  });

  test("the status names who has signed a set that has currency orders", async () => {
    const { fund, trader } = await openSigned();
    await fund.do("trigger", "--as-of", MAY, ...trader);
    const { waiting } = await fund.do("approve", ...trader);
    expect(waiting[0].what).toContain("So far signed by trader.");
  });

  test("a dividend that names no currency is forced, and signed", async () => {
    const { fund, trader, risk } = await openSigned();
    const statement = file(["Date,Type,Symbol,Amount", `2023-06-20,Dividend,${B},100`]);
    await fund.do("fills", statement, "--force", ...trader);
    const { doubts } = await fund.do("fills", statement, "--force", ...risk);
    expect(doubts).toEqual([expect.stringContaining("taken to be in USD")]);
  });
});

/** A month's orders, filled by a broker who writes pounds for pence and euros first in a pair. */
const traded = lazy(async () => {
  const actions = file([
    "date,asset,dividend,currency",
    `2023-06-12,${C},2,`,
    `2023-06-12,${B},0.45,EUR`,
  ]);
  const fund = await openInEuros({ "data.actions": actions });
  const orders = await fund.order();
  const basket = await fund.do("orders", "--format", "ibkr-basket");
  const rows = basket.slice(1).map(([side, quantity, symbol, type, , currency], i) => {
    const isShare = type === "STK";
    const price = isShare ? close(symbol, MAY) / (symbol === C ? 100 : 1) : 1 / spot(currency, MAY);
    const name = isShare ? symbol : `${symbol}.${currency}`;
    const signed = side === "BUY" ? quantity : -quantity;
    return [
      i + 1,
      "20230531",
      type,
      name,
      side,
      signed,
      price.toFixed(6),
      currency,
      -2,
      isShare ? currency : "EUR",
    ];
  });
  const statement = file([
    "TradeID,TradeDate,AssetClass,Symbol,Buy/Sell,Quantity,TradePrice,CurrencyPrimary,IBCommission,IBCommissionCurrency",
    ...rows.map(String),
  ]);
  return { fund, orders, basket, statement, filled: await fund.do("fills", statement) };
});

test("orders are in their assets' units, with their conversions and forwards beside them", async () => {
  const { fund, orders, basket, statement, filled } = await traded();
  const pence = orders.find(({ asset }) => asset === C);
  expect(pence).toMatchObject({ price: close(C, MAY), currency: "GBX" });
  const [pounds, hedge] = orders.filter(({ asset }) => asset === "GBP.EUR");
  const cost = (pence.quantity * pence.price + pence.fee) / 100;
  expect([pounds.side, pounds.quantity / cost]).toEqual(["buy", expect.closeTo(1.0025, 4)]);
  expect(hedge).toMatchObject({ kind: "forward", side: "sell", settles: JUNE });
  expect(basket.at(-2).slice(0, 6)).toEqual([
    ...["SELL", Math.round(pounds.quantity * spot("GBP", MAY))],
    ...["EUR", "CASH", "IDEALPRO", "GBP"],
  ]);
  expect(basket.stderr).toContain("A basket cannot hold a forward");

  expect(filled.orders.map(({ status }) => status)).toEqual([
    ...Array(6).fill("filled"),
    ...["approved", "approved"],
  ]);
  expect(filled.orders.find(({ asset }) => asset === C)).toMatchObject({
    filledPrice: pence.price,
    filledFee: 200,
  });
  expect(cashOf(filled).GBP).toBeCloseTo(
    pounds.quantity - (pence.quantity * pence.price) / 100 - 2,
    -0.5,
  );
  expect(await fund.do("fills", statement)).toMatchObject({ entries: [], known: 6 });
  const [{ message }] = await fund.rows("message", "notices", "and topic = 'orders-ready'");
  expect(message).toMatch(/buy [\d,.]+ GBP; buy [\d,.]+ USD; sell/);
});

const hedged = lazy(async () => {
  const { fund, orders } = await traded();
  const { quantity, price } = orders.at(-1);
  const terms = ["--currency", "USD", "--date", MAY, "--settles", JUNE, "--cash"];
  const sale = (rate) => [
    "adjust",
    "forward",
    `${quantity}`,
    ...terms,
    (quantity * rate).toFixed(2),
  ];
  const upsideDown = await fund.refuses(...sale(1 / price));
  const { entry } = await fund.do(...sale(price));
  const twice = await fund.refuses(...sale(price));
  const pounds = orders.at(-2);
  const byId = ["order_id,quantity,price", [pounds.orderId, pounds.quantity, pounds.price].join()];
  const { forwards } = await fund.do("fills", file(byId));
  expect(forwards.at(-1)).toMatchObject({ amount: -pounds.quantity, settles: JUNE });
  const held = await fund.held();
  const paid = await fund.do(
    "fills",
    file([
      "Date,Type,Symbol,Amount,Currency",
      `2023-06-20,Dividend,${C},${(held[C] * 0.02 * spot("GBP", "2023-06-20")) / 1.02},CHF`,
      "2023-06-21,Deposit,,1000,USD",
    ]),
  );
  return { fund, entry, quantity, upsideDown, twice, held, paid };
});

test("forwards, foreign dividends and foreign cash are booked, reconciled and reversed", async () => {
  const { fund, entry, quantity, upsideDown, twice, held, paid } = await hedged();
  expect(upsideDown).toMatch(/the day's rate is/);
  expect(twice).toMatch(/are filled of the order/);
  expect(await fund.refuses("adjust", "deposit", "5", "--currency", "JPY")).toMatch(/data.fx/);
  const declared = (held[B] * 0.45 * spot("USD", "2023-06-21")) / spot("USD", "2023-06-12");
  expect(paid.receivable).toBeCloseTo(declared, 1);

  const cash = cashOf(paid);
  const positions = (more) =>
    file(["asset,quantity", ...Object.entries({ ...held, ...cash, ...more }).map(String)]);
  const found = await fund.do(
    "reconcile",
    positions({ GBP: cash.GBP - 10 }),
    "--date",
    "2023-06-22",
    "--apply",
  );
  expect(found.differences).toMatchObject([{ asset: null, currency: "GBP", difference: -10 }]);
  await fund.do("reverse", found.entries[0]);
  expect(cashOf(await fund.do("status", "--date", "2023-06-22"))).toEqual(cash);

  const delivered = await fund.do("value", "--as-of", JUNE);
  expect([delivered.forwards, cashOf(delivered).USD]).toEqual([
    [],
    expect.closeTo(cash.USD - quantity, 2),
  ]);
  const undone = await fund.do("reverse", entry);
  expect(cashOf(undone).USD).toEqual(cash.USD);
  expect(await fund.do("reverse", undone.entry)).toMatchObject({ wealth: delivered.wealth });
  expect(await run("verify", fund.name)).toMatchObject({ ok: true });
});

test("closes in pounds are refused for prices in pence", async () => {
  const { fund } = await traded();
  const closes = priceFile("Close,Currency", (price, asset) =>
    asset === C ? [price / 100, "GBP"] : [price, UNITS[asset] ?? "EUR"],
  );
  const message = await fund.refuses("update", "--set", `data.tradePrices=${closes}`);
  expect(message).toContain(`${C} in GBP, and data.prices in GBX`);
});

test("Beancount has our balances in each currency, and our wealth", async ({ skip }) => {
  skip(spawnSync("bean-check", ["--version"]).status !== 0, "Beancount is not installed");
  const { fund } = await hedged();
  const { wealth } = await fund.do("value", "--as-of", JUNE);
  const book = join(scratchFolder(), "book.beancount");
  await run("export", fund.name, "--out", book);
  const script = `import sys, json, collections; from beancount import loader; from beancount.core import convert, prices
entries, errors, _ = loader.load_file(sys.argv[1])
rates, sums, wealth = prices.build_price_map(entries), collections.defaultdict(int), 0
for p in (p for e in entries for p in getattr(e, "postings", [])):
    sums[p.account.split(":")[1].lower() + " " + p.units.currency] += p.units.number
    if p.account.startswith("Assets"): wealth += convert.convert_amount(p.units, "EUR", rates, via=["USD", "GBP"]).number
print(json.dumps([[e.message for e in errors], {k: float(v) for k, v in sums.items() if v}, float(wealth)]))`;
  const ours = await query(
    services.env,
    `select account || ' ' || case account when 'securities' then asset else currency end as name, sum(coalesce(quantity, amount))::float8
    from ledger where run_id = $1 group by 1 having sum(coalesce(quantity, amount)) <> 0`,
    fund.runId,
  );
  expect(JSON.parse(execFileSync("python3", ["-c", script, book], { encoding: "utf8" }))).toEqual([
    [],
    Object.fromEntries(ours.map(({ name, sum }) => [name, sum])),
    expect.closeTo(wealth, 1),
  ]);
  expect(ours.filter(({ name }) => name.startsWith("cash"))).toHaveLength(4);
});
