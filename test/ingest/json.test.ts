import { expect, test } from "vitest";
import {
  FOUR_PRICES,
  fileOf,
  folderWith,
  panelEntries,
  pricesIn,
  read,
  refusal,
  scoresIn,
} from "./support.ts";

const days = Object.entries(FOUR_PRICES.BP);
const dates = Object.keys(FOUR_PRICES.BP);
const closes = Object.values(FOUR_PRICES.BP);
const each = (write) => days.map(([date, price]) => write(date, price));
const seconds = (date, time) => Date.parse(`${date}T${time}`) / 1000;
const bars = (asset) =>
  Object.entries(FOUR_PRICES[asset]).map(([date, c]) => ({
    t: `${date}T05:00:00Z`,
    o: 1,
    c,
    v: 9,
  }));

/** Each service's answer for BP alone. Those that do not name it are saved as BP.json. */
const ANSWERS = {
  "Alpha Vantage": {
    "Meta Data": { "2. Symbol": "BP", "3. Last Refreshed": "2024-01-31" },
    "Time Series (Daily)": Object.fromEntries(
      each((date, price) => [date, { "4. close": "1.000", "5. adjusted close": `${price}00` }]),
    ),
  },
  "Yahoo, for an exchange that opens before midnight in UTC": {
    chart: {
      result: [
        {
          meta: {
            symbol: "BP",
            exchangeTimezoneName: "Australia/Sydney",
            validRanges: ["1d", "5d"],
          },
          timestamp: dates.map((date) => seconds(date, "10:00+11:00")),
          events: { dividends: { 1706569200: { amount: 2, date: 1706569200 } } },
          indicators: {
            quote: [{ close: [1, 2], volume: [3, null] }],
            adjclose: [{ adjclose: closes }],
          },
        },
      ],
      error: null,
    },
  },
  Polygon: {
    ticker: "BP",
    results: each((date, c) => ({ v: 9, vw: 1, o: 1, c, t: 1000 * seconds(date, "05:00Z"), n: 3 })),
    status: "OK",
  },
  Alpaca: { bars: { BP: bars("BP") }, next_page_token: null },
  "Twelve Data": {
    meta: { symbol: "BP", interval: "1day" },
    values: each((datetime, price) => ({ datetime, open: "1", close: String(price) })),
  },
  "Financial Modeling Prep": {
    symbol: "BP",
    historical: each((date, adjClose) => ({ date, close: 1, adjClose, label: "January 30, 24" })),
  },
  Marketstack: {
    pagination: { limit: 100, offset: 0 },
    data: each((date, price) => ({
      adj_close: price,
      symbol: "BP",
      date: `${date}T00:00:00+0000`,
    })),
  },
  "Nasdaq Data Link": {
    dataset: { id: 7, dataset_code: "BP", column_names: ["Date", "Close"], data: days },
  },
  Tushare: {
    code: 0,
    data: {
      fields: ["ts_code", "trade_date", "close"],
      items: each((date, price) => ["BP", date.replaceAll("-", ""), price]),
    },
  },
  "prices beside dividends": {
    symbol: "BP",
    prices: each((date, close) => ({ date, close })),
    splits: [{ date: dates[0], ratio: 2 }],
  },
  "unnamed: Tiingo": each((date, adjClose) => ({
    date: `${date}T00:00:00.000Z`,
    close: 1,
    adjClose,
  })),
  "unnamed: EODHD": each((date, price) => ({ date, close: 1, adjusted_close: price })),
  "unnamed: Finnhub": {
    c: closes,
    o: [1, 2],
    s: "ok",
    t: dates.map((date) => seconds(date, "00:00Z")),
  },
  "unnamed: values by date": FOUR_PRICES.BP,
};

test.each(Object.entries(ANSWERS))("reads %s", async (service, answer) => {
  const name = service.startsWith("unnamed") ? "BP.json" : "answer.json";
  for (const text of [JSON.stringify(answer), JSON.stringify(answer, null, 2)]) {
    const { market, warnings } = await read({ prices: fileOf(text, name) });
    expect([panelEntries(market.prices), warnings]).toEqual([{ BP: FOUR_PRICES.BP }, []]);
  }
});

const lines = (values) => values.map((value) => JSON.stringify(value)).join("\r\n\r\n");
const records = Object.entries(FOUR_PRICES).flatMap(([ticker, prices]) =>
  Object.entries(prices).map(([date, close]) => ({ date, ticker, close })),
);
const onDate = (date) => ({ BP: FOUR_PRICES.BP[date], VOD: FOUR_PRICES.VOD[date] });

test.each([
  ["a record a line", lines([{ ticker: "BP", date: "2024-01-29" }, ...records])],
  ["an answer a line", lines(["BP", "VOD"].map((symbol) => ({ symbol, bars: bars(symbol) })))],
  ["bars by ticker", lines([{ bars: { BP: bars("BP"), VOD: bars("VOD") } }])],
  ["prices by ticker and date", lines([FOUR_PRICES])],
  ["prices within each date", lines([dates.map((date) => ({ date, prices: onDate(date) }))])],
  [
    "pandas' milliseconds",
    '{"BP":{"1706572800000":465.2,"1706659200000":462.1},"VOD":{"1706572800000":68.5,"1706659200000":67.3}}',
  ],
  ["Python's NaN", lines([[...records, { ...records[0], close: 0 }]]).replace(":0}", ": NaN}")],
])("reads %s", async (_, text) => expect(await pricesIn(text)).toEqual(FOUR_PRICES));

test("a folder may hold an answer for each asset", async () => {
  const prices = folderWith({ "BP.json": lines([bars("BP")]), "VOD.jsonl": lines(bars("VOD")) });
  expect(panelEntries((await read({ prices })).market.prices)).toEqual(FOUR_PRICES);
});

test("Yahoo's scores are the company's, not its peers'", async () => {
  const series = (score) => ({ timestamp: [1409529600], esgScore: [score] });
  const result = [{ symbol: "BP", symbolSeries: series(61), peerSeries: series(51) }];
  expect(await scoresIn(lines([{ esgChart: { result } }]))).toEqual({ BP: { "2014-09-01": 61 } });
});

test("scores may be keyed by year, on either level", async () => {
  for (const text of ['{"BP":{"2019":60,"2020":61}}', '{"2019":{"BP":60},"2020":{"BP":61}}'])
    expect(await scoresIn(text)).toEqual({ BP: { "2019-12-31": 60, "2020-12-31": 61 } });
});

test.each([
  ['{"Error Message": "Invalid API call."}', /holds no table: .*Invalid API call/],
  ['{"chart":{"result":null,"error":{"code":"Not Found"}}}', /holds no table/],
  ["[[1706572800000,1,2,3,4],[1706659200000,1,2,3,4]]", /holds no table/],
  ["[]", /holds no values/],
  ['[{"date":"2024-01-30","close":1},', /not valid JSON.*truncated/],
  ['{"date":"2024-01-30","close":1}\n{"date":', /line 2, is not valid JSON/],
  ['{"t":[1706572800,1706659200],"c":[1]}', /2 dates, but 1 values of "c"/],
  ['{"columns":["date","close"],"data":[["2024-01-30"]]}', /2 columns, but record 1/],
  ['[{"date":"2024-01-30","close":1},{"date":"2024-01-31","close":"x"}]', /record 2: .*"x"/],
])("refuses %s", async (text, message) => expect(await refusal(pricesIn(text))).toMatch(message));
