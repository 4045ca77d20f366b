/** The days for which each row of a table of groups holds. */
import { InputError } from "../../core/errors.ts";
import { addDays } from "../../core/market/dates.ts";
import type { Stay } from "../../core/market/groups.ts";
import { isMissing } from "../cells/values.ts";
import { dateRank, joinRank, leaveRank } from "../cells/words.ts";
import { describePlace } from "../formats/table.ts";
import { chosenColumn, dateReader, rankedColumn, type SmallTable } from "../sources/small-table.ts";

/** A list of an index's members says when each was added, which does not date its sector. */
const OF_MEMBERSHIP = /add|join|entry|remov|exit|le(ft|ave)|mbr/i;

/**
 * The columns of dates, and a period for each row of `assets`; nothing if the table has no dates. A row
 * holds until the asset's next one or, given a column for it, through its own last day.
 */
export function readStays(
  small: SmallTable,
  assets: string[],
): { columns: number[]; stays: Stay[] } | undefined {
  const { table, header, rows } = small;
  const labels = header.map((label) => (OF_MEMBERSHIP.test(label) ? "" : label));
  const first =
    chosenColumn(small, "dateColumn") ??
    rankedColumn(labels, joinRank) ??
    rankedColumn(labels, dateRank);
  if (first === undefined) return undefined;
  const last = rankedColumn(labels, leaveRank);
  const columns = last === undefined ? [first] : [first, last];

  const cellAt = (row: number, column: number) =>
    assets[row] ? (rows[row].cells[column] ?? "") : "";
  const cells = columns.flatMap((column) => rows.map((_, row) => cellAt(row, column)));
  // Databases write the year 9999 for "no end".
  const isOpen = (cell: string | number): boolean =>
    isMissing(cell) || /^9999|\D9999$/.test(String(cell));
  const read = dateReader(
    small,
    cells.filter((cell) => !isOpen(cell)),
  );
  const dateAt = (row: number, column: number): string | undefined =>
    isOpen(cellAt(row, column)) ? undefined : read(cellAt(row, column), rows[row].line, "date");

  const starts = new Map<string, string[]>(assets.map((asset) => [asset, []]));
  const froms = assets.map((_, row) => dateAt(row, first));
  for (const [row, from] of froms.entries()) if (from) starts.get(assets[row])?.push(from);
  const stays = assets.map((asset, row): Stay => {
    const from = froms[row];
    const later = (starts.get(asset) as string[]).filter((date) => date > (from ?? "")).sort();
    if (last === undefined) return { asset, from, until: later[0] };
    const to = dateAt(row, last);
    if (from && to && to < from)
      throw new InputError(
        `${describePlace(table, rows[row].line)}: ${asset} is in its group from ${from} to ${to}, so the period ends before it starts. Correct the dates.`,
      );
    // The day on which one period ends and the next begins belongs to the next.
    return { asset, from, until: to && (later.includes(to) ? to : addDays(to, 1)) };
  });
  return { columns, stays };
}
