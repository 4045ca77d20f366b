import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { strToU8, zipSync } from "fflate";
import { expect } from "vitest";
import { dataSchema } from "../../src/config/data.ts";
import { InputError } from "../../src/core/errors.ts";
import { addDays, isWeekday } from "../../src/core/market/dates.ts";
import { readSources } from "../../src/ingest/market.ts";
import { scratchFolder } from "../support/markets.ts";

/** Writes files into a new folder, and gives the folder. */
export function folderWith(files) {
  const folder = scratchFolder();
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

export const fileOf = (content, name = "data.csv") => join(folderWith({ [name]: content }), name);

export const read = (data, lowerIsBetter = false) =>
  readSources(dataSchema.parse(data), { lowerIsBetter });

/** A panel as `{ asset: { date: value } }`. */
export function panelEntries({ dates, assets, values }) {
  const column = (at) =>
    dates
      .map((date, row) => [date, values[row * assets.length + at]])
      .filter(([, value]) => !Number.isNaN(value));
  return Object.fromEntries(assets.map((asset, at) => [asset, Object.fromEntries(column(at))]));
}

export const pricesIn = async (content, options = {}, name = undefined) =>
  panelEntries((await read({ prices: { path: fileOf(content, name), ...options } })).market.prices);

export const scoresIn = async (content, options = {}) =>
  panelEntries((await read({ esg: { path: fileOf(content), ...options } })).market.scores);

/** The message with which a reading is refused. */
export async function refusal(reading) {
  const error = await reading.then(
    () => "not refused",
    (thrown) => thrown,
  );
  expect(error).toBeInstanceOf(InputError);
  return error.message;
}

export const kindsOf = ({ warnings }) => warnings.map(({ kind }) => kind);

export function weekdays(count, from = "2021-01-04") {
  return Array.from({ length: 2 * count + 2 }, (_, day) => addDays(from, day))
    .filter(isWeekday)
    .slice(0, count);
}

/** Wide CSV of `{ asset: values }` on consecutive weekdays. */
export function wideCsv(columns) {
  const series = Object.values(columns);
  const rows = weekdays(series[0].length).map((date, row) => [
    date,
    ...series.map((values) => values[row] ?? ""),
  ]);
  return [["date", ...Object.keys(columns)], ...rows].join("\n");
}

/** An xlsx file of `{ sheet: rows }`. A cell is text, a number, `{ date }` or `{ xml }`. */
export function buildWorkbook(sheets, { date1904 = false } = {}) {
  const escaped = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;");
  const serial = (date) =>
    (Date.parse(date) - Date.parse(date1904 ? "1904-01-01" : "1899-12-30")) / 86_400_000;
  const cellXml = (cell, column, row) => {
    const start = `<c r="${column < 26 ? "" : "A"}${String.fromCharCode(65 + (column % 26))}${row + 1}"`;
    if (cell === "") return "";
    if (typeof cell === "string")
      return `${start} t="inlineStr"><is><t>${escaped(cell)}</t></is></c>`;
    if (typeof cell === "number") return `${start}><v>${cell}</v></c>`;
    return cell.date
      ? `${start} s="1"><v>${serial(cell.date)}</v></c>`
      : `${start}>${cell.xml}</c>`;
  };
  const rowXml = (cells, row) =>
    `<row r="${row + 1}">${cells.map((cell, column) => cellXml(cell, column, row)).join("")}</row>`;
  const each = (write) => Object.keys(sheets).map(write).join("");
  const parts = {
    "xl/workbook.xml": `<workbook><workbookPr date1904="${date1904}"/><sheets>${each((name, id) => `<sheet name="${name}" r:id="r${id}"/>`)}</sheets></workbook>`,
    "xl/_rels/workbook.xml.rels": `<Relationships>${each((_, id) => `<Relationship Id="r${id}" Target="sheet${id}.xml"/>`)}</Relationships>`,
    "xl/styles.xml":
      '<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/></cellXfs></styleSheet>',
  };
  for (const [id, rows] of Object.values(sheets).entries())
    parts[`xl/sheet${id}.xml`] =
      `<worksheet><sheetData>${rows.map(rowXml).join("")}</sheetData></worksheet>`;
  return zipSync(
    Object.fromEntries(Object.entries(parts).map(([name, xml]) => [name, strToU8(xml)])),
  );
}

/** What most small examples hold. */
export const FOUR_PRICES = {
  BP: { "2024-01-30": 465.2, "2024-01-31": 462.1 },
  VOD: { "2024-01-30": 68.5, "2024-01-31": 67.3 },
};

export const FOUR_PRICES_CSV = "date,BP,VOD\n2024-01-30,465.2,68.5\n2024-01-31,462.1,67.3\n";
