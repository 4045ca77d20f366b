/**
 * The small tables that brokers and custodians send: fills, and holdings. Columns are found by
 * their headers.
 */
import { InputError } from "../core/errors.ts";
import { quote } from "../core/phrases.ts";
import { dateReadings } from "./cells/dates.ts";
import { Notation } from "./cells/notation.ts";
import { isCurrency, isMissing, NOTATIONS } from "./cells/values.ts";
import { normaliseLabel } from "./cells/words.ts";
import { openSource } from "./formats/open.ts";
import { type Cell, describePlace, isFilled, type Table } from "./formats/table.ts";
import { cellLabel } from "./layout/layout.ts";
import { matchNames } from "./match.ts";
import { cellReader, readSmallTable } from "./small-table.ts";

/**
 * The headers that each column may have, best first, in lower case and without spaces or
 * punctuation.
 */
const HEADERS = {
  id: "fillid execid executionid tradeid",
  order: "orderid clordid clientorderid order id",
  asset: "asset ticker symbol instrument security stock ric isin",
  side: "side buysell direction action",
  quantity:
    "filledquantity filledqty fillquantity fillqty executedquantity lastqty filled quantity qty shares units position holding",
  price: "fillprice executionprice execprice tradeprice avgprice averageprice avgpx lastpx price",
  fee: "fillfee fee fees commission commissions costs",
  date: "tradedate filldate date",
};
type Column = keyof typeof HEADERS;
type Entry = Partial<Record<Column, Cell>> & { line: number; place: string };

export interface Notations {
  decimal?: "." | ",";
}

export interface Execution {
  place: string;
  id?: string;
  order?: string;
  asset?: string;
  side?: "buy" | "sell";
  quantity: number;
  price: number;
  /** In currency; absent if the file has no such column. */
  fee?: number;
  date?: string;
}

export interface Statement {
  /** In currency; absent if the file has no row for it. */
  cash?: number;
  shares: [asset: string, quantity: number][];
}

function recogniseColumns(header: string[]): [Column, number][] {
  const keys = header.map((label) => normaliseLabel(label).replace(/\d/g, ""));
  return Object.entries(HEADERS).flatMap(([name, headers]): [Column, number][] => {
    const found = headers.split(" ").find((candidate) => keys.includes(candidate));
    return found ? [[name as Column, keys.indexOf(found)]] : [];
  });
}

/**
 * The rows of a file, or of its first sheet, under a header that has a column of each of the
 * `needed` groups.
 */
async function readEntries(
  path: string,
  needed: Column[][],
  assets: string[],
): Promise<{ table: Table; entries: Entry[] }> {
  const files = await openSource({ path });
  if (files.length > 1)
    throw new InputError(`${path} is ${files.length} files. Give one at a time.`);
  const isHeader = (labels: string[]): boolean =>
    needed.every((group) => recogniseColumns(labels).some(([name]) => group.includes(name)));
  const { table, header, rows } = await readSmallTable(files[0][0], isHeader);
  if (!isHeader(header))
    throw new InputError(
      `${table.label} has no header with the columns ${needed.map((group) => group.join(" or ")).join("; ")}. Add or rename them.`,
    );
  const columns = recogniseColumns(header);
  // Total is also a company.
  const isTotal = (label: string): boolean =>
    /^(?:grand )?totals?:?$/i.test(label) && matchNames([label], assets).size === 0;
  const entries = rows
    .filter(({ cells }) => !isTotal(cellLabel(cells[0])))
    .map(({ line, cells }) => {
      const filled = columns.map(([name, at]) => [
        name,
        name === "asset" || !isMissing(cells[at]) ? cells[at] : "",
      ]);
      return { ...Object.fromEntries(filled), line, place: describePlace(table, line) };
    });
  return { table, entries };
}

/** Gives undefined for an empty cell. */
type Reader<Value> = (entry: Entry, column: Column) => Value | undefined;

function columnReader<Value>(
  table: Table,
  cells: (Cell | undefined)[],
  notation: Notation<Value>,
  remedy: string,
): Reader<Value> {
  const read = cellReader(table, cells.filter(isFilled), notation, remedy);
  return (entry, column) =>
    isFilled(entry[column]) ? read(entry[column], entry.line, column) : undefined;
}

function numberReader(table: Table, entries: Entry[], { decimal }: Notations): Reader<number> {
  const cells = entries.flatMap(({ quantity, price, fee }) => [quantity, price, fee]);
  return columnReader(
    table,
    cells,
    new Notation(NOTATIONS.prices, decimal),
    "Give the decimal mark with --decimal.",
  );
}

function wholeShares({ place }: Entry, quantity: number | undefined): number {
  if (quantity !== undefined && Number.isSafeInteger(quantity) && quantity >= 0) return quantity;
  throw new InputError(
    `${place}: the quantity is ${quantity ?? "empty"}. Give a whole number of shares, 0 or more.`,
  );
}

/** Gives each name in a file as the prices have it. */
function assetNamer(entries: Entry[], assets: string[]): (entry: Entry) => string {
  const found = matchNames(
    entries.map(({ asset }) => cellLabel(asset)),
    assets,
  );
  return ({ place, asset }) => {
    const name = found.get(cellLabel(asset));
    if (name) return name;
    throw new InputError(
      `${place}: ${quote(asset ?? "")} matches no single asset of the mandate. Write it as the prices do, such as ${assets[0]}.`,
    );
  };
}

/** A row for each execution. Rows of quantity 0 are orders that did not fill. */
export async function readFills(
  path: string,
  assets: string[],
  notations: Notations = {},
): Promise<Execution[]> {
  const { table, entries } = await readEntries(
    path,
    [["order", "asset"], ["quantity"], ["price"]],
    assets,
  );
  const number = numberReader(table, entries, notations);
  const rowAsset = assetNamer(entries, assets);
  const day = columnReader(
    table,
    entries.map(({ date }) => date),
    new Notation(dateReadings({ epoch: table.epoch })),
    "Write dates as YYYY-MM-DD.",
  );
  const text = (cell?: Cell): string | undefined => (isFilled(cell) ? String(cell) : undefined);
  return entries.flatMap((entry) => {
    const signed = number(entry, "quantity");
    const quantity = wholeShares(entry, signed && Math.abs(signed));
    const price = number(entry, "price") ?? 0;
    if (quantity === 0) return [];
    if (price <= 0)
      throw new InputError(
        `${entry.place}: the price is ${entry.price || "empty"}. Give the positive price of one share.`,
      );
    const side = parseSide(entry) ?? ((signed as number) < 0 ? "sell" : undefined);
    // Some brokers write what they charge as a negative number.
    const fee = "fee" in entry ? Math.abs(number(entry, "fee") ?? 0) : undefined;
    const asset = entry.asset ? rowAsset(entry) : undefined;
    return [
      {
        place: entry.place,
        id: text(entry.id),
        order: text(entry.order),
        asset,
        side,
        quantity,
        price,
        fee,
        date: day(entry, "date"),
      },
    ];
  });
}

function parseSide({ place, side }: Entry): Execution["side"] {
  if (!side) return undefined;
  if (/^(b|buy|bot|bought|1)$/i.test(String(side))) return "buy";
  if (/^(s|sell|sld|sold|2)$/i.test(String(side))) return "sell";
  throw new InputError(`${place}: the side is ${quote(side)}. Write buy or sell.`);
}

/**
 * A row for each asset, and one named `cash`, or after a currency, with the cash as its quantity.
 */
export async function readHoldings(
  path: string,
  assets: string[],
  notations: Notations = {},
): Promise<Statement> {
  const { table, entries } = await readEntries(path, [["asset"], ["quantity"]], assets);
  if (entries.length === 0)
    throw new InputError(`${path} has only a header. Add a row for each asset, and one for cash.`);
  const number = numberReader(table, entries, notations);
  const rowAsset = assetNamer(entries, assets);
  const quantities = new Map<string | undefined, number>();
  for (const entry of entries) {
    const name = cellLabel(entry.asset);
    const asset =
      !assets.includes(name) && (/^cash$/i.test(name) || isCurrency(name))
        ? undefined
        : rowAsset(entry);
    if (quantities.has(asset))
      throw new InputError(
        `${entry.place}: ${asset ?? "cash"} has a row already. Add the two up in one.`,
      );
    const quantity = number(entry, "quantity");
    quantities.set(
      asset,
      asset === undefined && quantity !== undefined ? quantity : wholeShares(entry, quantity),
    );
  }
  const shares = [...quantities].filter(
    (pair): pair is [string, number] => pair[0] !== undefined && pair[1] > 0,
  );
  return { cash: quantities.get(undefined), shares };
}
