import { InputError, type Warning } from "../../core/errors.ts";
import type { Panel } from "../../core/market/panel.ts";
import { power } from "../../core/numeric/elementary.ts";
import { formatList, quote } from "../../core/phrases.ts";
import { isDate } from "../cells/dates.ts";
import { isMissing } from "../cells/values.ts";
import { dateRank, isRanked, remarkRank } from "../cells/words.ts";
import { type Cell, describePlace } from "../formats/table.ts";
import { Timestamps } from "../sources/shifted-dates.ts";
import {
  chosenColumn,
  dateReader,
  numberReader,
  rankedColumn,
  readSmallTable,
} from "../sources/small-table.ts";
import type { Source } from "../sources/source.ts";
import { arePercentages, factorColumns, NO_FACTOR, periodOf, withoutYears } from "./fama-french.ts";
import { assumedFractions, checkYearlyRate, rateUnit } from "./units.ts";

const PERIODS_A_YEAR = { year: 1, month: 12, week: 52, day: 252 };

/**
 * Yearly risk-free rates as fractions, from a column of dates and one of rates. In a Fama-French
 * file, RF is the return over each row's own period.
 */
export async function readRiskFree(
  source: Source,
): Promise<{ riskFree: Panel; warnings: Warning[] }> {
  const { options } = source;
  const small = await readSmallTable("riskFree", source, isHeader);
  const { table, header } = small;
  const { label } = table;
  const dateColumn = chosenColumn(small, "dateColumn") ?? rankedColumn(header, dateRank) ?? 0;
  const others = [...header.keys()].filter(
    (at) => at !== dateColumn && header[at] && !isRanked(remarkRank, header[at]),
  );
  const [marketColumn, factorRate] = factorColumns(header) ?? [];
  const rateColumn = chosenColumn(small, "field") ?? (others.length === 1 ? others[0] : factorRate);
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
  const cellsIn = (column: number): Cell[] => entries.map(({ cells }) => cells[column] ?? "");
  const readDate = dateReader(small, cellsIn(dateColumn));
  const dates = cellsIn(dateColumn).map((cell, at) => readDate(cell, entries[at].line, "date"));
  const readNumber = numberReader(small, cellsIn(rateColumn));
  const numbers = cellsIn(rateColumn).map((cell, at) => readNumber(cell, entries[at].line, "rate"));
  if (entries.length === 0)
    throw new InputError(`${label} has no rates under ${header[rateColumn]}. Export it again.`);

  const hasSign = [header[rateColumn], ...cellsIn(rateColumn)].join().includes("%");
  const isFactor = marketColumn !== undefined && rateColumn === factorRate;
  const percentages = hasSign || (isFactor && arePercentages(entries, marketColumn));
  const per = options.per ?? (isFactor ? periodOf(label, dates) : "year");
  const unit = rateUnit(numbers, percentages, options);
  const warnings = unit ? [] : [assumedFractions("riskFree", label, per)];
  const stamps = new Timestamps("riskFree");
  const rates = new Map<string, number>();
  numbers.forEach((number, i) => {
    const date = dates[i];
    const fraction = number / (unit ?? 1);
    const rate = per === "year" ? fraction : power(1 + fraction, PERIODS_A_YEAR[per]) - 1;
    const place = describePlace(table, entries[i].line);
    stamps.add(entries[i].cells[dateColumn], date, options.timeZone, () => place);
    checkYearlyRate(
      rate,
      `${place}: the rate on ${date}`,
      "data.riskFree.values and data.riskFree.per",
    );
    if ((rates.get(date) ?? rate) !== rate)
      throw new InputError(`${place}: ${date} has another rate already. Keep one.`);
    rates.set(date, rate);
  });
  const sorted = [...rates.keys()].sort();
  const values = Float64Array.from(sorted, (date) => rates.get(date) ?? 0);
  if (!options.per && !isFactor && /^rf$|per month|monthly|weekly|daily/i.test(header[rateColumn]))
    warnings.push({
      kind: "guessed-unit",
      message: `${label}: ${quote(header[rateColumn])} is read as a yearly rate, but its name suggests a shorter period. Set data.riskFree.per to year, month, week or day.`,
    });
  const shifted = stamps.check(options);
  if (shifted) warnings.push(shifted);
  return { riskFree: { dates: sorted, assets: ["rate"], values }, warnings };
}

function isHeader(labels: string[]): boolean {
  const namesDates = labels.some((label) => isRanked(dateRank, label)) || factorColumns(labels);
  return Boolean(namesDates) && labels.filter(Boolean).length > 1 && !labels.some(isDate);
}
