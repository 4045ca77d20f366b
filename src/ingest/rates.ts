import { InputError, type Warning } from "../core/errors.ts";
import type { Panel } from "../core/market/panel.ts";
import { formatList, quote } from "../core/phrases.ts";
import { dateReadings, isDate } from "./cells/dates.ts";
import { Notation } from "./cells/notation.ts";
import { isMissing, NOTATIONS } from "./cells/values.ts";
import { dateRank, highestRanked, isRanked, remarkRank } from "./cells/words.ts";
import { type Cell, describePlace } from "./formats/table.ts";
import { cellReader, chosenColumn, readSmallTable, soleTable } from "./small-table.ts";
import type { Source } from "./source.ts";

/** A file with a greater number than this is in per cent. */
const GREATEST_FRACTION = 0.25;

/** Yearly risk-free rates as fractions, from a column of dates and one of rates. */
export async function toRates(source: Source): Promise<{ riskFree: Panel; warnings: Warning[] }> {
  const { options } = source;
  const small = await readSmallTable(soleTable("riskFree", source), isHeader, options.skipRows);
  const { table, header, rows } = small;
  const { label } = table;
  const [likeliest] = highestRanked([...header.keys()], (column) => dateRank(header[column]));
  const dateColumn =
    chosenColumn(small, "data.riskFree.dateColumn", options.dateColumn) ?? likeliest;
  const others = [...header.keys()].filter(
    (at) => at !== dateColumn && header[at] && !isRanked(remarkRank, header[at]),
  );
  const rateColumn =
    chosenColumn(small, "data.riskFree.field", options.field) ??
    (others.length === 1 ? others[0] : undefined);
  if (rateColumn === undefined || isDate(header[dateColumn])) {
    throw new InputError(
      `${label} begins with ${formatList(header.map(quote))}. Give it a header such as date,rate, or name the column of rates in data.riskFree.field.`,
    );
  }
  // Totals and notes may follow the last date.
  const end = rows.findLastIndex(({ cells }) => /\d/.test(String(cells[dateColumn]))) + 1;
  const entries = rows.slice(0, end).filter(({ cells }) => !isMissing(cells[rateColumn]));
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
  const evident = marked || numbers.some((number) => Math.abs(number) > GREATEST_FRACTION);
  const unit = (options.values ? options.values === "percent-returns" : evident) ? 100 : 1;
  const rates = new Map<string, number>();
  numbers.forEach((number, i) => {
    const date = dates[i];
    const rate = number / unit;
    const place = describePlace(table, entries[i].line);
    if (rate < -0.1 || rate > 1)
      throw new InputError(
        `${place}: the rate on ${date} is ${100 * rate}% a year. Give one from −10% to 100%.`,
      );
    if ((rates.get(date) ?? rate) !== rate)
      throw new InputError(`${place}: ${date} has another rate already. Keep one.`);
    rates.set(date, rate);
  });
  const sorted = [...rates.keys()].sort();
  const message = `${label} is read as fractions, so that 0.02 is 2% a year. Set data.riskFree.values to returns if that is right, and to percent-returns if not.`;
  const values = Float64Array.from(sorted, (date) => rates.get(date) ?? 0);
  return {
    riskFree: { dates: sorted, assets: ["rate"], values },
    warnings: options.values || evident ? [] : [{ kind: "guessed-unit", message }],
  };
}

function isHeader(labels: string[]): boolean {
  const namesDates = labels.some((label) => isRanked(dateRank, label));
  return namesDates && labels.filter(Boolean).length > 1 && !labels.some(isDate);
}
