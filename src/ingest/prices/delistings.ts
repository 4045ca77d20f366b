/** How assets' prices end: in a total loss, or with a delisting return that the source gives. */
import type { SourceOptions } from "../../config/data.ts";
import { InputError } from "../../core/errors.ts";
import type { Panel } from "../../core/market/panel.ts";
import { Series } from "../../core/market/series.ts";
import { CRSP_CODES } from "../cells/values.ts";
import { normaliseLabel } from "../cells/words.ts";
import type { Table } from "../formats/table.ts";
import { Grid, panelColumn } from "../grid.ts";
import { findField } from "../layout/find.ts";
import type { Observations } from "../sources/observations.ts";
import { observe } from "../sources/observe.ts";
import type { Source } from "../sources/source.ts";

const FIELDS = ["dlret", "delistingreturn", "delistreturn"];

const isZero = (mark: string | number): boolean => Number(mark) === 0;

/** The source with its zeros left in, for `readZeros` to judge. */
export function keepingZeros(source: Source): Source {
  const missing = source.options.missing?.filter((mark) => !isZero(mark));
  return { ...source, options: { ...source.options, missing } };
}

/**
 * A history that ends in 0 is a total loss, and keeps the first of its last zeros. Where 0 means
 * "no value" all zeros are dropped, except a single last one that is followed by empty cells.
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
    if (!isLoss) continue;
    const message = `${asset} ends at a price of 0 on ${dates[loss]}, which is taken as a total loss. If it was not one, leave that cell empty.`;
    found.warn("total-loss", message, { asset, date: dates[loss] });
  }
}

/** Blanks the returns of 0, if the settings say that they are no values. */
export function dropZeros({ values }: Panel, { missing }: SourceOptions): void {
  if (!missing?.some(isZero)) return;
  for (let at = 0; at < values.length; at++) if (values[at] === 0) values[at] = Number.NaN;
}

/** The source's column of delisting returns, if it has one that is not empty. */
async function observeDelistings(source: Source): Promise<Observations | undefined> {
  const files: Table[][] = [];
  let field: string | undefined;
  for (const tables of source.files)
    for (const table of tables) {
      const label = await findField(table, (cell) => FIELDS.includes(normaliseLabel(cell)));
      if (label) files.push([table]);
      field ??= label;
    }
  const missing = [...(keepingZeros(source).options.missing ?? []), ...CRSP_CODES.delisting];
  const options = { ...source.options, field, missing, sheet: undefined };
  return field ? observe("prices", { ...source, files, options, shared: false }) : undefined;
}

/**
 * Applies each asset's last delisting return to `prices`, whose history then ends on that day, and
 * gives those returns. `observed` is what the source gave as prices.
 */
export async function readDelistings(
  source: Source,
  prices: Panel,
  observed: Observations,
): Promise<Panel | undefined> {
  const found = await observeDelistings(source);
  if (!found) return undefined;
  const given = found.grid.toPanel();
  const unit = found.percentages > 0 ? 100 : 1;
  const applied = new Grid(found.label);
  for (const asset of given.assets) {
    const returns = new Series(given, asset);
    const date = returns.lastDate(given.dates[given.dates.length - 1]) as string;
    const value = returns.on(date) / unit;
    const price = new Series(prices, asset);
    const row = prices.dates.indexOf(date);
    if (observed.formerNames.has(asset) || row < 0 || !(price.on(date) >= 0)) continue;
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
  observed.note({ delistings: `${applied.assets.length}, from ${found.facts.field}` });
  return applied.toPanel();
}
