import { gzipSync } from "node:zlib";
import fc from "fast-check";
import iconv from "iconv-lite";
import { expect, test } from "vitest";
import { digestValue } from "../../src/core/encoding.ts";
import { Random } from "../../src/core/numeric/random.ts";
import { buildWorkbook, fileOf, panelEntries, read, weekdays } from "./support.ts";

const NAMES = [
  "A",
  "AA",
  "BRK.B",
  "LOW",
  "NA",
  "Nestlé",
  "M&S",
  "Smith, Jones",
  'The "Best"',
  "VOD LN Equity",
  "7203",
  "0700.HK",
];
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");

const DATES = {
  iso: (y, m, d) => `${y}-${m}-${d}`,
  stamped: (y, m, d) => `${y}-${m}-${d} 00:00:00+09:00`,
  packed: (y, m, d) => `${y}${m}${d}`,
  british: (y, m, d) => `${d}/${m}/${y}`,
  american: (y, m, d) => `${Number(m)}/${Number(d)}/${y}`,
  german: (y, m, d) => `${d}.${m}.${y}`,
  worded: (y, m, d) => `${MONTHS[m - 1]} ${d}, ${y}`,
  short: (y, m, d) => `${d}-${MONTHS[m - 1]}-${y.slice(2)}`,
};

const NUMBERS = {
  plain: (price) => price.toFixed(2),
  comma: (price) => price.toFixed(2).replace(".", ","),
  dollars: (price) => price.toLocaleString("en-US", { style: "currency", currency: "USD" }),
  euros: (price) => price.toLocaleString("de-DE", { style: "currency", currency: "EUR" }),
  swiss: (price) => price.toLocaleString("de-CH", { minimumFractionDigits: 2 }),
};

/**
 * Each gives a header and a body. `cell(asset, row)` and `date(row)` are already written in the
 * dialect.
 */
const SHAPES = {
  wide: (assets, rows, date, cell) => [
    [["Date", ...assets]],
    rows.map((row) => [date(row), ...assets.map((asset) => cell(asset, row))]),
  ],
  long: (assets, rows, date, cell) => [
    [["Symbol", "Datum", "Volume", "Close"]],
    assets.flatMap((asset) => rows.map((row) => [asset, date(row), "7", cell(asset, row)])),
  ],
  transposed: (assets, rows, date, cell) => [
    [["Ticker", ...rows.map(date)]],
    assets.map((asset) => [asset, ...rows.map((row) => cell(asset, row))]),
  ],
  blocks: (assets, rows, date, cell) => [
    [
      ["", ...assets.flatMap((asset) => [asset, ""])],
      ["Dates", ...assets.flatMap(() => ["PX_VOLUME", "PX_LAST"])],
    ],
    rows.map((row) => [date(row), ...assets.flatMap((asset) => ["7", cell(asset, row)])]),
  ],
  glued: (assets, rows, date, cell) => [
    [["Code", ...assets.flatMap((asset) => [`${asset}(RI)`, `${asset}(MV)`])]],
    rows.map((row) => [date(row), ...assets.flatMap((asset) => [cell(asset, row), "7"])]),
  ],
  pairs: (assets, rows, date, cell) => [
    [assets.flatMap((asset) => ["Date", asset])],
    rows.map((row) => assets.flatMap((asset) => [date(row), cell(asset, row)])),
  ],
};

const oneOf = (choices) => fc.constantFrom(...Object.keys(choices));

const dialects = fc.record({
  shape: oneOf(SHAPES),
  dates: oneOf(DATES),
  numbers: oneOf(NUMBERS),
  missing: fc.constantFrom("", "NA", "#N/A N/A", "null"),
  format: fc.constantFrom("utf-8", "utf-16le", "windows-1252", "gzip", "xlsx"),
  separator: fc.constantFrom(",", ";", "\t", "|"),
  lineEnd: fc.constantFrom("\n", "\r\n", "\r"),
  newestFirst: fc.boolean(),
  titled: fc.boolean(),
  typed: fc.boolean(),
});

function write(prices, dates, dialect) {
  const native = dialect.format === "xlsx" && dialect.typed;
  const date = (day) => (native ? { date: day } : DATES[dialect.dates](...day.split("-")));
  const cell = (asset, day) =>
    day in prices[asset]
      ? (native ? Number : NUMBERS[dialect.numbers])(prices[asset][day])
      : dialect.missing;
  const table = SHAPES[dialect.shape](
    Object.keys(prices),
    dialect.newestFirst ? dates.toReversed() : dates,
    date,
    cell,
  ).flat();
  const rows = dialect.titled
    ? [["Price history"], ["Exported", "2025-03-17"], [], ...table, [], ["Source: a vendor"]]
    : table;
  if (dialect.format === "xlsx")
    return buildWorkbook({ Sheet1: rows }, { date1904: dialect.newestFirst });
  const quoted = (text) =>
    dialect.typed || text.includes(dialect.separator) || text.includes('"')
      ? `"${text.replaceAll('"', '""')}"`
      : text;
  const text = rows.map((cells) => cells.map(quoted).join(dialect.separator)).join(dialect.lineEnd);
  return dialect.format === "gzip"
    ? gzipSync(text)
    : iconv.encode(text, dialect.format, { addBOM: dialect.titled });
}

test("a random panel, written in two random dialects, is read back the same from both", async () => {
  const assets = fc.shuffledSubarray(NAMES, { minLength: 1, maxLength: 6 });
  await fc.assert(
    fc.asyncProperty(assets, fc.nat(), dialects, dialects, async (names, seed, ...both) => {
      const random = Random.of(seed);
      const dates = weekdays(
        15 + random.below(10),
        `${1995 + random.below(30)}-0${1 + random.below(9)}-01`,
      );
      const series = () =>
        Object.fromEntries(
          dates
            .filter(() => random.uniform() < 0.85)
            .map((date) => [date, (200 + random.below(300_000)) / 100]),
        );
      const prices = Object.fromEntries(names.map((name) => [name, series()]));
      const markets = [];
      for (const dialect of both)
        markets.push((await read({ prices: fileOf(write(prices, dates, dialect)) })).market);
      expect(panelEntries(markets[0].prices)).toEqual(prices);
      expect(digestValue(markets[1])).toBe(digestValue(markets[0]));
    }),
    { numRuns: 150 },
  );
});
