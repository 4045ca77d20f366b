/** Numbers and tables as text, the same on a terminal and on a page. */

/** A table whose first `labels` columns (by default one) name its rows. */
export interface Grid<Cell = string> {
  heading: string[];
  rows: Cell[][];
  labels?: number;
}

export type Format = (value: number | null) => string;

const formats: Intl.NumberFormat[] = [];

export function decimal(value: number | null | undefined, digits: number): string {
  formats[digits] ??= new Intl.NumberFormat("en-US", {
    minimumFractionDigits: digits,
    maximumFractionDigits: digits,
    signDisplay: "negative",
  });
  return typeof value === "number" && Number.isFinite(value) ? formats[digits].format(value) : "–";
}

export function percent(value: number | null | undefined, digits = 2): string {
  return Number.isFinite(value) ? `${decimal(100 * Number(value), digits)}%` : "–";
}

/** Shares, with a fraction only if they have one. */
export const quantity = (value: number): string =>
  value.toLocaleString("en-US", { maximumFractionDigits: 6 });

/** For a number of any size, such as a metric. */
export function significant(value: number | null | undefined): string {
  return Number.isFinite(value)
    ? Number(value).toLocaleString("en-US", { maximumSignificantDigits: 4 })
    : "–";
}

export const whole: Format = (value) => decimal(value, 0);
export const ratio: Format = (value) => decimal(value, 3);
export const share: Format = (value) => percent(value, 1);
/** Rounded down, so that it never seems to reach a threshold that it misses. */
export const confidence: Format = (value) => share(value && Math.floor(value * 1000) / 1000);
export const probability: Format = (value) =>
  value !== null && value < 0.001 ? "<0.001" : ratio(value);

/** `A, B and C`. */
export function list(items: string[]): string {
  return new Intl.ListFormat("en-GB").format(items);
}

/** The minimum and the maximum, or one figure if they print alike. */
export function range(values: number[], format: Format): string {
  const ends = [format(Math.min(...values)), format(Math.max(...values))];
  return [...new Set(ends)].join(" to ");
}

export function instant(time: Date): string {
  return `${time.toISOString().slice(0, 16).replace("T", " ")} UTC`;
}

export function runTitle({ name, runId }: { name: string | null; runId: string }): string {
  return name ?? runId.slice(0, 8);
}

/** Nested settings as `forecast.epochs` and the like, each with its value as text. */
export function flatten(settings: object, prefix = ""): [key: string, value: string][] {
  return Object.entries(settings).flatMap(([key, value]): [string, string][] =>
    value?.constructor === Object
      ? flatten(value, `${prefix}${key}.`)
      : [[prefix + key, typeof value === "string" ? value : JSON.stringify(value)]],
  );
}
