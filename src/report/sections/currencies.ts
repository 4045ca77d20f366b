/** How much of the return came from stocks, exchange rates and the hedge, and in which currencies. */
import { type Views, viewRows } from "../../../db/views.ts";
import { mean, sum } from "../../core/numeric/statistics.ts";
import { COLOURS, type Line, timeChart } from "../charts/plot.ts";
import type { ReportData } from "../data.ts";
import { percent } from "../format.ts";
import { columns, folded, type Html, html, note, table } from "../html/page.ts";
import { byStrategy, compareText, distinctDates, groupBy, isLambda } from "../rows.ts";

type Row = Views["currency_returns"];

const PARTS = {
  "Local return": "stockReturn",
  "Exchange rates": "currencyReturn",
  Hedge: "hedgeReturn",
} as const;
/** A smaller exposure is only the rounding of a full hedge. */
const MIN_EXPOSURE = 0.0005;

export async function currenciesSection({ db, run, plan }: ReportData): Promise<Html | undefined> {
  const rows = await viewRows(db, "currency_returns", run.runId);
  if (rows.length === 0) return undefined;
  const fund = plan?.settings.currency;
  const currencies = [...new Set(rows.map(({ currency }) => currency))].sort(compareText);
  const isHedged = rows.some(({ hedgedWeight }) => hedgedWeight !== 0);
  const parts = Object.entries(PARTS).slice(0, isHedged ? 3 : 2);
  const strategies = byStrategy(rows).map(([strategy, own]) => {
    const byDate = groupBy(own, ({ date }) => date);
    const months = distinctDates(own).map((date) => ({ date, held: byDate.get(date) ?? [] }));
    const weights = (figure: (row: Row) => number): Line[] =>
      currencies.map((name, position) => ({
        name,
        style: { stroke: COLOURS[position % COLOURS.length], strokeWidth: 1.8 },
        points: months.map(({ date, held }) => ({
          date,
          value: sum(held.filter(({ currency }) => currency === name).map(figure)),
        })),
      }));
    const returns = parts.map(([name, part], position) => ({
      name,
      style: { stroke: COLOURS.at(-1 - position) as string, strokeWidth: 1.8 },
      points: linked(months, part),
    }));
    return {
      strategy,
      returns,
      weights: weights(({ weight }) => weight),
      open: weights(({ weight, hedgedWeight }) => weight - hedgedWeight),
    };
  });

  const values = ({ points }: Line): number[] => points.map(({ value }) => value ?? 0);
  const grid = table({
    heading: [
      "Strategy",
      ...parts.map(([name]) => name),
      "Before fees",
      ...currencies.map((currency) => `${currency} weight`),
    ],
    rows: strategies.map(({ strategy, returns, weights }) => {
      const totals = returns.map((line) => values(line).at(-1) as number);
      const shares = weights.map((line) => percent(mean(values(line)), 0));
      return [strategy, ...[...totals, sum(totals)].map((total) => percent(total)), ...shares];
    }),
  });
  const details = strategies
    .filter(isLambda)
    .map(({ strategy, returns, weights, open }, position) => {
      const left = open.filter(
        (line) =>
          line.name !== fund && values(line).some((value) => Math.abs(value) >= MIN_EXPOSURE),
      );
      const charts = columns(
        timeChart("Cumulative return, by source", "before fees", returns, "percent", 0),
        timeChart("Weight of each currency", "at the start of the month held", weights, "share", 0),
        isHedged && timeChart("Unhedged exposure", "share of wealth", left, "share", 0),
      );
      return position === 0 ? html`<h3>${strategy}</h3>${charts}` : folded(strategy, charts);
    });
  const about = `All returns are in ${fund}. The contributions are linked over the months, so that they sum to the cumulative return before fees, and the weights are averages. Markets that close at different hours look less correlated from day to day than they are, so the forecast risk of a mix of them is too low.`;
  return html`${note(about)}${grid}${details}`;
}

/** A part of each month's return, grown by all that was earned before it, and summed so far. */
function linked(
  months: { date: string; held: Row[] }[],
  part: (typeof PARTS)[keyof typeof PARTS],
): Line["points"] {
  let growth = 1;
  let value = 0;
  return months.map(({ date, held }) => {
    value += growth * sum(held.map((row) => row[part]));
    growth *= 1 + sum(held.flatMap((row) => Object.values(PARTS).map((each) => row[each])));
    return { date, value };
  });
}
