import { readFileSync, writeFileSync } from "node:fs";
import { marketFlags, smallMarket } from "../support/markets.ts";

export const SCRIPT = "</title><script>document.body.remove()</script>";
export const NAMES = [SCRIPT, "=SUM(A1)", "'; drop table x --", "<img src=x>&amp;"];

/** The flags for a small market, some of whose assets have names that look like code. */
export function awkwardMarket(assets = 8) {
  const market = smallMarket(assets);
  const renamed = new Map(market.prices.assets.slice(2).map((asset, i) => [asset, NAMES[i]]));
  const rename = (panel) => ({
    ...panel,
    assets: panel.assets.map((asset) => renamed.get(asset) ?? asset),
  });
  const flags = marketFlags({
    ...market,
    prices: rename(market.prices),
    scores: rename(market.scores),
  });
  // Our CSV writer guards a formula with an apostrophe, which a vendor's file would not have.
  for (const file of flags.filter((flag) => flag.endsWith(".csv")))
    writeFileSync(file, readFileSync(file, "utf8").replace("'=", "="));
  return flags;
}
