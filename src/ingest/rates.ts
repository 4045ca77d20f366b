import { InputError, type Warning } from "../core/errors.ts";
import { daysBetween } from "../core/market/dates.ts";
import type { Panel } from "../core/market/panel.ts";
import { power } from "../core/numeric/elementary.ts";
import { quantile } from "../core/numeric/statistics.ts";
import { formatList, quote } from "../core/phrases.ts";
import { dateReadings, isDate } from "./cells/dates.ts";
import { Notation } from "./cells/notation.ts";
import { isMissing, NOTATIONS } from "./cells/values.ts";
import { dateRank, highestRanked, isRanked, normaliseLabel, remarkRank } from "./cells/words.ts";
import { type Cell, describePlace } from "./formats/table.ts";
import { Stamps } from "./shifted-dates.ts";
import { cellReader, chosenColumn, readSmallTable, soleTable } from "./small-table.ts";
import type { Source } from "./source.ts";

/** A file with a greater number than this is in per cent. */
const GREATEST_FRACTION = 0.25;
/** The market's typical return, in a day or a month, is above this in per cent and below it if not. */
const TYPICAL_FACTOR = 0.12;
const PERIODS_A_YEAR = { year: 1, month: 12, week: 52, day: 252 };
/** Kenneth French's mark for no value. */
const NO_FACTOR = "-99.99";

type Period = keyof typeof PERIODS_A_YEAR;

/**
 * Yearly risk-free rates as fractions, from a column of dates and one of rates. In a Fama-French
 * file, RF is the return over each row's own period.
 */
export async function toRates(source: Source): Promise<{ riskFree: Panel; warnings: Warning[] }> {
  const { options } = source;
  const small = await readSmallTable(soleTable("riskFree", source), isHeader, options.skipRows);
  const { table, header } = small;
  const { label } = table;
  const [likeliest] = highestRanked([...header.keys()], (column) => dateRank(header[column]));
  const dateColumn =
    chosenColumn(small, "data.riskFree.dateColumn", options.dateColumn) ?? likeliest;
  const others = [...header.keys()].filter(
    (at) => at !== dateColumn && header[at] && !isRanked(remarkRank, header[at]),
  );
  const [marketColumn, factorRate] = factorColumns(header) ?? [];
  const rateColumn =
    chosenColumn(small, "data.riskFree.field", options.field) ??
    (others.length === 1 ? others[0] : factorRate);
  if (rateColumn === undefined || isDate(header[dateColumn])) {
    throw new InputError(
      `${label} begins with ${formatList(header.map(quote))}. Give it a header such as date,rate, or name the column of rates in data.riskFree.field.`,
    );
  }
  // Below French's months stand his years, under the same header.
  const again = small.rows.findIndex(({ cells }) => factorColumns(cells.map(String)));
  const rows = again < 0 ? small.rows : small.rows.slice(0, again);
  // Totals and notes may follow the last date.
  const end = rows.findLastIndex(({ cells }) => /\d/.test(String(cells[dateColumn]))) + 1;
  const marks = [NO_FACTOR, ...(options.missing ?? [])].map(String);
  const entries = rows
    .slice(0, end)
    .filter(
      ({ cells }) => !isMissing(cells[rateColumn]) && !marks.includes(String(cells[rateColumn])),
    );
  const column = <T>(at: number, noun: string, notation: Notation<T>, setting: string): T[] => {
    const cells: Cell[] = entries.map((row) => row.cells[at] ?? "");
    const read = cellReader(table, cells, notation, `Set data.riskFree.${setting}.`);
    return cells.map((cell, i) => read(cell, entries[i].line, noun));
  };
  const readings = dateReadings({ epoch: table.epoch, timeZone: options.timeZone });
  const dates = column(dateColumn, "date", new Notation(readings, options.dateOrder), "dateOrder");
  const decimal = new Notation(NOTATIONS.prices, options.decimal);
  const numbers = column(rateColumn, "rate", decimal, "decimal");
  if (entries.length === 0)
    throw new InputError(`${label} has no rates under ${header[rateColumn]}. Export it again.`);

  const marked = [header, ...entries.map(({ cells }) => cells)].some((cells) =>
    String(cells[rateColumn]).includes("%"),
  );
  const factors =
    marketColumn !== undefined && rateColumn === factorRate
      ? column(marketColumn, "factor", decimal, "decimal").map(Math.abs)
      : undefined;
  const evident =
    marked ||
    numbers.some((number) => Math.abs(number) > GREATEST_FRACTION) ||
    (factors !== undefined && quantile(factors, 0.5) > TYPICAL_FACTOR);
  const unit = (options.values ? options.values === "percent-returns" : evident) ? 100 : 1;
  const per = options.per ?? (factors ? periodOf(label, dates) : "year");
  const stamps = new Stamps("riskFree");
  const rates = new Map<string, number>();
  numbers.forEach((number, i) => {
    const date = dates[i];
    const rate = per === "year" ? number / unit : power(1 + number / unit, PERIODS_A_YEAR[per]) - 1;
    const place = describePlace(table, entries[i].line);
    stamps.add(entries[i].cells[dateColumn], date, options.timeZone, () => place);
    if (!(rate >= -0.1 && rate <= 1))
      throw new InputError(
        `${place}: the rate on ${date} is ${100 * rate}% a year. Give one from −10% to 100%, or check data.riskFree.values and data.riskFree.per.`,
      );
    if ((rates.get(date) ?? rate) !== rate)
      throw new InputError(`${place}: ${date} has another rate already. Keep one.`);
    rates.set(date, rate);
  });
  const sorted = [...rates.keys()].sort();
  const values = Float64Array.from(sorted, (date) => rates.get(date) ?? 0);
  const doubts: string[] = [];
  if (!options.values && !evident)
    doubts.push(
      `${label} is read as fractions, so that 0.02 is 2% a ${per}. Set data.riskFree.values to returns if that is right, and to percent-returns if not.`,
    );
  if (!options.per && !factors && /^rf$|per month|monthly|weekly|daily/i.test(header[rateColumn]))
    doubts.push(
      `${label}: ${quote(header[rateColumn])} is read as a yearly rate, but sounds like that of a shorter period. Set data.riskFree.per to year, month, week or day.`,
    );
  return {
    riskFree: { dates: sorted, assets: ["rate"], values },
    warnings: [
      ...doubts.map((message) => ({ kind: "guessed-unit", message })),
      ...[stamps.check(options) ?? []].flat(),
    ],
  };
}

function isHeader(labels: string[]): boolean {
  const namesDates = labels.some((label) => isRanked(dateRank, label)) || factorColumns(labels);
  return Boolean(namesDates) && labels.filter(Boolean).length > 1 && !labels.some(isDate);
}

/** The columns Mkt-RF and RF, if this is the header of a Fama-French file. */
function factorColumns(labels: string[]): [market: number, rate: number] | undefined {
  const [market, rate] = ["mktrf", "rf"].map((name) => labels.map(normaliseLabel).indexOf(name));
  return market < 0 || rate < 0 ? undefined : [market, rate];
}

/** The usual time from one date to the next. */
function periodOf(label: string, dates: string[]): Period {
  const steps = dates.slice(1).map((date, at) => Math.abs(daysBetween(dates[at], date)));
  const days = quantile(steps, 0.5);
  if (days <= 4) return "day";
  if (days >= 6 && days <= 8) return "week";
  if (days >= 27 && days <= 33) return "month";
  if (days >= 360 && days <= 370) return "year";
  throw new InputError(
    `${label} holds Fama-French factors, but its dates do not tell over what period RF is earned. Set data.riskFree.per to day, week, month or year.`,
  );
}
