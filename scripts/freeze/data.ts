/** The generated data of the frozen runs: twenty assets in three currencies, of which one is halted and reopens. */
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { toCsv } from "../../src/cli/csv.ts";
import { writeMarket } from "../../src/cli/demo/files.ts";

const UNITS = ["USD", "GBX", "EUR"];

export async function writeData(folder: string): Promise<void> {
  const { prices } = await writeMarket(folder, {
    from: "2019-09-02",
    to: "2020-06-30",
    assets: 20,
  });
  const [header, ...days] = readFileSync(prices, "utf8")
    .trim()
    .split("\n")
    .map((line) => line.split(","));
  const assets = header.slice(1);
  const isHalted = (date: string): boolean => date > "2020-04-15" && date < "2020-05-12";
  const rate = (mean: number, day: number): string =>
    (mean * (1 + 0.04 * Math.sin(day / (10 * mean)))).toFixed(4);
  const tables = {
    halted: [header, ...days.map((row) => (isHalted(row[0]) ? row.with(2, "") : row))],
    currencies: [["asset", "currency"], ...assets.map((asset, i) => [asset, UNITS[i % 3]])],
    fx: [
      ["date", "EURUSD", "EURGBP"],
      ...days.map(([date], day) => [date, rate(1.1, day), rate(0.85, day)]),
    ],
    interest: [
      ["date", "USD", "GBP", "EUR"],
      ...days.filter((_, day) => day % 21 === 0).map(([date]) => [date, 1.75, 0.75, -0.4]),
    ],
    actions: [["date", "asset", "dividend"], ...assets.map((asset) => ["2020-05-14", asset, 0.25])],
  };
  for (const [name, rows] of Object.entries(tables))
    writeFileSync(join(folder, `${name}.csv`), toCsv(rows));
}
