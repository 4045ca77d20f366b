/** One history for an asset that a source has under an old name and a new one. */
import type { Panel } from "../../core/market/panel.ts";
import { formatList } from "../../core/phrases.ts";
import { panelColumn } from "../grid.ts";
import type { Observations } from "../sources/observations.ts";
import { compact } from "./match.ts";

/** Two columns as one, or nothing if they cannot be one asset's. */
export type Join = (older: Float64Array, newer: Float64Array) => Float64Array | undefined;

/** Two vendors' rounding of the same value. */
const TOLERANCE = 1e-3;

/** The old name may be padded after the change, and the new one filled in before it. */
const joinValues: Join = (older, newer) => {
  const change = newer.findIndex(Number.isFinite);
  for (let row = change; row <= lastChange(older); row++)
    if (
      Number.isFinite(older[row]) &&
      !(Math.abs(older[row] - newer[row]) <= TOLERANCE * Math.abs(older[row]))
    )
      return undefined;
  return newer.map((value, row) => (row < change ? older[row] : value));
};

function lastChange(values: Float64Array): number {
  let last = -1;
  for (const [row, value] of values.entries())
    if (Number.isFinite(value) && value !== values[last]) last = row;
  return last;
}

/** The names that the mapping gives to one asset, in one row or in rows that share a name. */
function aliasSets(mapping: string[][]): Set<string>[] {
  const known = new Map<string, Set<string>>();
  for (const row of mapping) {
    const names = new Set(row.map(compact).flatMap((name) => [...(known.get(name) ?? [name])]));
    for (const name of names) known.set(name, names);
  }
  return [...new Set(known.values())];
}

/**
 * Joins the columns that the mapping says are one asset, under the newest of their names, and notes
 * the others in `found.formerNames`. The panel may be left with empty columns.
 */
export function joinRenamed(
  found: Observations,
  panel: Panel,
  mapping: string[][],
  join: Join = joinValues,
): Panel {
  const { assets, values } = panel;
  const keys = assets.map(compact);
  const write = (column: number, series: Float64Array): void => {
    for (const [row, value] of series.entries()) values[row * assets.length + column] = value;
  };
  const columnsOf = (names: Set<string>): number[] =>
    [...keys.keys()].filter((column) => names.has(keys[column]));
  const tryToJoin = (columns: number[]): boolean => {
    const [oldest, ...later] = columns
      .map((column) => ({ column, series: panelColumn(panel, column) }))
      .filter(({ series }) => series.some(Number.isFinite))
      .map((each) => ({ ...each, end: lastChange(each.series) }))
      .sort((a, b) => a.end - b.end);
    if (later.length === 0) return true;
    const joined = later.reduce<Float64Array | undefined>(
      (older, { series }) => older && join(older, series),
      oldest.series,
    );
    if (!joined) return false;
    const { column: newest } = later[later.length - 1];
    for (const { column } of [oldest, ...later.slice(0, -1)]) {
      write(column, new Float64Array(joined.length).fill(Number.NaN));
      found.formerNames.set(assets[column], assets[newest]);
      found.note({ joined: `${assets[column]} → ${assets[newest]}` });
    }
    write(newest, joined);
    return true;
  };

  for (const names of aliasSets(mapping)) {
    if (tryToJoin(columnsOf(names))) continue;
    // Rows may share a cell that is not a name, or the name of a company with two classes of shares.
    for (const row of mapping.filter(([first]) => first && names.has(compact(first)))) {
      const columns = columnsOf(new Set(row.map(compact)));
      if (tryToJoin(columns) || found.role !== "prices") continue;
      found.warn(
        "unjoined-rename",
        `data.mapping says that ${formatList(columns.map((column) => assets[column]))} are one asset, but their prices overlap and differ, so they are not joined. If one is the other's old name, end its prices where the new ones begin.`,
      );
    }
  }
  return panel;
}
