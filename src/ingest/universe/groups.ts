/** `data.groups`: each asset's sector, country and so on. */
import { InputError, type Warning } from "../../core/errors.ts";
import type { Group, Stay } from "../../core/market/groups.ts";
import { formatCount, formatList, quote } from "../../core/phrases.ts";
import { compact, matchNames, pricedNames } from "../assets/match.ts";
import { isName } from "../cells/values.ts";
import { assetRank, highestRanked, isRanked, nameRank } from "../cells/words.ts";
import type { Table } from "../formats/table.ts";
import { cellLabel } from "../layout/layout.ts";
import { checkEncoding } from "../sources/observe.ts";
import { assetsIn, chosenColumn, readSmallTable } from "../sources/small-table.ts";
import type { Source } from "../sources/source.ts";
import { readStays } from "./group-dates.ts";

/**
 * A table with a header, a column of assets, and a column for each way of grouping them, such as
 * sector. An asset with several rows is in several groups. Assets take the names that they have in
 * `priced`, which has the new one of each of the `formerNames`.
 */
export async function readGroups(
  sources: Source[],
  priced: string[],
  mapping: string[][],
  { formerNames = new Map<string, string>(), dated = true } = {},
): Promise<{ groups: Group[]; warnings: Warning[] }> {
  const groups = new Map<string, Group>();
  const warnings: Warning[] = [];
  const labels = new Map<string, string[]>();
  for (const source of sources) {
    const { table, fields } = await addGroups(groups, source, priced, mapping, formerNames, dated);
    const names = [...groups.values()].map(({ name }) => name).sort();
    warnings.push(...checkEncoding({ role: "groups", table, options: source.options }, names));
    for (const field of fields) labels.set(field, [...(labels.get(field) ?? []), table.label]);
  }
  const sorted = [...groups]
    .sort(([first], [second]) => (first < second ? -1 : 1))
    .map(([, group]) => ({ ...group, assets: group.assets.sort() }));
  const order = (stay: Stay): string => JSON.stringify([stay.asset, stay.from, stay.until]);
  for (const { assets, stays } of sorted) {
    // Only some of the sources may have dates.
    const undated = assets.filter((asset) => !stays?.some((stay) => stay.asset === asset));
    stays?.push(...undated.map((asset) => ({ asset })));
    stays?.sort((a, b) => (order(a) < order(b) ? -1 : 1));
  }
  warnings.push(...warnOfUngrouped(labels, sorted, priced));
  for (const [field, tables] of labels)
    if (isRanked(nameRank, field))
      warnings.push(...warnOfSeveralNames(formatList(tables), field, sorted));
  return { groups: sorted, warnings };
}

/** Adds one source's rows to `groups`, and gives its table and fields. */
async function addGroups(
  groups: Map<string, Group>,
  source: Source,
  priced: string[],
  mapping: string[][],
  formerNames: Map<string, string>,
  dated: boolean,
): Promise<{ table: Table; fields: string[] }> {
  const small = await readSmallTable("groups", source, isHeader);
  const { table, header, rows } = small;
  const { label } = table;
  const history = [...formerNames.keys(), ...new Set(formerNames.values())];
  // A table may have a ticker and an ISIN, of which the prices use only one.
  const candidates = [...header.keys()].filter((column) => isRanked(assetRank, header[column]));
  const matching = candidates.filter((column) =>
    [priced, history].some(
      (known) => matchNames(known, assetsIn(small, column).filter(Boolean), mapping).size > 0,
    ),
  );
  const [likeliest] = highestRanked(matching.length > 0 ? matching : [...header.keys()], (column) =>
    assetRank(header[column]),
  );
  const assetColumn = chosenColumn(small, "assetColumn") ?? likeliest;
  const written = assetsIn(small, assetColumn);
  const renamed = new Map(
    [...matchNames(history, written.filter(Boolean))].map(([known, name]) => [
      name,
      formerNames.get(known) ?? known,
    ]),
  );
  // A row in another letter case must not drop out of the asset's history.
  const spellings = new Map(
    [...written.toSorted(), ...priced].map((name) => [compact(name), name]),
  );
  const isPriced = new Set(priced);
  const listed = written.map((name) => {
    const spelt = dated && !isPriced.has(name) ? spellings.get(compact(name)) : undefined;
    return renamed.get(name) ?? spelt ?? name;
  });
  const dates = dated ? readStays(small, listed) : undefined;
  const taken = [assetColumn, ...(dates?.columns ?? [])];
  const fields = [...header.entries()].filter(
    ([column, field]) => !taken.includes(column) && field,
  );
  const pricedAs = pricedNames(priced, listed, mapping);
  if (fields.length === 0 || pricedAs.size === 0 || priced.includes(header[assetColumn])) {
    throw new InputError(
      `${label} begins with ${formatList(header.map(quote))}, and gives no groups for the assets of the prices. ` +
        `Give it a header such as asset,sector and rows such as ${priced[0]},Energy.`,
    );
  }

  rows.forEach(({ cells }, row) => {
    const asset = pricedAs.get(listed[row]);
    for (const [column, field] of fields) {
      if (!isName(cells[column])) continue;
      const name = cellLabel(cells[column]);
      // A constraint on Energy must not miss the asset filed under energy.
      const key = JSON.stringify([field, name.normalize("NFKC").toLowerCase()]);
      const group: Group = groups.get(key) ?? { field, name, assets: [] };
      const assets = asset === undefined ? group.assets : [...new Set([...group.assets, asset])];
      const stays = group.stays ?? (dates && []);
      if (dates && asset !== undefined) stays?.push({ ...dates.stays[row], asset });
      groups.set(key, {
        field,
        name: [name, group.name].sort()[0],
        assets,
        ...(stays && { stays }),
      });
    }
  });
  return { table, fields: fields.map(([, field]) => field) };
}

/** ID is also a country. */
function isHeader(labels: string[]): boolean {
  const namesAssets = labels.some((label) => label.length > 2 && isRanked(assetRank, label));
  return namesAssets && labels.filter(Boolean).length > 1;
}

/** `labels` has each field's tables. Fields that lack the same assets share a warning. */
function warnOfUngrouped(
  labels: Map<string, string[]>,
  groups: Group[],
  priced: string[],
): Warning[] {
  const gaps = new Map<string, { tables: string[]; left: string[]; fields: string[] }>();
  for (const [field, tables] of labels) {
    const grouped = new Set(groups.flatMap((group) => (group.field === field ? group.assets : [])));
    const left = priced.filter((asset) => !grouped.has(asset));
    const key = JSON.stringify([tables, left]);
    if (left.length > 0)
      gaps.set(key, { tables, left, fields: [...(gaps.get(key)?.fields ?? []), field] });
  }
  return [...gaps.values()].map(({ tables, left, fields }) => ({
    kind: "ungrouped-assets",
    message: `${formatList(tables)} gives no ${fields.join(" or ")} for ${formatCount(left.length, "asset")}, which no constraint on ${fields.length > 1 ? "those" : `a ${fields[0]}`} covers: ${formatList(left)}.`,
  }));
}

/** Two names at once are most likely two companies under one code, each with its own groups. */
function warnOfSeveralNames(label: string, field: string, groups: Group[]): Warning[] {
  const names = new Map<string, string[]>();
  for (const group of groups)
    for (const asset of group.field === field && !group.stays ? group.assets : [])
      names.set(asset, [...(names.get(asset) ?? []), quote(group.name)]);
  const twice = [...names].filter(([, own]) => own.length > 1);
  if (twice.length === 0) return [];
  const [[asset, own]] = twice;
  const message = `${label} gives more than one ${field} for ${formatCount(twice.length, "asset")}, such as ${asset} (${formatList(own)}), and each is in the groups of all its rows. Keep only the rows of the companies that are priced.`;
  return [{ kind: "several-names", message }];
}
