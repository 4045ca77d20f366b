/** Kenneth French's files of factors, whose RF is the return of a bill over each row's period. */
import type { SourceOptions } from "../../config/data.ts";
import { InputError } from "../../core/errors.ts";
import { daysBetween } from "../../core/market/dates.ts";
import { quantile } from "../../core/numeric/statistics.ts";
import { isBareYear } from "../cells/dates.ts";
import { normaliseLabel } from "../cells/words.ts";
import type { Row } from "../formats/table.ts";

/** His mark for no value. */
export const NO_FACTOR = "-99.99";
/** The market's typical return in a day or a month is above this in per cent, and below it if not. */
const TYPICAL_RETURN = 0.12;

/** The columns Mkt-RF and RF, if this is the header of a Fama-French file. */
export function factorColumns(labels: string[]): [market: number, rate: number] | undefined {
  const [market, rate] = ["mktrf", "rf"].map((name) => labels.map(normaliseLabel).indexOf(name));
  return market < 0 || rate < 0 ? undefined : [market, rate];
}

/** The usual time from one date to the next. */
export function periodOf(label: string, dates: string[]): NonNullable<SourceOptions["per"]> {
  const steps = dates.slice(1).map((date, at) => Math.abs(daysBetween(dates[at], date)));
  const days = quantile(steps, 0.5);
  if (days <= 4) return "day";
  if (days >= 6 && days <= 8) return "week";
  if (days >= 27 && days <= 33) return "month";
  if (days >= 360 && days <= 370) return "year";
  throw new InputError(
    `${label} holds Fama-French factors, but its dates do not show over what period RF is earned. Set data.riskFree.per to day, week, month or year.`,
  );
}

/** Annual factors follow the monthly ones, under the same header. */
export function withoutYears(rows: Row[], dateColumn: number): Row[] {
  const end = rows.findIndex(
    ({ cells }, at) =>
      factorColumns(cells.map(String)) && isBareYear(rows[at + 1]?.cells[dateColumn] ?? ""),
  );
  return end < 0 ? rows : rows.slice(0, end);
}

/** RF may be too near 0 to show its unit, but the market's returns never are. */
export function arePercentages(rows: Row[], marketColumn: number): boolean {
  const returns = rows.map(({ cells }) => Number(String(cells[marketColumn]).replace(",", ".")));
  return quantile(returns.filter(Number.isFinite).map(Math.abs), 0.5) > TYPICAL_RETURN;
}
