/** Each asset's ISIN, and its symbol and exchange at the broker. */
import type { DataSettings } from "../../config/data.ts";
import { InputError } from "../../core/errors.ts";
import { normaliseLabel } from "../cells/words.ts";
import { describePlace } from "../formats/table.ts";
import { assetName, cellLabel } from "../layout/layout.ts";
import { readSmallTable } from "../sources/small-table.ts";
import { open, type Source, sourcesOf } from "../sources/source.ts";

const COLUMNS = {
  symbol: ["symbol", "brokersymbol", "ticker"],
  isin: ["isin"],
  exchange: ["exchange"],
  currency: ["currency"],
  secType: ["sectype", "securitytype"],
};

export type Identifiers = Partial<Record<keyof typeof COLUMNS, string>>;

/** `data.identifiers`, by the asset's name in the prices. */
export async function readIdentifiers(data: DataSettings): Promise<Map<string, Identifiers>> {
  const found = new Map<string, Identifiers>();
  for (const options of data.identifiers ? sourcesOf(data, "identifiers") : [])
    await addIdentifiers(found, await open(options));
  return found;
}

async function addIdentifiers(found: Map<string, Identifiers>, source: Source): Promise<void> {
  const isHeader = (labels: string[]): boolean => labels.map(normaliseLabel).includes("asset");
  const { table, header, rows } = await readSmallTable("identifiers", source, isHeader);
  if (!isHeader(header))
    throw new InputError(
      `${table.label} has no column named asset. Give it that, and any of ${Object.keys(COLUMNS).join(", ")}.`,
    );
  const keys = header.map(normaliseLabel);
  for (const { line, cells } of rows) {
    const under = (...names: string[]): string | undefined =>
      names.map((name) => cellLabel(cells[keys.indexOf(name)])).find(Boolean);
    const asset = assetName(under("asset"), source.options);
    if (asset && found.has(asset))
      throw new InputError(`${describePlace(table, line)}: ${asset} has a row already. Keep one.`);
    const entries = Object.entries(COLUMNS).map(([name, headers]) => [name, under(...headers)]);
    if (asset) found.set(asset, Object.fromEntries(entries));
  }
}
