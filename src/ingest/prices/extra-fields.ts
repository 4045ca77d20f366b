/** A price source's other fields: unadjusted closes, dividends and splits. */
import type { SourceOptions } from "../../config/data.ts";
import type { Panel } from "../../core/market/panel.ts";
import { matchNames } from "../assets/match.ts";
import { highestRanked, isRanked, type Ranking } from "../cells/words.ts";
import type { Table } from "../formats/table.ts";
import { mergePanels, selectAs } from "../grid.ts";
import { splitLabel } from "../layout/compound-labels.ts";
import { FieldError } from "../layout/layout.ts";
import { EmptyError, observe } from "../sources/observe.ts";
import { candidateSheets } from "../sources/sheets.ts";
import { open, type Source } from "../sources/source.ts";
import type { PriceSource } from "./prices.ts";

/** For each ranking, the source's best field by it, from whichever of its files have one. */
export async function readFields(
  { prices, facts, options, aliases }: PriceSource,
  rankings: Ranking[],
): Promise<(Panel | undefined)[]> {
  if (!facts.field) return [];
  const source = await open(options);
  const labels: string[][] = [];
  for (const tables of source.files) labels.push(await topLabels(tables, options));
  const panels: (Panel | undefined)[] = [];
  for (const rank of rankings) {
    const isField = (label: string): boolean => isRanked(rank, label);
    const fields = labels.map((own) => {
      const parts = own.map((label) => (isField(label) ? label : splitLabel(label, isField)?.[1]));
      return highestRanked(
        parts.filter((part) => part !== undefined),
        rank,
      ).at(0);
    });
    const found: Panel[] = [];
    for (const field of new Set(fields.filter(Boolean))) {
      const files = source.files.filter((_, file) => fields[file] === field);
      found.push(...(await readField({ ...source, files, options: { ...options, field } })));
    }
    const panel = found.length > 0 ? mergePanels(found) : undefined;
    panels.push(panel && selectAs(panel, matchNames(prices.assets, panel.assets, aliases)));
  }
  return panels;
}

/** The words at the top of a file's tables of prices. */
async function topLabels(tables: Table[], options: SourceOptions): Promise<string[]> {
  const labels = new Set<string>();
  for (const table of candidateSheets("prices", tables, options))
    for await (const rows of table.rows()) {
      for (const cell of rows.flatMap(({ cells }) => cells))
        if (typeof cell === "string" && /^\D/.test(cell)) labels.add(cell);
      break;
    }
  return [...labels];
}

/** Nothing if the label turns out to head no field, or an empty one. */
async function readField(source: Source): Promise<Panel[]> {
  try {
    return [(await observe("prices", source)).grid.toPanel()];
  } catch (error) {
    if (error instanceof FieldError || error instanceof EmptyError) return [];
    throw error;
  }
}
