/** Cuts a file into plain tables, each under one header. */
import { DateTime } from "luxon";
import { InputError } from "../../core/errors.ts";
import { isValue } from "../cells/values.ts";
import { isFilled, type Row, strayCells, type Table } from "../formats/table.ts";
import { cellLabel } from "../layout/layout.ts";
import { allRows } from "../sources/small-table.ts";
import { isReadable, recogniseColumns } from "./headers.ts";
import type { StatementOptions } from "./rows.ts";
import { slug } from "./words.ts";

export interface Section {
  table: Table;
  /** Interactive Brokers' name for it. */
  name?: string;
  account?: string;
  /** The statement's last day, if a title above gives it. */
  asOf?: string;
  /** Empty for rows that stand under no header. */
  header: string[];
  rows: Row[];
}

/** The records that open and close a Flex file, its accounts and its sections. */
const FLEX_FRAME = /^[BE]O[FAS]$/;
/** As in Schwab's titles: `Brokerage XXXX-1234`, `Individual ...123`. */
const MASKED_ACCOUNT = /(?:X{3,4}-?|\.{3})\d{3,}/;
/** The day at the end of Schwab's title, and of the period of Interactive Brokers' statement. */
const TITLE_DATES: [pattern: RegExp, format: string][] = [
  [/^Positions .* ET, (\d\d\/\d\d\/\d{4})$/, "MM/dd/yyyy"],
  [/^Positions .* ET, (\d{4}\/\d\d\/\d\d)$/, "yyyy/MM/dd"],
  [/^Statement Data Period (?:.* - )?(\w+ \d\d?, \d{4})$/, "MMMM d, yyyy"],
];
const MAX_COLUMNS = 1000;

export async function splitSections(table: Table, options: StatementOptions): Promise<Section[]> {
  const rows = await allRows(table);
  const starts = (row: Row | undefined, word: string): boolean => row?.cells[0] === word;
  const isFramed = rows.some((row) => starts(row, "BOF"));
  if (isFramed && !rows.some((row) => starts(row, "EOF")))
    throw new InputError(`${table.label} has no EOF record, so it is truncated. Export it again.`);

  const sections: Section[] = [{ table, header: [], rows: [] }];
  let account: string | undefined;
  let asOf: string | undefined;
  let framedName: string | undefined;
  let awaitsHeader = false;
  for (const row of rows) {
    const section = sections[sections.length - 1];
    const labels = row.cells.map(cellLabel);
    const [first, second = ""] = labels;
    if (sections.length <= 2) asOf ??= dateInTitle(labels);
    const open = (header: string[], name?: string): void => {
      sections.push({ table, name, account, asOf, header, rows: [] });
      awaitsHeader = false;
    };
    if (isFramed && FLEX_FRAME.test(first)) {
      awaitsHeader = first === "BOS";
      framedName = awaitsHeader ? (labels[2] || second).split(";")[0] : undefined;
    } else if (first === "HEADER") open(labels.slice(2), framedName ?? second);
    else if (/^header$/i.test(second)) open(labels.slice(2), first);
    else if (awaitsHeader || isHeader(labels, options)) open(labels, framedName);
    else if (section.name && (first === "DATA" || /^(?:Data|(?:Sub)?Total|Notes)$/.test(second))) {
      const cells = row.cells.slice(2);
      if (first === "Account Information" && cells[0] === "Account") account = labels[3];
      if (first !== "DATA" && slug(first) !== slug(section.name)) open([], first);
      const isData = first === "DATA" || second === "Data";
      sections[sections.length - 1].rows.push({ ...row, cells: isData ? cells : [second] });
    } else {
      if (labels.filter(isFilled).length <= 2)
        account = MASKED_ACCOUNT.exec(labels.join())?.[0] ?? account;
      section.rows.push(row);
    }
  }
  return sections;
}

function dateInTitle(labels: string[]): string | undefined {
  const title = labels.filter(isFilled).join(" ").slice(0, 200);
  for (const [pattern, format] of TITLE_DATES) {
    const day = pattern.exec(title)?.[1];
    if (day) return DateTime.fromFormat(day, format, { locale: "en-US" }).toISODate() ?? undefined;
  }
  return undefined;
}

function isHeader(labels: string[], { columns }: StatementOptions): boolean {
  if (labels.length > MAX_COLUMNS || labels.some((label) => isValue(label, "prices"))) return false;
  const headings = recogniseColumns(labels, columns);
  return isReadable(headings) || Object.keys(headings).length > 3;
}

export function checkWidths({ table, header, rows }: Section): void {
  const stray = rows.find(({ cells }) => cells.findLastIndex(isFilled) >= header.length);
  if (stray && table.facts.separator) throw strayCells(table, stray, header.length);
}
