import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import Big from "big.js";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { InputError } from "../../src/core/errors.ts";
import { readStatement } from "../../src/ingest/statements/index.ts";
import { shared, sharedTest } from "../support/shared.ts";
import { buildWorkbook, fileOf, refusal } from "./support.ts";

const isAsset = (name) => ["ALFA", "BRAV", "CHAR", "GEL"].includes(name);
const read = (content, options = {}) => readStatement(fileOf(content), { isAsset, ...options });
const rowsOf = async (content, options = {}) => (await read(content, options)).rows;
const fixture = (name) =>
  readFileSync(join(import.meta.dirname, "../fixtures/statements", name), "utf8");
const total = (values) => values.reduce((sum, value) => sum.plus(value), new Big(0)).toFixed();
const sure = (fields) => ({ doubts: [], ...fields });
const doubting = (pattern) => ({ doubts: [expect.stringMatching(pattern)] });
const flex = (body) =>
  `<FlexQueryResponse><FlexStatements><FlexStatement accountId="U1">${body}</FlexStatement></FlexStatements></FlexQueryResponse>`;

test.each([
  ["20200828;202500", "20200831", "2020-08-31"],
  ["20200825;202500", "20200827", "2020-08-26"],
  ["20200828;202000", "20200828", "2020-08-28"],
])("an action of %s that is reported on %s takes effect on %s", async (time, reported, date) => {
  const split = `<CorporateAction symbol="ALFA" description="ALFA(US0000000001) SPLIT 4 FOR 1" quantity="300" dateTime="${time}" reportDate="${reported}"/>`;
  const rows = await rowsOf(flex(`<CorporateActions>${split}</CorporateActions>`));
  expect(rows).toMatchObject([{ kind: "split", date }]);
});

test.each([
  '"Positions for account Fund ...123 as of 06:04 PM ET, 09/04/2020"\nSymbol,Quantity\nALFA,5\nCash,7',
  '"Positions for account Fund ...123 as of 06:04 PM ET, 2020/09/04"\nSymbol,Quantity\nALFA,5\nCash,7',
  `Statement,Header,Field Name,Field Value
Statement,Data,Period,"August 1, 2020 - September 4, 2020"
Open Positions,Header,Symbol,Quantity
Open Positions,Data,ALFA,5
Cash Report,Header,Currency Summary,Currency,Total
Cash Report,Data,Ending Cash,USD,7`,
])("holdings have the date of their statement's title: %#", async (text) => {
  expect(await rowsOf(text)).toMatchObject([{ date: "2020-09-04" }, { date: "2020-09-04" }]);
});

describe("currency trades", () => {
  const legs = (...pairs) => pairs.map(([currency, amount]) => ({ currency, amount }));
  test.each([
    [
      "Symbol,Side,Qty,Price,Settlement Date\nUSD/EUR,Sell,1000,0.92,2023-06-30",
      { legs: legs(["USD", "-1000"], ["EUR", "920"]), settles: "2023-06-30" },
    ],
    [
      "Trades,Header,DataDiscriminator,Asset Category,Currency,Symbol,Date/Time,Quantity,T. Price,Proceeds,Comm in EUR\nTrades,Data,Order,Forex,USD,EUR.USD,2023-05-31,-1000,1.07,1070,-1.85",
      { legs: legs(["EUR", "-1000"], ["USD", "1070"]), charges: legs(["EUR", "1.85"]) },
    ],
    [
      'Datum,Product,ISIN,Omschrijving,Mutatie,\n05-06-2023,,,Valuta Creditering,USD,"107,00"\n05-06-2023,,,Valuta Debitering,EUR,"-100,00"',
      { legs: legs(["USD", "107"], ["EUR", "-100"]), date: "2023-06-05" },
    ],
    [
      "Action,Time,Ticker,No. of shares,Price / share,Currency (Price / share),Total,Currency (Total),Currency conversion fee,Currency (Currency conversion fee)\nMarket buy,2023-05-31,ALFA,10,110,USD,1001.5,EUR,1.5,EUR",
      { kind: "trade", fee: "1.65", converted: { currency: "EUR", amount: "1001.5" } },
    ],
  ])("%j", async (text, row) => {
    expect(await rowsOf(text)).toMatchObject([sure(row)]);
  });

  test.each([
    "Symbol,Side,Qty,Price\nUSD.EUR,Cancel Buy,1000,0.92",
    "Symbol,Qty,Price,Fee\nUSD.EUR,1000,0.92,1",
    "Date,Type,Amount,Currency\n2023-05-31,Forex credit,107,USD\n2023-06-01,Forex debit,-100,EUR",
  ])("%j is not read, and is marked", async (text) => {
    expect(await read(text)).toMatchObject({ rows: [], passedOver: [{ movesBook: true }] });
  });
});

describe("trades", () => {
  test.each([
    [
      "order_id,date,side,asset,quantity,price,fee,status\no-1,2023-05-31,buy,ALFA,10,65.1,2,approved",
      { orders: ["o-1"], fee: "2" },
    ],
    [
      "order_id,quantity,price,fee,filled_qty,fill_price,fill_fee\no-1,99,60,40,10,65.1,2",
      { instrument: undefined, fee: "2" },
    ],
    [
      "Symbol,Side,Qty,Price,Order ID,OrderRef\nALFA,BOT,10,65.1,998,o-1",
      { orders: ["o-1", "998"], fee: undefined },
    ],
    [
      "Symbol,Qty,Price,Exec ID,Trade ID\nALFA,10,65.1,e1,t1",
      { ids: ["e1", "t1"], side: undefined },
    ],
    [
      'Datum,Product,Aantal,Koers,Transactiekosten\n05-06-2023,ALFA,10,"65,10","-2,00"',
      { date: "2023-06-05", fee: "2" },
    ],
    [
      "Date,Ticker,Type,Quantity,Price per share\n2023-05-31T13:30:10Z,ALFA,BUY - MARKET,10,$65.10",
      { side: "buy" },
    ],
    [
      "Run Date,Action,Symbol,Quantity,Price ($),Fees ($),Amount ($)\n05/06/2023,YOU BOUGHT DIVIDEND CO (CA),ALFA,10,65.1,,-651",
      { date: "2023-05-06", side: "buy", fee: "0" },
    ],
    [
      "Date,Action,Symbol,Quantity,Price,Fees & Comm,Amount\n05/08/2023 as of 05/06/2023,Sell,ALFA,10,$65.10,$1.00,$650.00",
      { date: "2023-05-06", side: "sell", net: "650" },
    ],
    [
      'Datum,Tijd,Product,ISIN,Aantal,Koers,,Lokale waarde,,Waarde EUR,AutoFX Kosten,Transactiekosten en/of kosten van derden EUR,Totaal EUR\n05-06-2023,09:01,Alfa NV,NL0000000001,-10,"65,10",EUR,"651,00",EUR,"651,00","0,00","-1,00","650,00"',
      { side: "sell", currency: "EUR", fee: "1", net: "650" },
    ],
    [
      "Action,Time,Ticker,No. of shares,Price / share,Currency (Price / share),Total,Currency (Total),Stamp duty,Currency (Stamp duty),ID\nMarket buy,2023-05-31 10:00:00.123,ALFA,10,65.1,GBX,6.54,GBP,0.03,GBP,E1",
      { currency: "GBX", fee: "3", net: "654", ids: ["E1"] },
    ],
    [
      "Date;Order #;Transaction;Symbol;Quantity;Unit price;Costs;Accrued Interest;Net Amount;Currency\n05-06-2023 15:30:02;11;Buy;ALFA;10.0;65.1;5.96;0.00;-656.96;CHF",
      { date: "2023-06-05", orders: ["11"], fee: "5.96" },
    ],
    [
      "Trade Date,Type,Instrument,Instrument Symbol,Event,Amount\n30-May-2023,Trade,Alfa Inc.,ALFA:xnas,Buy 10 @ 65.10 USD,-652",
      { instrument: { symbol: "ALFA" }, currency: "USD", fee: "1" },
    ],
  ])("%j", async (text, fields) => {
    expect(await rowsOf(text)).toMatchObject([
      sure({
        kind: "trade",
        quantity: "10",
        price: "65.1",
        cumulative: false,
        amends: undefined,
        ...fields,
      }),
    ]);
  });

  test("a workbook may have titles, totals and orders that did not fill", async () => {
    const book = buildWorkbook({
      Fills: [
        ["May"],
        ["asset", "date", "quantity", "price"],
        ["ALFA", { date: "2023-05-31" }, -10, 0.1 + 0.2],
        ["BRAV", "", 0, ""],
        ["Total", "", -10, ""],
      ],
    });
    const { rows, passedOver, digest } = await read(book);
    expect(rows).toMatchObject([{ side: "sell", price: "0.3", date: "2023-05-31" }]);
    expect(passedOver.map(({ reason }) => reason)).toEqual([
      "It is a title or a note.",
      "Nothing was filled.",
      "It is a total.",
    ]);
    expect(digest).toBe(createHash("sha256").update(book).digest("hex"));
  });

  test("the user's headers win, and those that the file lacks are ignored", async () => {
    const text = "Papier,Wieviel,Price,Zu,A,B\nALFA,10,99,65.1,1,0.5";
    expect(await refusal(read(text))).toMatch(/"Papier".*mandate\.columns/);
    const columns = {
      symbol: "Papier",
      quantity: ["Stk", "wieviel"],
      price: "Zu",
      fee: ["A", "B"],
      net: "Absent",
    };
    expect(await rowsOf(text, { columns })).toMatchObject([{ price: "65.1", fee: "1.5" }]);
  });

  test.each([
    ["Filled Qty,Avg Price,Status", "400,65.1,Cancelled", true],
    ["CumQty,LastPx,AvgPx", "400,66,65.1", true],
    ["CumQty,AvgPx,LastQty,LastPx", "900,66,400,65.1", false],
    ["Exec ID,Filled Qty,Avg Price", "e1,400,65.1", false],
  ])("%s is cumulative or not", async (header, cells, cumulative) => {
    expect(await rowsOf(`Order ID,${header}\no-1,${cells}`)).toMatchObject([
      sure({ quantity: "400", price: "65.1", cumulative, amends: undefined }),
    ]);
  });

  test.each([
    ["Buy,-100,,", "buy", undefined],
    ["BUY (Ca.),-100,,", "buy", undefined],
    ["SELL (Ca.),100,,", "sell", undefined],
    ["Cancel Buy,100,,", "buy", undefined],
    ["Storno Verkauf,100,,", "sell", undefined],
    ["Sell,100,TradeCancel,", "sell", undefined],
    ["Buy,100,,Cancelled", "buy", true],
    ["Sell,-100,,Busted", "sell", true],
    ["Buy,100,,Reversed", "buy", true],
  ])("%s cancels", async (cells, side, voided) => {
    const text = `Symbol,Price,Fee,Side,Quantity,Type,Status\nALFA,65,1,${cells}`;
    expect(await rowsOf(text)).toMatchObject([
      sure({ side, voided, quantity: "100", fee: "-1", amends: { how: "cancels" } }),
    ]);
  });

  test("a sale cancels only if its sign is not that of the others", async () => {
    const rows = await rowsOf(
      "Symbol,Side,Qty,Price\nALFA,Sell,-5,9\nBRAV,Sell,-7,9\nALFA,Sell,5,9",
    );
    expect(rows.map((row) => row.amends?.how)).toEqual([undefined, undefined, "cancels"]);
  });

  test("a void row beside a like trade is doubted, unless an id ties them", async () => {
    const text = (id) =>
      `Trade ID,Symbol,Side,Qty,Price,Status\n1,ALFA,Buy,5,9,Filled\n${id},ALFA,Buy,5,9,Cancelled`;
    expect((await rowsOf(text(1)))[1].doubts).toEqual([]);
    expect((await rowsOf(text(2)))[1]).toMatchObject(doubting(/line 2/));
  });

  test("FIX's reports of executions", async () => {
    const { rows, passedOver } = await read(
      `ClOrdID,ExecID,ExecRefID,ExecType,OrdStatus,Side,LastQty,LastPx,TransactTime
o,a,,0,0,1,0,0,20230531-13:30:00
o,b,,F,1,1,10,65,20230531-13:30:01.250
o,c,b,G,1,1,10,64,20230531-13:31:00
o,d,c,H,0,1,10,64,20230531-13:32:00
o,e,,4,4,1,0,0,20230531-13:33:00
o,f,b,H,0,1,0,0,20230531-13:34:00`,
    );
    expect(rows).toMatchObject([
      sure({ side: "buy", date: "2023-05-31", amends: undefined }),
      sure({ price: "64", amends: { how: "corrects", ids: ["b"] } }),
      sure({ amends: { how: "cancels", ids: ["c"] } }),
    ]);
    expect(passedOver.map(({ movesBook }) => movesBook)).toEqual([undefined, undefined, true]);
  });

  test.each([
    ["Commission,Fees,Amount", "9.95,0.05,-6510", sure({ fee: "10", net: "6510" })],
    ["Commission,Stamp Duty,PTM Levy,Total Charges", "5,32.5,1,38.5", sure({ fee: "38.5" })],
    ["Commission,Total Fees", "9.95,0.05", sure({ fee: "10" })],
    ["Commission,Total Fees,Net Amount", "1,3,6504", sure({ fee: "4" })],
    ["Commission,Total Fees", "1,3", doubting(/3 if their total.*else 4/)],
    ["Commission,Exchange Fee,Commission Rate", "1,-0.2,5", sure({ fee: "0.8" })],
    ["IBCommission", "0.3", sure({ fee: "-0.3" })],
    ["Commission,Amount", "5,6500", sure({ fee: "5", net: undefined })],
    ["Net Amount", "-6507.5", sure({ fee: "7.5" })],
    ["Net Amount", "-7500", doubting(/is 6500, but the net amount is 7500/)],
    ["Commission,Net Amount", "1,-6501.31", sure({ fee: "1", net: "6501.31" })],
    ["Commission,Mystery,Net Amount", "1,32.5,-6533.5", doubting(/charges are 1, but.*6533.5/)],
    ["Currency,Fee,Total (EUR)", "USD,1,5900", sure({ fee: "1", net: undefined })],
    ["Currency,Fee,Fee Currency", "USD,1,CHF", doubting(/1 CHF/)],
    ["Commission Paid,Tax Amount,Total incl. fees", "1,2,6503", sure({ fee: "3" })],
    ["Fee,Net Amount", "1.50-,6501.50-", sure({ fee: "1.5" })],
    ["Execution Timestamp,Time", "2023-05-31 09:30,09:30", sure({ date: "2023-05-31" })],
    ["Cancelled", "Y", sure({ voided: true })],
    ["Cancelled,Time In Force", "N,Good till cancelled", sure({ amends: undefined })],
    ["Order Status,Trade Status", "Filled,Busted", sure({ voided: true })],
    ["Record Kind", "CXL", doubting(/"CXL".*cancels/)],
    ["Status", "Disputed", doubting(/"Disputed"/)],
  ])("100 at 65 with %s of %s", async (header, cells, fields) => {
    const text = `Symbol,Side,Quantity,Price,${header}\nALFA,Buy,100,65,${cells}`;
    expect(await rowsOf(text)).toMatchObject([fields]);
  });
});

describe("cash and corporate actions", () => {
  test("they stand among the trades", async () => {
    const rows = await rowsOf(fixture("transactions.csv"));
    expect(rows.map((row) => [row.kind, row.amount ?? row.fee, ...row.doubts])).toEqual([
      ["trade", "10"],
      ["trade", "4.75"],
      ["dividend", "112.4"],
      ["tax", "-16.86"],
      ["deposit", "2500"],
    ]);
  });

  test("a file without signs gets them from its words", async () => {
    const rows = await rowsOf(
      "Date,Type,Amount\n2023-05-31,Withdrawal,5\n2023-05-31,Withdrawal fee,1\n2023-05-31,Transfer,7",
    );
    expect(rows).toMatchObject([
      sure({ amount: "-5" }),
      sure({ kind: "fee", amount: "-1" }),
      doubting(/is a credit or a debit/),
    ]);
  });

  test("a net dividend is split from its tax", async () => {
    const text =
      "Date,Type,Symbol,Withholding tax,Net amount,Transaction ID\n2023-05-31,Dividend,ALFA,15,85,d";
    expect(await rowsOf(text)).toMatchObject([
      sure({ kind: "dividend", amount: "100", ids: ["d"] }),
      sure({ kind: "tax", amount: "-15", ids: ["d:tax1"] }),
    ]);
  });

  test("the legs of an action are joined", async () => {
    const rows = await rowsOf(
      "Date,Action,Symbol,Quantity,Price,Fees & Comm,Amount\n05/31/2023,Name Change,ALFA,-5,,,\n05/31/2023,Name Change,BRAV,5,,,",
    );
    expect(rows).toMatchObject([
      sure({
        kind: "rename",
        instrument: { symbol: "ALFA" },
        legs: [{ quantity: "-5" }, { quantity: "5" }],
      }),
    ]);
  });

  test.each([
    "Journaled Shares,ALFA,-8,22.5,",
    "Transfer,ALFA,8,22.5,180",
    "Whatever,,,,12",
    "Forex credit,,1,5,5",
    "Buy to Open,ALFA 06/16/2023 70.00 C,1,2,-200",
  ])("%s is not read, and is marked", async (cells) => {
    const { rows, passedOver } = await read(
      `Date,Action,Symbol,Quantity,Price,Amount\n2023-05-31,${cells}`,
    );
    expect([rows, passedOver]).toMatchObject([[], [{ movesBook: true }]]);
  });
});

describe("holdings", () => {
  test.each([
    ["asset,quantity\ncash,506.06", sure({ amount: "506.06", currency: undefined })],
    ["asset,quantity\nJPY,150000", sure({ amount: "150000", currency: "JPY" })],
    ["asset,quantity,market value\nJPY,150000,1000", sure({ amount: "150000", currency: "JPY" })],
    ["asset,quantity\nGEL,373", sure({ kind: "position", quantity: "373" })],
    ["Symbol,Quantity,Price,Market Value\nCash,1,506.06,506.06", sure({ amount: "506.06" })],
    ["Symbol,Quantity,Market Value\nCash,400,506.06", doubting(/400.*506.06/)],
    [
      "Symbol,Qty (Quantity),Mkt Val (Market Value)\nCash & Cash Investments,--,$5.50",
      sure({ amount: "5.5" }),
    ],
    [
      'Product,Symbool/ISIN,Aantal,Lokale waarde,,Waarde in EUR\nCASH & CASH FUND (USD),,,USD,"5,50","5,00"',
      sure({ amount: "5.5", currency: "USD" }),
    ],
    ["asset,quantity\nALFA,-3", doubting(/short/)],
  ])("%j", async (text, fields) => {
    expect(await rowsOf(text)).toMatchObject([fields]);
  });

  test("a total is passed over, unless it is the company", async () => {
    const text = "Positions\nSymbol;Qty\nBP LN;1.200\nTotal;300\nGBP;15.230,55";
    expect(await rowsOf(text)).toMatchObject([{ quantity: "1200" }, { amount: "15230.55" }]);
    expect(await rowsOf(text, { isAsset: (name) => name === "Total" })).toHaveLength(3);
  });

  test("a second row of an asset is doubted, unless it is in another account", async () => {
    const table = "Symbol,Quantity\nALFA,1\n";
    expect((await rowsOf(`${table}ALFA,2`))[1]).toMatchObject(doubting(/line 2/));
    expect(await rowsOf(`Cash XXXX-111\n${table}Pension XXXX-222\n${table}`)).toMatchObject([
      sure({ account: "XXXX-111" }),
      sure({ account: "XXXX-222" }),
    ]);
  });

  test("the caller says what a table is that could be either", async () => {
    const text = "asset,quantity,price\nALFA,10,465.250";
    expect(await rowsOf(text)).toMatchObject([{ kind: "trade", price: "465.25" }]);
    expect(await rowsOf(text, { expects: "positions" })).toMatchObject([{ kind: "position" }]);
  });
});

describe("Interactive Brokers", () => {
  test("an activity statement counts each execution once", async () => {
    const { rows, passedOver } = await read(fixture("activity.csv"));
    expect(rows).toMatchObject([
      sure({ kind: "balance", amount: "2480.4", currency: "GBP", account: "U100" }),
      sure({ side: "buy", quantity: "60", fee: "20.5" }),
      sure({ side: "buy", quantity: "40", amends: undefined }),
      sure({ side: "buy", quantity: "40", fee: "-14.2", amends: { how: "cancels" } }),
      sure({ kind: "withdrawal", amount: "-250.5" }),
    ]);
    expect(passedOver.filter(({ movesBook }) => movesBook)).toMatchObject([
      { place: "data.csv, line 21" },
    ]);
  });

  const framed = fixture("flex.csv");
  test.each([
    ["records", framed],
    ["frames", framed.replace(/^(?:HEADER|DATA),\w+,/gm, "")],
    ["repeated headers", framed.replace(/^(?:HEADER|DATA),\w+,|^[BE]O[FS].*\n/gm, "")],
  ])("Flex CSV with %s", async (_, text) => {
    expect(await rowsOf(text)).toMatchObject([
      sure({ side: "sell", fee: "1.5", ids: ["e.01", "71"], orders: ["ours-1", "900"] }),
      sure({ kind: "tax", amount: "3.25", date: "2023-05-15" }),
      sure({ kind: "position", quantity: "30", account: "U100" }),
    ]);
  });

  test("Flex XML passes over the orders and lots that repeat its trades", async () => {
    const row =
      'symbol="A&amp;B" buySell="BUY" quantity="5" tradePrice="1.250" tradeDate="20230531"';
    const { rows, passedOver } = await read(
      flex(`<Trades><Order ${row}/><Trade ${row}/><Lot ${row}/></Trades>`),
    );
    expect(rows).toMatchObject([
      sure({ instrument: { symbol: "A&B" }, price: "1.25", account: "U1" }),
    ]);
    expect(passedOver).toHaveLength(2);
  });

  const lines = (place) => {
    const numbers = place
      .replace(/^.*?, /, "")
      .match(/\d+/g)
      .map(Number);
    const [from, to] = numbers;
    return /\d-\d+$/.test(place)
      ? Array.from({ length: to - from + 1 }, (_, at) => from + at)
      : numbers;
  };
  /** Reads a real file, and checks that each line that matches `isData` is accounted for once. */
  async function real(name, isData) {
    const path = shared("data", "broker-files", name);
    const raw = readFileSync(path, "utf8").split(/\r?\n/);
    const { rows, passedOver } = await readStatement(path, { isAsset: () => false });
    const seen = [...rows, ...passedOver].flatMap(({ place }) => lines(place));
    for (const [at, line] of raw.entries())
      if (isData.test(line))
        expect(
          seen.filter((each) => each === at + 1),
          line,
        ).toHaveLength(1);
    const of = (...kinds) => rows.filter(({ kind }) => kinds.includes(kind));
    const captured = (pattern) => raw.flatMap((line) => pattern.exec(line)?.[1] ?? []);
    return { rows, of, captured };
  }
  const CASH = ["dividend", "tax", "fee", "interest", "deposit", "withdrawal"];
  const shares = ({ side, amends, quantity }) =>
    new Big(quantity).times((side === "buy") === !amends ? 1 : -1);

  sharedTest("the real Flex XML adds up", async () => {
    for (const name of ["ibkr_flex_full.xml", "ibkr_flex_cancelled_trade.xml"]) {
      const { of, captured } = await real(name, /<(?!Flex|!--)\w+ \w+=/);
      const stock = (tag, attribute) =>
        captured(
          new RegExp(`^\\s*<${tag} (?=.*Category="STK")(?!.*"SUMMARY").* ${attribute}="(.*?)"`),
        );
      expect(total(of("trade").map(shares))).toBe(total(stock("Trade", "quantity")));
      const actions = of("split", "stock-dividend", "rename", "takeover", "spin-off", "write-off");
      expect(total(actions.flatMap(({ legs }) => legs.map((leg) => leg.quantity)))).toBe(
        total(stock("CorporateAction", "quantity")),
      );
      expect(total(actions.map(({ cash }) => cash))).toBe(
        total(stock("CorporateAction", "proceeds")),
      );
      expect(total(of(...CASH).map(({ amount }) => amount))).toBe(
        total([
          ...captured(/^\s*<CashTransaction (?!.*"SUMMARY").* amount="(.*?)"/),
          ...captured(
            /^\s*<(?:TransactionTax|SalesTax|Transfer) .* (?:taxAmount|salesTax|cashTransfer)="(.*?)"/,
          ),
        ]),
      );
    }
  });

  sharedTest("the real CSV files add up", async () => {
    const trades = await real("ibkr_flex_trades.csv", /^"(?:BUY|SELL)"/);
    expect(trades.of("conversion").map(({ legs }) => legs[1].amount)).toEqual(
      trades.captured(/^"SELL"(?:,".*?"){4},"-(.*?)"/),
    );
    expect(
      total(trades.of("trade").map(({ quantity, price }) => new Big(quantity).times(price))),
    ).toBe(total(trades.captured(/^"BUY"(?:,".*?"){4},"(.*?)"/)));
    const cash = await real("ibkr_flex_dividends.csv", /\d/);
    expect(total(cash.rows.map(({ amount }) => amount))).toBe(
      total(cash.captured(/"([-\d.]+)","\w+"$/)),
    );
    const activity = await real("ibkr_activity_statement.csv", /,Data,/);
    expect(total(activity.of("trade").map(shares))).toBe(
      total(activity.captured(/^Trades,.*Stocks.*",(-?\d+)/)),
    );
    expect(total(activity.of(...CASH).map(({ amount }) => amount))).toBe(
      total(activity.captured(/^(?:Dividends|Withholding Tax|Interest|Fees),Data.*,(.*)$/)),
    );
    const schwab = await real("schwab_positions.csv", /^"(?!Symbol)/);
    expect(total(schwab.of("position").map(({ quantity }) => quantity))).toBe(
      total(schwab.captured(/^"\w+",".*?","(\d+)"/)),
    );
    expect(schwab.of("balance").map(({ amount }) => Number(amount))).toEqual(
      schwab.captured(/^"Cash &.*?\$(.*?)"/).map((text) => Number(text.replace(",", ""))),
    );
    expect(new Set(schwab.rows.map(({ account }) => account)).size).toBe(
      schwab.captured(/^"(Symbol)"/).length,
    );
  });
});

test.each([
  ["", "is empty"],
  ["asset,quantity\nBP,1,200", "line 2 has 3 cells"],
  ["asset;quantity\nBP;1,200", 'line 2: the quantity "1,200" can be read in two ways.*--decimal'],
  ["asset,quantity\nALFA,", "line 2: the quantity is empty"],
  ["date,asset,quantity,price\n05/06/2023,ALFA,1,$2", '"05/06/2023".*--date-order'],
  ["asset,side,quantity,price\nALFA,Hold,1,2", 'the side is "Hold"'],
  ["asset,side,quantity,price\nALFA,Buy,1,0", "the price is 0"],
  ["asset,quantity,price,fee\nALFA,1,2,#REF!", 'the fee "#REF!" cannot be read'],
  [fixture("flex.csv").replace(/EOF.*/, ""), "truncated"],
  [`<?xml version="1.0"?><!DOCTYPE x [<!ENTITY e "e">]>${flex("")}`, "DOCTYPE"],
  [flex('<Trades><Trade symbol="&e;"/></Trades>'), "undefined entity"],
  [flex("<a>".repeat(20)), "nested"],
  [flex("").slice(0, -5), "truncated"],
  ['<?xml version="1.0"?><Workbook/>', "not a FlexQueryResponse"],
])("%j is refused", async (text, message) => {
  expect(await refusal(read(text))).toMatch(new RegExp(message));
});

test("trades come back exactly, whatever the file's conventions", async () => {
  const trade = fc.record({
    side: fc.constantFrom("buy", "sell"),
    quantity: fc.integer({ min: 1, max: 1e6 }),
    cents: fc.integer({ min: 1000, max: 1e6 }),
    charges: fc.tuple(fc.nat(400), fc.nat(400)),
  });
  const style = fc.record({
    comma: fc.boolean(),
    signed: fc.boolean(),
    negative: fc.boolean(),
    net: fc.boolean(),
  });
  const property = fc.asyncProperty(
    fc.array(trade, { minLength: 1 }),
    style,
    async (trades, style) => {
      const money = (cents) =>
        new Big(cents)
          .div(100)
          .toFixed(2)
          .replace(".", style.comma ? "," : ".");
      const lines = trades.map(({ side, quantity, cents, charges }) => {
        const direction = side === "buy" ? 1 : -1;
        const net = -direction * quantity * cents - charges[0] - charges[1];
        const paid = charges.map((charge) => money(style.negative ? -charge : charge));
        return [
          "ALFA",
          side,
          style.signed ? direction * quantity : quantity,
          money(cents),
          ...paid,
          style.net ? money(net) : "",
        ].join(";");
      });
      expect(
        await rowsOf(["Symbol;Side;Qty;Price;Commission;Tax;Net Amount", ...lines].join("\n")),
      ).toMatchObject(
        trades.map(({ side, quantity, cents, charges }) =>
          sure({
            side,
            quantity: String(quantity),
            price: total([cents / 100]),
            fee: total(charges.map((charge) => charge / 100)),
            amends: undefined,
          }),
        ),
      );
    },
  );
  await fc.assert(property);
});

test("a damaged file ends in a result or an InputError", async () => {
  const samples = [
    ...["transactions.csv", "holdings.csv", "activity.csv", "flex.csv"].map(fixture),
    flex(
      '<CorporateActions><CorporateAction symbol="A" quantity="4" dateTime="20230531" description="A(US0000000001) SPLIT 2 FOR 1 (A, A CO, US0000000001)"/></CorporateActions>',
    ),
  ];
  const junk = fc.constantFrom(
    "",
    ",",
    "\n",
    '"',
    "-",
    "0",
    "1e99",
    "9".repeat(60),
    "Total",
    "Cash",
    "Header",
    "Split",
    "Cancel",
    "constructor",
    "<",
    "é",
  );
  const edits = fc.array(fc.tuple(fc.nat(), fc.oneof(junk, fc.string())), {
    minLength: 1,
    maxLength: 4,
  });
  const property = fc.asyncProperty(fc.constantFrom(...samples), edits, async (sample, edits) => {
    const pieces = sample.split(/([,\n"])/);
    for (const [at, text] of edits) pieces[at % pieces.length] = text;
    await read(pieces.join("")).catch((error) => expect(error).toBeInstanceOf(InputError));
  });
  await fc.assert(property, { numRuns: 300 });
});
