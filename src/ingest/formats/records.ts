/** Finds the table in a JSON value, however a service or pandas has wrapped it. */
import { DateTime } from "luxon";
import { InputError } from "../../core/errors.ts";
import { quote } from "../../core/phrases.ts";
import { isBareYear, isDate, isEvidentDate } from "../cells/dates.ts";
import { assetRank, dateRank, isKnownField, isRanked } from "../cells/words.ts";
import type { Cell } from "./table.ts";

/** One record's values, by the names of their columns. */
export type Fields = Map<string, Cell>;

type Entry = [key: string, value: unknown];
type Json = Record<string, unknown>;

/** Each is made only when it is read, as all at once would take many times the file's size. */
interface Records {
  length: number;
  at(index: number): Entry[];
}

/** Records that stand together, the keys that lead to them, and what is said around them. */
interface Block {
  records: Records;
  path: string[];
  ticker?: unknown;
  date?: unknown;
}

const META_KEY = /^[Mm]eta(?:[ _]?[Dd]ata)?$/;
const TICKER_KEY = /^(?:\d\. )?(?:symbol|ticker|dataset_code|ric|isin)$/i;
/** The keys of a bar at Polygon, Alpaca and Finnhub. */
const BAR_KEYS = new Map(
  Object.entries({ t: "date", T: "ticker", o: "open", h: "high", l: "low", c: "close" }),
);

export function* findRecords(value: unknown, place: string): Iterable<Fields> {
  // A line of JSON Lines is mostly one record.
  const isRecord = isObject(value) && isDated(Object.entries(value));
  let blocks = isRecord && isFlat(value) ? [] : findBlocks(value, { path: [] }, place);
  if (!blocks.length && isObject(value) && (isRecord || namesAsset(Object.entries(value))))
    yield toFields(lift(value));

  // Beside the prices may stand dividends, or a description of the columns.
  const has = ({ records }: Block, test: (key: string) => boolean): boolean =>
    [...toFields(records.at(0)).keys()].some(test);
  for (const test of [namesDates, isKnownField]) {
    const passing = blocks.filter((block) => has(block, test));
    if (passing.length) blocks = passing;
  }
  const paths = blocks.map(({ path }) => path);
  const differs = paths[0]?.findIndex((key, at) => paths.some((path) => path[at] !== key));
  for (const block of blocks) {
    const { records, path, ticker, date } = block;
    const name = ticker ?? path[differs] ?? path.findLast((key) => !/\p{Ll}/u.test(key));
    const addsName = name !== undefined && !has(block, (key) => TICKER_KEY.test(key));
    const addsDate = date !== undefined && !has(block, namesDates);
    for (let at = 0; at < records.length; at++) {
      const fields = toFields(records.at(at));
      if (addsName) fields.set("ticker", toCell(name));
      if (addsDate) fields.set("date", toCell(date));
      yield fields;
    }
  }
}

function recordsOf<Item>(items: Item[], read: (item: Item, at: number) => Entry[]): Records {
  return { length: items.length, at: (at) => read(items[at], at) };
}

function findBlocks(value: unknown, around: Omit<Block, "records">, place: string): Block[] {
  if (Array.isArray(value)) {
    const [names, ...rows] = value;
    if (Array.isArray(names) && !names.some(isDate) && names.every(isText) && rows.length)
      return [{ ...around, records: zipRows(names, rows, place) }];
    const objects = value.filter(isObject);
    const inner = objects.flatMap((item) => (isFlat(item) ? [] : findBlocks(item, around, place)));
    if (inner.length || !objects.length) return inner;
    return [{ ...around, records: recordsOf(objects, lift) }];
  }
  if (!isObject(value)) return [];

  const entries = Object.entries(value);
  const about = entries.flatMap(([key, item]) =>
    META_KEY.test(key) && isObject(item) ? Object.entries(item) : [[key, item] as Entry],
  );
  const said = (key: RegExp): unknown =>
    about.find(([k, item]) => key.test(k) && isText(item))?.[1];
  const here = {
    path: around.path,
    ticker: said(TICKER_KEY) ?? around.ticker,
    date: said(/^date$/i) ?? around.date,
  };
  const records =
    namedColumns(value, place) ??
    parallelLists(value, said(/^exchangeTimezoneName$/), place) ??
    keyedRecords(entries);
  if (records) return records.length ? [{ ...here, records }] : [];
  return entries.flatMap(([key, item]) => {
    // Beside a company's scores, Yahoo sends the mean of its peers'.
    if (key === "peerSeries") return [];
    const step = isDateKey(key) ? { date: key } : { path: [...here.path, key] };
    return findBlocks(item, { ...here, ...step }, place);
  });
}

/** `{ columns: [...], data: [[...], ...] }`, perhaps with pandas' `index`. */
function namedColumns(value: Json, place: string): Records | undefined {
  const columns = value.columns ?? value.column_names ?? value.fields;
  const rows = value.data ?? value.items;
  if (!Array.isArray(columns) || !Array.isArray(rows) || !rows.every(Array.isArray))
    return undefined;
  const names = columns.map((column) =>
    isObject(column) ? column.name : [column].flat().join("_"),
  );
  const records = zipRows(names, rows, place);
  const { index } = value;
  if (!Array.isArray(index) || !index.every((key) => isDateKey(String(key)) || isYear(key)))
    return records;
  return recordsOf(rows, (_, at) => [["date", index[at]], ...records.at(at)]);
}

function zipRows(names: unknown[], rows: unknown[], place: string): Records {
  return recordsOf(rows, (row, at) => {
    if (!Array.isArray(row) || row.length !== names.length)
      throw new InputError(
        `${place} names ${names.length} columns, but record ${at + 1} is ${quote(JSON.stringify(row))}. Export it again.`,
      );
    return row.map((item, column): Entry => [String(names[column]), item]);
  });
}

/** `{ timestamp: [...], close: [...] }`. Yahoo nests the values, and names the exchange's zone. */
function parallelLists(value: Json, zone: unknown, place: string): Records | undefined {
  const dates = Object.entries(value).find(([key, list]) => isList(list) && namesDates(key))?.[1];
  if (!isList(dates)) return undefined;
  const lists = [...listsIn(value, "")].filter(({ key, list }) => {
    if (list.length !== dates.length && (isKnownField(key) || key in value))
      throw new InputError(
        `${place} has ${dates.length} dates, but ${list.length} values of ${quote(key)}. Export it again.`,
      );
    return list.length === dates.length;
  });
  const repeat = new Set(lists.map(({ key }) => key)).size < lists.length;
  const local = (item: unknown): unknown =>
    isText(zone) && typeof item === "number"
      ? (DateTime.fromSeconds(item, { zone }).toISODate() ?? item)
      : item;
  return recordsOf(dates, (date, at) =>
    lists.map(({ parent, key, list }) => [
      repeat && parent ? `${parent}_${key}` : key,
      list === dates ? local(date) : list[at],
    ]),
  );
}

function* listsIn(
  value: unknown,
  parent: string,
): Iterable<{ parent: string; key: string; list: unknown[] }> {
  for (const object of [value].flat().filter(isObject))
    for (const [key, item] of Object.entries(object))
      if (isList(item)) yield { parent, key, list: item };
      else if (!META_KEY.test(key)) yield* listsIn(item, key);
}

/** `{ date: { field: value } }`, or pandas' `{ column: { date: value } }`, or either by row number. */
function keyedRecords(entries: Entry[]): Records | undefined {
  const areAll = (keys: string[], test: (key: string) => boolean): boolean =>
    keys.length > 0 && keys.every(test);
  const outer = entries.map(([key]) => key);
  if (areAll(outer, isDateKey) && entries.every(([, item]) => !isNested(item)))
    return recordsOf(entries, ([date, item]) => [
      ["date", date],
      ["value", item],
    ]);
  const objects = entries.map(([, item]) => item).filter(isObject);
  if (objects.length < entries.length) return undefined;
  if (areAll(outer, isDateKey))
    return recordsOf(objects, (item, at) => [["date", outer[at]], ...lift(item)]);
  if (!objects.every(isFlat)) return undefined;

  const inner = [...new Set(objects.flatMap((item) => Object.keys(item)))];
  const dated = (keys: string[], at: number): Entry[] =>
    areAll(keys.slice(0, 1), (key) => isDateKey(key) || isYear(key)) ? [["date", keys[at]]] : [];
  const isRowKey = (key: string): boolean => isDateKey(key) || /^\d+$/.test(key);
  if (areAll(inner, isRowKey) && !(areAll(outer, isYear) && !areAll(inner, isDateKey))) {
    return recordsOf(inner, (key, at) => [
      ...dated(inner, at),
      ...objects.map((item, column): Entry => [outer[column], item[key]]),
    ]);
  }
  if (!areAll(outer, isRowKey)) return undefined;
  return recordsOf(objects, (item, at) => [...dated(outer, at), ...Object.entries(item)]);
}

/** A record's own values, and those of the objects in it: `BP_close`, if there are several. */
function lift(record: Json): Entry[] {
  const entries = Object.entries(record);
  const several = entries.filter(([, item]) => isObject(item)).length > 1;
  return entries.flatMap(([key, item]): Entry[] => {
    if (!isObject(item)) return [[key, item]];
    const qualify = (name: string): string => (several || name in record ? `${key}_${name}` : name);
    return Object.entries(item).map(([name, inner]) => [qualify(name), inner]);
  });
}

function toFields(entries: Entry[]): Fields {
  const isBar = ["t", "c"].every((short) => entries.some(([key]) => key === short));
  // Alpha Vantage numbers its fields: "4. close".
  const name = (key: string): string =>
    (isBar && BAR_KEYS.get(key)) || key.replace(/^\d\. /, "").trim();
  return new Map(entries.map(([key, item]) => [name(key), toCell(item)]));
}

/** A list or an object stays text, to be refused if it stands where a value should. */
function toCell(item: unknown): Cell {
  if (typeof item === "number" && Number.isFinite(item)) return item;
  return isNested(item) ? "[…]" : String(item ?? "").trim();
}

function namesDates(key: string): boolean {
  return key === "t" || isRanked(dateRank, key);
}

function isDated(entries: Entry[]): boolean {
  return entries.some(([key, item]) => !isNested(item) && namesDates(key));
}

function namesAsset(entries: Entry[]): boolean {
  return entries.some(([key, item]) => isText(item) && isRanked(assetRank, key) && key !== "code");
}

function isDateKey(key: string): boolean {
  return /^\d{9,}$/.test(key) ? isDate(key) : /\d\d/.test(key) && isEvidentDate(key);
}

function isYear(key: unknown): boolean {
  return isBareYear(String(key));
}

function isText(value: unknown): value is string {
  return typeof value === "string";
}

function isNested(value: unknown): boolean {
  return typeof value === "object" && value !== null;
}

function isObject(value: unknown): value is Json {
  return isNested(value) && !Array.isArray(value);
}

function isFlat(value: Json): boolean {
  return !Object.values(value).some(isNested);
}

function isList(value: unknown): value is unknown[] {
  return Array.isArray(value) && !value.some(isNested);
}
