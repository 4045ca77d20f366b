/** The paper's look at the data: its Figure 1 and Tables A1 to A3. */

import { LRUCache } from "lru-cache";
import { load } from "../../../db/results.ts";
import { correlations } from "../../core/inference/correlation.ts";
import { type Normality, testNormality } from "../../core/inference/normality.ts";
import { yearMonth } from "../../core/market/dates.ts";
import { tradingHistory } from "../../core/market/history.ts";
import type { Market } from "../../core/market/panel.ts";
import { Series } from "../../core/market/series.ts";
import { formatCount } from "../../core/phrases.ts";
import type { ReportData } from "../data.ts";
import { probability, whole } from "../format.ts";
import { heatmap } from "../heatmap.ts";
import { columns, folded, type Html, html, note, table } from "../page.ts";

/** A screen has no more pixels for a heatmap's side. */
const MOST_ASSETS = 500;
const TESTS: [keyof Normality, string][] = [
  ["andersonDarling", "Anderson–Darling"],
  ["jarqueBera", "Jarque–Bera"],
  ["lilliefors", "Lilliefors"],
];

// Most runs share their data with others, and a digest always names the same data.
const drawn = new LRUCache<string, Html>({ max: 8 });

export async function marketSection({ db, plan }: ReportData): Promise<Html | undefined> {
  if (!plan) return undefined;
  const section = drawn.get(plan.market) ?? describe(await load(db, plan.market));
  drawn.set(plan.market, section);
  return section;
}

function describe(market: Market): Html {
  const { days, rows, prices, scores } = tradingHistory(market, 0);
  const monthEnds = [...days.keys()].filter(
    (day) => yearMonth(days[day]) !== yearMonth(days[day + 1] ?? ""),
  );
  const closes = prices.assets.map((asset) => {
    const price = new Series(prices, asset);
    return Float64Array.from(rows, (row) => price.at(row));
  });
  const assets = prices.assets.slice(0, MOST_ASSETS);
  const map = (title: string, series: Float64Array[]): Html =>
    heatmap(
      title,
      "Pearson's correlation; grey if there is none",
      { rows: assets, columns: assets, values: correlations(series) },
      { least: -1, most: 1 },
    );
  const returns = closes
    .slice(0, MOST_ASSETS)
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
  const cut =
    assets.length < prices.assets.length
      ? ` The heatmaps show the first ${MOST_ASSETS} by name.`
      : "";
  return html`${note(`All ${formatCount(prices.assets.length, "asset")}, from ${days[0]} to ${days.at(-1)}. No decision saw these figures.${cut}`)}
${columns(map("Daily returns", returns), map("ESG scores at month ends", levels))}${normality(prices.assets, monthly)}`;
}

function normality(assets: string[], monthly: number[][]): Html {
  const tested = assets.flatMap((asset, column) => {
    const tests = testNormality(monthly[column]);
    return tests
      ? { asset, months: monthly[column].length, pValues: TESTS.map(([key]) => tests[key].pValue) }
      : [];
  });
  const rejects = (pValue: number): boolean => pValue < 0.05;
  const tallies = TESTS.map(
    ([, name], test) =>
      `${name} for ${tested.filter(({ pValues }) => rejects(pValues[test])).length}`,
  );
  const rows = tested.map(({ asset, months, pValues }) => [
    asset,
    whole(months),
    ...pValues.map((pValue) =>
      rejects(pValue) ? probability(pValue) : html`<b>${probability(pValue)}</b>`,
    ),
  ]);
  return html`<h3>Are monthly log returns normal?</h3>
<p>At the 5% level, at least one test says no for ${tested.filter(({ pValues }) => pValues.some(rejects)).length} of
${formatCount(tested.length, "asset")}: ${tallies.join(", ")}.</p>
${folded("Each asset's p-values, in bold where normality stands", table({ heading: ["Asset", "Months", ...TESTS.map(([, name]) => name)], rows }))}`;
}
