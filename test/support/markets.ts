import { mkdtempSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { inject } from "vitest";
import { panelCsv } from "../../src/cli/csv.ts";
import { syntheticMarket } from "../../src/core/market/synthetic.ts";

export const scratchFolder = () => mkdtempSync(join(inject("scratch"), "folder-"));

/** Six stocks over 2018 to 2020. BANK-1 delists in spring 2020, and TECH-1 lists in summer 2018. */
export const smallMarket = (assets = 6, seed = 1) =>
  syntheticMarket({ from: "2018-01-01", to: "2020-12-31", assets }, seed);

/** A copy of a panel with each value replaced by `change(value, asset, date)`. */
export function mapPanel(panel, change) {
  const width = panel.assets.length;
  const values = panel.values.map((value, i) =>
    change(value, panel.assets[i % width], panel.dates[Math.floor(i / width)]),
  );
  return { ...panel, values };
}

export function cutPanel(panel, lastDate) {
  const dates = panel.dates.filter((date) => date <= lastDate);
  return { ...panel, dates, values: panel.values.slice(0, dates.length * panel.assets.length) };
}

export function mapMarket(market, change) {
  return Object.fromEntries(Object.entries(market).map(([name, panel]) => [name, change(panel)]));
}

/** Writes a market as wide CSV files, and gives the flags that name them. */
export function marketFlags({ prices, scores, index }, folder = scratchFolder()) {
  return Object.entries({ prices, esg: scores, index }).flatMap(([name, panel]) => {
    if (!panel) return [];
    writeFileSync(join(folder, `${name}.csv`), panelCsv(panel));
    return [`--${name}`, join(folder, `${name}.csv`)];
  });
}
