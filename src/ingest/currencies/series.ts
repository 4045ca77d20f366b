/** Dated series that are named after currencies or their pairs, in any shape that prices may have. */
import type { DataSettings } from "../../config/data.ts";
import type { Warning } from "../../core/errors.ts";
import type { Panel } from "../../core/market/panel.ts";
import { namesCurrencies } from "../cells/values.ts";
import { normaliseLabel } from "../cells/words.ts";
import type { Cell, Table } from "../formats/table.ts";
import { select } from "../grid.ts";
import type { Observations } from "../sources/observations.ts";
import { asSetting, observe } from "../sources/observe.ts";
import type { Source } from "../sources/source.ts";

const BASE = /^(?:base|from|currencydenom)(?:currency|ccy)?$/;
const QUOTE = /^(?:quote|to|target|counter|term)(?:currency|ccy)?$/;
const PAIR = /^(?:currency|ccy|fx)?pair$/;

interface CurrencySeries {
  panel: Panel;
  found: Observations;
  /** Whether the header is that of the ECB's file of reference rates. */
  isEcb: boolean;
}

export async function readCurrencySeries(
  role: keyof DataSettings,
  source: Source,
  warnings: Warning[],
): Promise<CurrencySeries> {
  let isEcb = false;
  const noteHeader = (cells: Cell[]): void => {
    const labels = cells.map((cell) => String(cell).toUpperCase());
    // It ends each line with a comma, and few other files quote the lev.
    const isAlike = /^DATE,(?:[A-Z]{3},)+$/.test(labels.join()) || labels.includes("BGN");
    isEcb ||= isAlike && labels.includes("USD") && !labels.includes("EUR");
  };
  const files = source.files.map((tables) =>
    tables.map((table) => withSeriesNames(table, noteHeader)),
  );
  // In a workbook, the sheet is named after the role.
  const own = files[0].find(
    ({ facts }) => normaliseLabel(facts.sheet ?? "") === role.toLowerCase(),
  );
  const sheet = source.options.sheet ?? own?.facts.sheet;
  const options = { ...source.options, sheet, prefix: undefined };
  const found = await asSetting(role, observe("prices", { ...source, files, options }));
  for (const each of found.warnings)
    warnings.push({ ...each, message: each.message.replaceAll("data.prices", `data.${role}`) });
  return { panel: select(found.grid.toPanel()), found, isEcb };
}

/** A long table's column of currencies, or its two, as one column that names each row's series. */
function withSeriesNames(table: Table, noteHeader: (cells: Cell[]) => void): Table {
  return {
    ...table,
    async *rows(): ReturnType<Table["rows"]> {
      let columns: number[] | undefined;
      for await (const rows of table.rows())
        yield rows.map((row) => {
          const isHeader = !columns;
          if (isHeader) noteHeader(row.cells);
          columns ??= namingColumns(row.cells.map(String));
          if (!columns) return row;
          const [first, second] = columns;
          const name = isHeader ? "symbol" : columns.map((at) => row.cells[at] ?? "").join("/");
          return {
            ...row,
            cells: row.cells.map((cell, at) => (at === first ? name : at === second ? "" : cell)),
          };
        });
    },
  };
}

function namingColumns(labels: string[]): number[] | undefined {
  const [base, quote, pair] = [BASE, QUOTE, PAIR].map((pattern) =>
    labels.findIndex((label) => pattern.test(normaliseLabel(label))),
  );
  const currency = labels.findIndex(namesCurrencies);
  const other = quote >= 0 ? quote : currency;
  if (pair >= 0) return [pair];
  if (other < 0) return undefined;
  return base >= 0 ? [base, other] : [other];
}
