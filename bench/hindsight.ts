/**
 * `npx tsx bench/hindsight.ts [FLAG…]`: what buying each month's best point of the front, known only
 * afterwards, would have earned before fees. No rule for choosing on these fronts can earn more. It
 * runs examples/paper.yaml on the three markets, with any further flags of `backtest`.
 */
import { execFileSync } from "node:child_process";
import { resolve } from "node:path";
import { table } from "../src/cli/output.ts";
import { Series } from "../src/core/market/series.ts";
import { percent } from "../src/report/format.ts";
import { bundleFiles, loadMarket } from "./data.ts";

const ROOT = resolve(import.meta.dirname, "..");

function rebalancer<T>(...words: string[]): T {
  const command = [resolve(ROOT, "bin/rebalancer.js"), ...words, "--json"];
  return JSON.parse(execFileSync(process.execPath, command, { encoding: "utf8" }));
}

const rows: string[][] = [];
for (const market of ["dow", "eurostoxx", "ftse"] as const) {
  const data = ["--set", `data=${JSON.stringify(bundleFiles(market))}`];
  const settings = [resolve(ROOT, "examples/paper.yaml"), ...data, ...process.argv.slice(2)];
  const { runId } = rebalancer<{ runId: string }>("backtest", ...settings);
  const ofRun = `run_id = '${runId}'`;
  const dates = rebalancer<{ date: string }[]>(
    "sql",
    `select distinct date from wealth where ${ofRun} order by 1`,
  ).map(({ date }) => date);
  const { prices } = await loadMarket(market);
  const growth = dates.slice(1).map((until, month) => {
    const ratios = prices.assets.map((asset) => {
      const price = new Series(prices, asset);
      return [asset, Number((price.on(until) / price.on(dates[month])).toFixed(6))];
    });
    return [dates[month], Object.fromEntries(ratios)];
  });
  const found = rebalancer<{ strategy: string; chosen: number; best: number }[]>(
    "sql",
    `with months as materialized (
      select key::date as date, value as ratios from jsonb_each('${JSON.stringify(Object.fromEntries(growth))}')
    ), points as (
      select strategy, date, point, sum(weight * (ratios -> asset)::float8) as growth
      from front_weights join months using (date) where ${ofRun} group by 1, 2, 3
    ), best as (select strategy, max(growth) as growth from points group by strategy, date)
    select strategy, exp(12 * avg(ln(growth))) - 1 as best,
      (select exp(12 * avg(ln(1 + gross_return))) - 1 from wealth w where ${ofRun} and w.strategy = best.strategy) as chosen
    from best group by 1 order by 1`,
  );
  for (const { strategy, chosen, best } of found)
    rows.push([market, strategy, percent(chosen, 1), percent(best, 1)]);
}
console.log(table(["A year, before fees", "Strategy", "Chosen", "In hindsight"], rows));
