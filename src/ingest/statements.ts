/** The small tables that brokers and custodians send: fills, and holdings. Columns are found by their headers. */
import { InputError } from "../core/errors.ts";
import { dateReadings } from "./cells/dates.ts";
import { Notation, UNSURE } from "./cells/notation.ts";
import { isCurrency, isMissing, NOTATIONS } from "./cells/values.ts";
import { openSource } from "./formats/open.ts";
import { type Cell, placeOf } from "./formats/table.ts";
import { matchAssets } from "./match.ts";

/** The headers that each column may have, best first, in lower case and without spaces or punctuation. */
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
type Entry = Partial<Record<Column, Cell>> & { place: string };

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

/** The rows under the first one that has a header of each of the `needed` groups. */
async function readEntries(path: string, needed: Column[][]): Promise<Entry[]> {
  const [[table]] = await openSource({ path });
  const entries: Entry[] = [];
  let columns: [Column, number][] | undefined;
  for await (const rows of table.rows()) {
    for (const { line, cells } of rows) {
      if (columns) {
        if (/^(?:grand )?totals?:?$/i.test(String(cells[0]))) continue;
        const filled = columns.map(([name, at]) => [name, name === "asset" || !isMissing(cells[at]) ? cells[at] : ""]);
        entries.push({ ...Object.fromEntries(filled), place: placeOf(table, line) });
        continue;
      }
      const keys = cells.map((cell) =>
        String(cell)
          .toLowerCase()
          .replace(/[^a-z]/g, ""),
      );
      const found = Object.entries(HEADERS).flatMap(([name, headers]): [Column, number][] => {
        const header = headers.split(" ").find((candidate) => keys.includes(candidate));
        return header ? [[name as Column, keys.indexOf(header)]] : [];
      });
      if (needed.every((group) => found.some(([name]) => group.includes(name)))) columns = found;
    }
  }
  if (columns) return entries;
  throw new InputError(
    `${table.label} has no header with the columns ${needed.map((group) => group.join(" or ")).join("; ")}. Add or rename them.`,
  );
}

/** Reads cells in whichever notation the whole file keeps to. */
function readerOf<Value>(
  cells: (Cell | undefined)[],
  notation: Notation<Value>,
  remedy: string,
): (entry: Entry, column: Column) => Value | undefined {
  for (const cell of cells) if (cell) notation.read(cell);
  return (entry, column) => {
    const cell = entry[column];
    if (cell === undefined || cell === "") return undefined;
    const value = notation.read(cell);
    if (value !== undefined && value !== UNSURE) return value;
    throw new InputError(
      `${entry.place}: the ${column} "${cell}" ${value ? "can be read in two ways" : "cannot be read"}. ${remedy}`,
    );
  };
}

function numberReader(entries: Entry[], { decimal }: Notations): ReturnType<typeof readerOf<number>> {
  const cells = entries.flatMap(({ quantity, price, fee }) => [quantity, price, fee]);
  return readerOf(
    cells,
    new Notation(NOTATIONS.prices, decimal),
    "Write a plain number, or give the decimal mark with --decimal.",
  );
}

function wholeShares({ place }: Entry, quantity: number | undefined): number {
  if (quantity !== undefined && Number.isSafeInteger(quantity) && quantity >= 0) return quantity;
  throw new InputError(`${place}: the quantity is ${quantity ?? "empty"}. Give a whole number of shares, 0 or more.`);
}

/** For each of `names` that matches just one of `others`, that one. */
export function matchNames(names: string[], others: string[]): Map<string, string> {
  const bare = (list: string[]): Map<string, string[]> => new Map(list.map((name) => [name, []]));
  return matchAssets(bare(names), bare(others), []).found;
}

/** Gives each name in a file as the prices have it. */
function assetNamer(entries: Entry[], assets: string[]): (entry: Entry) => string {
  const found = matchNames(
    entries.map(({ asset }) => String(asset)),
    assets,
  );
  return ({ place, asset }) => {
    const name = found.get(String(asset));
    if (name) return name;
    throw new InputError(
      `${place}: "${asset}" matches no one asset of the mandate. Write it as the prices do, such as ${assets[0]}.`,
    );
  };
}

/** A row for each execution. Rows of quantity 0 are orders that did not fill. */
export async function readFills(path: string, assets: string[], notations: Notations = {}): Promise<Execution[]> {
  const entries = await readEntries(path, [["order", "asset"], ["quantity"], ["price"]]);
  const [number, assetOf] = [numberReader(entries, notations), assetNamer(entries, assets)];
  const day = readerOf(
    entries.map(({ date }) => date),
    new Notation(dateReadings({})),
    "Write dates as YYYY-MM-DD.",
  );
  const text = (cell?: Cell): string | undefined => (cell === undefined || cell === "" ? undefined : String(cell));
  return entries.flatMap((entry) => {
    const signed = number(entry, "quantity");
    const [quantity, price] = [wholeShares(entry, signed && Math.abs(signed)), number(entry, "price") ?? 0];
    if (quantity === 0) return [];
    if (price <= 0)
      throw new InputError(
        `${entry.place}: the price is ${entry.price || "empty"}. Give the positive price of one share.`,
      );
    const side = sideOf(entry) ?? ((signed as number) < 0 ? "sell" : undefined);
    // Some brokers write what they charge as a negative number.
    const fee = "fee" in entry ? Math.abs(number(entry, "fee") ?? 0) : undefined;
    const asset = entry.asset ? assetOf(entry) : undefined;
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

function sideOf({ place, side }: Entry): Execution["side"] {
  if (!side) return undefined;
  if (/^(b|buy|bot|bought|1)$/i.test(String(side))) return "buy";
  if (/^(s|sell|sld|sold|2)$/i.test(String(side))) return "sell";
  throw new InputError(`${place}: the side is "${side}". Write buy or sell.`);
}

/** A row for each asset, and one named `cash`, or after a currency, with the cash as its quantity. */
export async function readHoldings(path: string, assets: string[], notations: Notations = {}): Promise<Statement> {
  const entries = await readEntries(path, [["asset"], ["quantity"]]);
  if (entries.length === 0)
    throw new InputError(`${path} has only a header. Add a row for each asset, and one for cash.`);
  const [number, assetOf] = [numberReader(entries, notations), assetNamer(entries, assets)];
  const quantities = new Map<string | undefined, number>();
  for (const entry of entries) {
    const name = String(entry.asset);
    const asset = !assets.includes(name) && (/^cash$/i.test(name) || isCurrency(name)) ? undefined : assetOf(entry);
    if (quantities.has(asset))
      throw new InputError(`${entry.place}: ${asset ?? "cash"} has a row already. Add the two up in one.`);
    const quantity = number(entry, "quantity");
    quantities.set(asset, asset === undefined && quantity !== undefined ? quantity : wholeShares(entry, quantity));
  }
  const shares = [...quantities].filter((pair): pair is [string, number] => pair[0] !== undefined && pair[1] > 0);
  return { cash: quantities.get(undefined), shares };
}
