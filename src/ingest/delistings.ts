/** How assets' prices end: in a total loss, or with a delisting return that the source gives. */
import type { SourceOptions } from "../config/data.ts";
import { InputError } from "../core/errors.ts";
import type { Panel } from "../core/market/panel.ts";
import { Series } from "../core/market/series.ts";
import { normaliseLabel } from "./cells/words.ts";
import type { Table } from "./formats/table.ts";
import { Grid, panelColumn } from "./grid.ts";
import type { Observations } from "./observations.ts";
import { observe, type Source } from "./source.ts";

const FIELDS = ["dlret", "delistingreturn", "delistreturn"];
/** CRSP writes these in place of a delisting return that it lacks. */
const CRSP_CODES = ["A", "P", "S", "T", -55, -66, -88, -99];
const HEADER_ROWS = 20;

const isZero = (mark: string | number): boolean => Number(mark) === 0;

/** The source with its zeros left in, for `readZeros` to judge. */
export function keepingZeros(source: Source): Source {
  const missing = source.options.missing?.filter((mark) => !isZero(mark));
  return { ...source, options: { ...source.options, missing } };
}

/**
 * A history that ends in 0 is a total loss, and keeps the first of its last zeros. Where 0 means no
 * value, they all go, but for a single one followed by empty cells, which fills no gap.
 */
export function readZeros(found: Observations, panel: Panel, { missing }: SourceOptions): void {
  const { assets, dates, values } = panel;
  // CRSP's own mark for no price is 0.
  const isCrsp = /^(dly)?prc$/i.test(found.facts.field ?? "");
  const isMark = isCrsp || missing?.some(isZero);
  for (const [column, asset] of assets.entries()) {
    const prices = panelColumn(panel, column);
    const last = prices.findLastIndex((price) => price > 0);
    const loss = last < 0 ? -1 : prices.indexOf(0, last);
    const isAlone = loss === prices.lastIndexOf(0) && loss < dates.length - 1;
    const isLoss = loss >= 0 && !isCrsp && (!isMark || isAlone);
    for (const [row, price] of prices.entries())
      if (price === 0 && (isLoss ? row > loss || (isMark && row < loss) : isMark))
        values[row * assets.length + column] = Number.NaN;
    if (isLoss)
      found.warn("total-loss", () => ({
        message: `${asset} ends at a price of 0 on ${dates[loss]}, which is taken as a total loss. If it was not one, leave that cell empty.`,
        asset,
        date: dates[loss],
      }));
  }
}

/** Blanks the returns of 0, if the settings say that they are no values. */
export function dropZeros({ values }: Panel, { missing }: SourceOptions): void {
  if (!missing?.some(isZero)) return;
  for (let at = 0; at < values.length; at++) if (values[at] === 0) values[at] = Number.NaN;
}

/** The source's column of delisting returns, if it has one that is not empty. */
export async function observeDelistings(source: Source): Promise<Observations | undefined> {
  const files: Table[][] = [];
  let field: string | undefined;
  for (const tables of source.files)
    for (const table of tables) {
      const label = await findField(table, (cell) => FIELDS.includes(normaliseLabel(cell)));
      if (label) files.push([table]);
      field ??= label;
    }
  const missing = [...(keepingZeros(source).options.missing ?? []), ...CRSP_CODES];
  const options = { ...source.options, field, missing, sheet: undefined };
  return field ? observe("prices", { ...source, files, options, shared: false }) : undefined;
}

/** The header of a column that `isWanted`, if it has a number below it. */
export async function findField(
  table: Table,
  isWanted: (label: string) => boolean,
): Promise<string | undefined> {
  let field: { label: string; column: number } | undefined;
  let passed = 0;
  for await (const rows of table.rows())
    for (const { cells } of rows) {
      if (field) {
        const cell = String(cells[field.column] ?? "");
        if (/\d/.test(cell) && !CRSP_CODES.includes(Number(cell))) return field.label;
        continue;
      }
      if (++passed > HEADER_ROWS) return undefined;
      const column = cells.findIndex((cell) => isWanted(String(cell)));
      if (column >= 0) field = { label: String(cells[column]), column };
    }
  return undefined;
}

/**
 * Ends each asset's `prices` with what its last delisting return leaves, on that return's day, and
 * gives those returns. `former` has the new name of each old one.
 */
export function applyDelistings(
  prices: Panel,
  found: Observations,
  former: Map<string, string>,
): Panel {
  const given = found.grid.toPanel();
  const unit = found.percentages > 0 ? 100 : 1;
  const applied = new Grid(found.label);
  for (const asset of given.assets) {
    const returns = new Series(given, asset);
    const date = returns.lastDate(given.dates[given.dates.length - 1]) as string;
    const value = returns.on(date) / unit;
    const price = new Series(prices, asset);
    const row = prices.dates.indexOf(date);
    if (former.has(asset) || row < 0 || !(price.on(date) >= 0)) continue;
    const problem = `${found.label}: ${asset} has the delisting return ${value} on ${date}`;
    if (value < -1)
      throw new InputError(
        `${problem}. Give it as a fraction of at least -1, such as -0.3 for a loss of 30%.`,
      );
    const moved = price.lastMove(prices.dates[prices.dates.length - 1]) as string;
    if (moved > date)
      throw new InputError(
        `${problem}, but trades until ${moved}. Put the return on its last row, or remove it.`,
      );
    const proceeds = price.on(date) * (1 + value);
    const column = prices.assets.indexOf(asset);
    for (let later = row; later < prices.dates.length; later++)
      prices.values[later * prices.assets.length + column] = later === row ? proceeds : Number.NaN;
    applied.put(asset, applied.dateRow(date), value);
  }
  return applied.toPanel();
}
