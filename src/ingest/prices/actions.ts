/** Dividends and splits: from `data.actions`, or from the price files' own columns. */
import Big from "big.js";
import type { SourceOptions } from "../../config/data.ts";
import { InputError } from "../../core/errors.ts";
import { dataAction } from "../../core/ledger/actions.ts";
import { parseRatio, type Ratio, ratioValue, simpleRatio } from "../../core/ledger/decimal.ts";
import type { Draft } from "../../core/ledger/entries.ts";
import { indexAtOrBefore } from "../../core/market/dates.ts";
import type { Panel } from "../../core/market/panel.ts";
import { Series } from "../../core/market/series.ts";
import { quote } from "../../core/phrases.ts";
import { matchNames } from "../assets/match.ts";
import { isMissing } from "../cells/values.ts";
import { assetRank, dateRank, normaliseLabel, type Ranking } from "../cells/words.ts";
import { currencyCode } from "../currencies/quotes.ts";
import { type Cell, describePlace } from "../formats/table.ts";
import { assetName } from "../layout/layout.ts";
import {
  chosenColumn,
  dateReader,
  numberReader,
  rankedColumn,
  readSmallTable,
  type SmallTable,
} from "../sources/small-table.ts";
import { open } from "../sources/source.ts";
import type { UnitRate } from "./closes.ts";
import { readFields } from "./extra-fields.ts";
import type { PriceSource } from "./prices.ts";

function matching(pattern: RegExp, otherwise: Ranking = () => Infinity): Ranking {
  return (label) => (pattern.test(normaliseLabel(label)) ? -1 : otherwise(label));
}

const DIVIDEND =
  /^(?:cash|regular|special|interim|final)?(?:exdividend|dividende?s?|div)(?:amount|cash|pershare|amt)?$/;
const SPLIT = /^(?:stock|share|reverse|forward)*splits?(?:coefficient|factor|ratio)?$/;
const COLUMNS = {
  date: matching(/^ex(?:dividend|div)?date$/, dateRank),
  dividend: matching(DIVIDEND),
  split: matching(SPLIT),
  type: matching(/^(?:action|event|corporateaction)?(?:type|kind)?$(?<=.)/),
  value: matching(/^(?:value|amount|cashamount|rate)$/),
  ratio: matching(/^(?:ratio|factor)$/),
  currency: matching(/^(?:div(?:idend)?)?(?:currency|ccy)$/),
};
type Column = keyof typeof COLUMNS;

interface ActionRow {
  action: Draft;
  place: string;
  /** As the row gives it, which tells a special dividend from a regular one. */
  type: string;
}

/** Vendors write 7:1 as 7.00000700001, and 1:3 as 0.3333. A factor of 0 or 1 is no split. */
function splitRatio(factor: number): Ratio | undefined {
  if (factor === 0 || factor === 1) return undefined;
  const reverse = factor < 1 ? simpleRatio(factor, 5e-5 / factor, 1) : undefined;
  return reverse ?? simpleRatio(factor, 2e-5) ?? [new Big(factor).toFixed(), "1"];
}

/** The actions of a table with a row for each: `date,asset,dividend,split` or `date,asset,type,value`. */
export async function readActions(
  options: SourceOptions,
  assets: string[],
  mapping: string[][] = [],
  unitRate: UnitRate = () => 1,
): Promise<Draft[]> {
  const source = await open(options);
  const actions = new Map<string | undefined, Draft>();
  const seen = new Set<string>();
  for (const tables of source.files) {
    const small = await readSmallTable("actions", { ...source, files: [tables] }, (labels) =>
      isHeader(labels, options),
    );
    for (const { action, place, type } of readRows(small, assets, mapping, unitRate)) {
      const { key, asset, date, kind, terms = {} } = action;
      const earlier = actions.get(key)?.terms;
      const row = JSON.stringify([key, type, terms]);
      if (seen.has(row) || (earlier && kind === "split"))
        throw new InputError(
          `${place}: ${asset} has this ${kind} on ${date} already. Keep one row.`,
        );
      seen.add(row);
      // A special dividend may go ex with the regular one.
      if (earlier?.cash) terms.cash = new Big(earlier.cash).plus(terms.cash ?? 0).toFixed();
      actions.set(key, action);
    }
  }
  return [...actions.values()];
}

function isHeader(labels: string[], { dateColumn }: SourceOptions): boolean {
  const has = (name: Column): boolean => rankedColumn(labels, COLUMNS[name]) !== undefined;
  const hasTypedValue = has("type") && (has("value") || has("ratio"));
  const hasDates = dateColumn !== undefined || has("date");
  return hasDates && (has("dividend") || has("split") || hasTypedValue);
}

function readRows(
  small: SmallTable,
  assets: string[],
  mapping: string[][],
  unitRate: UnitRate,
): ActionRow[] {
  const { table, header, rows, options } = small;
  if (!isHeader(header, options))
    throw new InputError(
      `${table.label} has no header that data.actions can use. Give it the columns date, asset, dividend and split.`,
    );
  const column = (name: Column): Cell[] => {
    const chosen = name === "date" ? chosenColumn(small, "dateColumn") : undefined;
    const at = chosen ?? rankedColumn(header, COLUMNS[name]) ?? -1;
    return rows.map(({ cells }) => (isMissing(cells[at]) ? "" : cells[at]));
  };
  const [dates, dividends, splits, types, values, ratios, units] = (
    ["date", "dividend", "split", "type", "value", "ratio", "currency"] as const
  ).map(column);
  const day = dateReader(small, dates);
  const number = numberReader(small, [...dividends, ...splits, ...values, ...ratios]);
  const assetColumn = chosenColumn(small, "assetColumn") ?? rankedColumn(header, assetRank);
  const labels = rows.map(({ cells }) =>
    assetName(assetColumn === undefined ? table.name : cells[assetColumn], options),
  );
  const distinct = [...new Set(labels)];
  // A name that the prices have is that asset, whatever the mapping says.
  const known = new Map([
    ...matchNames(distinct, assets, mapping),
    ...matchNames(distinct, assets),
  ]);
  const spellings = new Map([...known].map(([label, asset]) => [normaliseLabel(label), asset]));
  if (rows.length > 0 && known.size === 0 && assetColumn === undefined)
    throw new InputError(
      `${table.label} does not say which asset its corporate actions belong to. Give it a column named asset, or set data.actions.assetColumn.`,
    );

  return rows.flatMap(({ line }, row) => {
    const asset = known.get(labels[row]);
    const place = describePlace(table, line);
    if (!labels[row] && /\d/.test(String(dates[row])))
      throw new InputError(`${place} names no asset. Use its name in the prices.`);
    const alike = spellings.get(normaliseLabel(labels[row]));
    if (!asset && alike)
      throw new InputError(
        `${place}: ${quote(labels[row])} may be ${alike}. Use its name in the prices.`,
      );
    // The table may cover more assets than the prices.
    if (!asset) return [];
    const given = Object.entries({ dividend: dividends[row], split: splits[row] });
    const filled = given.filter(([, cell]) => cell !== "");
    const typed = normaliseLabel(String(types[row]));
    if (typed && filled.length === 0)
      filled.push([typed, values[row] === "" ? ratios[row] : values[row]]);
    return filled.flatMap(([type, cell]) => {
      const date = day(dates[row], line, "date");
      const isRatio = /\d\s*(?:[:/]|-?\s*for)/i.test(String(cell));
      const amount = (): number => {
        const value = number(cell, line, type);
        if (value >= 0 && (type === "stockdividend") === String(cell).includes("%")) return value;
        const form =
          type === "stockdividend"
            ? "a percentage, such as 10%"
            : "a positive number for one share";
        throw new InputError(`${place}: the ${type} of ${asset} is ${quote(cell)}. Write ${form}.`);
      };
      const found = (action: Draft): ActionRow[] => [{ action, place, type: typed }];
      if (DIVIDEND.test(type)) {
        if (!amount()) return [];
        const unit = String(units[row]);
        const rate = unit ? unitRate(asset, currencyCode(unit) ?? unit, date) : 1;
        if (!(rate > 0))
          throw new InputError(
            `${place}: the dividend of ${asset} is in ${quote(unit)}, and data.fx has no rate for that by ${date}. Add one, or give the dividend in the unit of the asset's prices.`,
          );
        const cash = new Big(amount()).times(rate).prec(15).toFixed();
        return found(dataAction("dividend", asset, date, { cash }));
      }
      if (!SPLIT.test(type) && type !== "stockdividend")
        throw new InputError(
          `${place}: the action is ${quote(types[row])}, and data.actions takes only dividends and splits. Remove the row, and book it with \`mandate adjust\`.`,
        );
      const factor = (): number => (type === "stockdividend" ? 1 + amount() / 100 : amount());
      const ratio =
        (isRatio && SPLIT.test(type) && parseRatio(String(cell))) || splitRatio(factor());
      return ratio ? found(dataAction("split", asset, date, { ratio })) : [];
    });
  });
}

/** The actions in a price source's own columns of dividends and of splits. */
export async function readActionColumns(priced: PriceSource): Promise<Draft[]> {
  const panels = await readFields(priced, [COLUMNS.dividend, COLUMNS.split]);
  return panels.flatMap((panel, isSplit) => {
    const actions: Draft[] = [];
    panel?.values.forEach((value, at) => {
      if (!(value > 0) || (isSplit && value === 1)) return;
      const asset = panel.assets[at % panel.assets.length];
      const date = panel.dates[Math.floor(at / panel.assets.length)];
      const terms = isSplit ? { ratio: splitRatio(value) } : { cash: new Big(value).toFixed() };
      actions.push(dataAction(isSplit ? "split" : "dividend", asset, date, terms));
    });
    return actions;
  });
}

/**
 * Some vendors divide even their closes by later splits, and the `dividends` beside them too. This
 * gives the closes as they were on the day, and changes those dividends to match.
 */
export function undoSplits(
  closes: Panel,
  adjusted: Panel,
  actions: Draft[],
  dividends: Draft[],
): Panel {
  const values = closes.values.slice();
  const restore = (value: number, factor: number): number =>
    Number((value * factor).toPrecision(12));
  for (const { asset = "", date, terms } of actions.filter(({ kind }) => kind === "split")) {
    const close = new Series(closes, asset);
    const row = indexAtOrBefore(closes.dates, date);
    const before = close.lastRow(closes.dates[row] === date ? row - 1 : row);
    if (before < 0 || close.lastDate(date) !== date) continue;
    const price = new Series(adjusted, asset);
    const ownMove = closes === adjusted ? 1 : price.on(closes.dates[before]) / price.on(date) || 1;
    const fall = close.at(before) / close.at(row) / ownMove;
    const factor = ratioValue(terms?.ratio);
    if (Math.abs(Math.log(fall / factor)) < Math.abs(Math.log(fall))) continue;
    const column = closes.assets.indexOf(asset);
    for (let at = column; at < row * closes.assets.length; at += closes.assets.length)
      values[at] = restore(values[at], factor);
    for (const other of dividends)
      if (other.asset === asset && other.date < date && other.terms?.cash)
        other.terms.cash = new Big(restore(Number(other.terms.cash), factor)).toFixed();
  }
  return { ...closes, values };
}
