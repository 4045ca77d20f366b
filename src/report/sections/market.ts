/** Descriptive statistics of the data, as in the paper: Figure 1 and Tables A1 to A3. */

import { LRUCache } from "lru-cache";
import { load } from "../../../db/results.ts";
import { correlations } from "../../core/inference/correlation.ts";
import { type Normality, testNormality } from "../../core/inference/normality.ts";
import { yearMonth } from "../../core/market/dates.ts";
import { tradingHistory } from "../../core/market/history.ts";
import type { Market } from "../../core/market/panel.ts";
import { Series } from "../../core/market/series.ts";
import { formatCount } from "../../core/phrases.ts";
import { heatmap } from "../charts/heatmap.ts";
import type { ReportData } from "../data.ts";
import { probability, whole } from "../format.ts";
import { columns, folded, type Html, html, note, table } from "../html/page.ts";

/** A screen has no more pixels for a heatmap's side. */
const MAX_ASSETS = 500;
const TESTS: [keyof Normality, string][] = [
  ["andersonDarling", "Anderson–Darling"],
  ["jarqueBera", "Jarque–Bera"],
  ["lilliefors", "Lilliefors"],
];

// Most runs share their data with others, and a digest always names the same data.
const drawn = new LRUCache<string, Html>({ max: 8 });

export async function marketSection({ db, plan }: ReportData): Promise<Html | undefined> {
  if (!plan) return undefined;
  const section = drawn.get(plan.market) ?? describeMarket(await load(db, plan.market));
  drawn.set(plan.market, section);
  return section;
}

function describeMarket(market: Market): Html {
  const { days, rows, prices, scores } = tradingHistory(market, 0);
  const monthEnds = [...days.keys()].filter(
    (day) => yearMonth(days[day]) !== yearMonth(days[day + 1] ?? ""),
  );
  const closes = prices.assets.map((asset) => {
    const price = new Series(prices, asset);
    return Float64Array.from(rows, (row) => price.at(row));
  });
  const assets = prices.assets.slice(0, MAX_ASSETS);
  const unit = "Pearson's correlation; grey if there is none";
  const map = (title: string, series: Float64Array[]): Html => {
    const cells = { rows: assets, columns: assets, values: correlations(series) };
    return heatmap(title, unit, cells, { min: -1, max: 1 });
  };
  const returns = closes
    .slice(0, MAX_ASSETS)
    .map((close) => close.subarray(1).map((price, day) => price / close[day] - 1));
  const levels = assets.map((asset) => {
    const score = new Series(scores, asset);
    return Float64Array.from(monthEnds, (day) => score.on(days[day]));
  });
  const monthly = closes.map((close) =>
    monthEnds
      .slice(1)
      .map((day, month) => Math.log(close[day] / close[monthEnds[month]]))
      .filter(Number.isFinite),
  );
  const isCut = assets.length < prices.assets.length;
  const cut = isCut ? ` The heatmaps show the first ${MAX_ASSETS} by name.` : "";
  const count = formatCount(prices.assets.length, "asset");
  const scope = `All ${count}, from ${days[0]} to ${days.at(-1)}`;
  const maps = columns(map("Daily returns", returns), map("ESG scores at month ends", levels));
  return html`${note(`${scope}. No decision used these figures.${cut}`)}
${maps}${normality(prices.assets, monthly)}`;
}

function normality(assets: string[], monthly: number[][]): Html {
  const tested = assets.flatMap((asset, column) => {
    const tests = testNormality(monthly[column]);
    if (!tests) return [];
    const pValues = TESTS.map(([key]) => tests[key].pValue);
    return { asset, months: monthly[column].length, pValues };
  });
  const rejects = (pValue: number): boolean => pValue < 0.05;
  const countRejected = (test: number) => tested.filter((row) => rejects(row.pValues[test])).length;
  const tallies = TESTS.map(([, name], test) => `${name} for ${countRejected(test)}`);
  const rejected = tested.filter(({ pValues }) => pValues.some(rejects)).length;
  const cell = (p: number) => (rejects(p) ? probability(p) : html`<b>${probability(p)}</b>`);
  const rows = tested.map((row) => [row.asset, whole(row.months), ...row.pValues.map(cell)]);
  const heading = ["Asset", "Months", ...TESTS.map(([, name]) => name)];
  return html`<h3>Are monthly log returns normal?</h3>
<p>At the 5% level, at least one test rejects normality for ${rejected} of
${formatCount(tested.length, "asset")}: ${tallies.join(", ")}.</p>
${folded("Each asset's p-values, in bold where normality is not rejected", table({ heading, rows }))}`;
}
