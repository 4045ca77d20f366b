/** What each step of diversification costs under the three-objective rule. */
import type { Searched } from "../../../db/views.ts";
import { mean } from "../../core/numeric/statistics.ts";
import { percentTick } from "../charts/plot.ts";
import { ratio } from "../format.ts";
import { type Html, html, note, table } from "../html/page.ts";
import { byStrategy } from "../rows.ts";

/** Lower floors seldom matter, so they make one step. */
const MIN_FLOOR = 0.7;

export function floorsTable(searches: { strategy: string; body: Searched }[]): Html {
  const { minDiversification = 0 } = searches[searches.length - 1].body;
  const tried = searches.flatMap(({ body }) => body.floors ?? []);
  const lowest = Math.max(...searches.map(({ body }) => body.lowestFloor ?? 0));
  const floors = [
    ...new Set([0, minDiversification, ...tried.filter((floor) => floor >= MIN_FLOOR)]),
  ]
    .filter((floor) => floor >= Math.min(lowest, minDiversification))
    .sort((a, b) => a - b);
  const strategies = byStrategy(searches);
  const means = strategies.map(([, own]) =>
    floors.map((floor) =>
      mean(
        own.map(
          ({ body: { sharpe = [], floors = [] } }) =>
            sharpe[floors.findIndex((top) => top >= floor)],
        ),
      ),
    ),
  );
  const rows = floors.map((floor, k) => [
    `${floor > 0 ? percentTick(floor) : "None"}${floor === minDiversification ? ", as set" : ""}`,
    ...means.flatMap((sharpe) => [ratio(sharpe[k]), k > 0 ? ratio(sharpe[k - 1] - sharpe[k]) : ""]),
  ]);
  const heading = ["Minimum diversification", ...strategies.flatMap(([name]) => [name, "Cost"])];
  return html`${note(`The expected Sharpe ratio that each value of selection.minDiversification would have given from the same holdings${strategies[0][1].length > 1 ? ", averaged over the months" : ""}. It is an estimate that uses the mixed volatility, not a realised ratio. The cost is what is lost against the row above.`)}
${table({ heading, rows })}`;
}
