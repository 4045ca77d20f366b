import { InputError, type Warning } from "../core/errors.ts";
import type { Panel } from "../core/market/panel.ts";
import { power } from "../core/numeric/elementary.ts";
import { formatList, quote } from "../core/phrases.ts";
import { dateReadings, isDate } from "./cells/dates.ts";
import { Notation } from "./cells/notation.ts";
import { isMissing, NOTATIONS } from "./cells/values.ts";
import { dateRank, highestRanked, isRanked, remarkRank } from "./cells/words.ts";
import { arePercentages, factorColumns, NO_FACTOR, periodOf, withoutYears } from "./factors.ts";
import { type Cell, describePlace } from "./formats/table.ts";
import { Stamps } from "./shifted-dates.ts";
import { cellReader, chosenColumn, readSmallTable, soleTable } from "./small-table.ts";
import type { Source } from "./source.ts";

/** A file with a greater number than this is in per cent. */
export const GREATEST_FRACTION = 0.25;
const PERIODS_A_YEAR = { year: 1, month: 12, week: 52, day: 252 };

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
  const rows = withoutYears(small.rows, dateColumn);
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
  const isFactor = marketColumn !== undefined && rateColumn === factorRate;
  const evident =
    marked ||
    numbers.some((number) => Math.abs(number) > GREATEST_FRACTION) ||
    (isFactor && arePercentages(entries, marketColumn));
  const unit = (options.values ? options.values === "percent-returns" : evident) ? 100 : 1;
  const per = options.per ?? (isFactor ? periodOf(label, dates) : "year");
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
  if (!options.per && !isFactor && /^rf$|per month|monthly|weekly|daily/i.test(header[rateColumn]))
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
