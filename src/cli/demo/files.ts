import { existsSync, readFileSync } from "node:fs";
import { resolve } from "node:path";
import { InputError } from "../../core/errors.ts";
import { type Scale, syntheticCompanies, syntheticMarket } from "../../core/market/synthetic.ts";
import { panelCsv, toCsv } from "../csv.ts";
import { save } from "../save.ts";

/** Writes a synthetic market as CSV files, and gives their paths as the setting `data`. */
export async function writeMarket(folder: string, scale: Scale): Promise<Record<string, string>> {
  const market = syntheticMarket(scale, 1);
  const { metrics, groups } = syntheticCompanies(market, 1);
  const { dates, assets } = metrics.revenue;
  const reports = dates.flatMap((date, row) =>
    assets.map((asset, column) => [
      date,
      asset,
      ...Object.values(metrics).map(({ values }) => values[row * assets.length + column] || ""),
    ]),
  );
  const sectors = groups.flatMap(({ name, assets }) => assets.map((asset) => [asset, name]));
  const files = [
    ["prices", "prices.csv", panelCsv(market.prices)],
    ["esg", "esg.csv", panelCsv(market.scores)],
    ["index", "index.csv", panelCsv(market.index)],
    ["groups", "sectors.csv", toCsv([["asset", "sector"], ...sectors])],
    ["metrics", "emissions.csv", toCsv([["date", "asset", ...Object.keys(metrics)], ...reports])],
  ].map(([role, name, text]) => ({ role, path: resolve(folder, name), text }));

  // These are the very names that users give their own data.
  for (const { path, text } of files)
    if (existsSync(path) && readFileSync(path, "utf8") !== text)
      throw new InputError(`${path} already exists, with other content. Name another folder.`);
  for (const { path, text } of files) await save(path, text);
  return Object.fromEntries(files.map(({ role, path }) => [role, path]));
}
