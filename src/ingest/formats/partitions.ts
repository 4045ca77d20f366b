/** Hive partitions: folders such as `ticker=AAA`, which stand for a column that their files lack. */
import { unescape as decode } from "node:querystring";
import type { SourceOptions } from "../../config/data.ts";
import { isEvidentDate } from "../cells/dates.ts";
import { assetRank, dateRank, fieldColumnRank, isRanked, normaliseLabel } from "../cells/words.ts";
import type { Row, Table } from "./table.ts";

const NO_VALUE = "__HIVE_DEFAULT_PARTITION__";
/** What Spark, pyarrow, DuckDB and Polars call the files of a partition. */
const PART_FILE = /^(?:part[-.]|[\da-f]{32}-|data_\d|0+\d?$)/;

export function isPartition(folder: string): boolean {
  return /^[^=]+=/.test(folder);
}

/** The partitions right above a file. */
export function partitionsOf(path: string): string[] {
  const folders = path.split(/[/\\]/).slice(0, -1);
  return folders.slice(folders.findLastIndex((folder) => !isPartition(folder)) + 1);
}

/** The table of a file in these partitions, with a column for those that name an asset or a date. */
export function withPartitions(table: Table, folders: string[], options: SourceOptions): Table {
  if (!folders.length || table.facts.sheet) return table;
  const partitions = folders.map((folder) => {
    const [key, value] = folder.split(/=(.*)/s).map((part) => decode(part));
    return { key, value: value === NO_VALUE ? "" : value };
  });
  const chosen = [options.assetColumn, options.dateColumn].map((key) => normaliseLabel(`${key}`));

  function lacking([header, ...body]: Row[]): typeof partitions {
    const labels = header.cells.map((cell) => normaliseLabel(String(cell)));
    const isDated = [header, ...body.slice(0, 1)].some(({ cells }) => cells.some(isEvidentDate));
    const wanted = [assetRank, fieldColumnRank, ...(isDated ? [] : [dateRank])];
    return partitions.filter(
      ({ key }) =>
        !labels.includes(normaliseLabel(key)) &&
        (chosen.includes(normaliseLabel(key)) || wanted.some((rank) => isRanked(rank, key))),
    );
  }

  async function* rows(): AsyncIterable<Row[]> {
    let waiting: Row[] = [];
    let added: typeof partitions | undefined;
    for await (const batch of table.rows()) {
      waiting = waiting.concat(batch);
      if (!added && waiting.length < 2) continue;
      const header = added ? undefined : waiting[0];
      const columns = added ?? lacking(waiting);
      added = columns;
      yield waiting.splice(0).map((row) => ({
        line: row.line,
        cells: [...columns.map(({ key, value }) => (row === header ? key : value)), ...row.cells],
      }));
    }
  }

  const isUnnamed = PART_FILE.test(table.name) || folders.includes(table.name);
  const named = partitions.findLast(({ key }) => !isRanked(dateRank, key));
  return { ...table, name: isUnnamed && named ? named.value : table.name, rows };
}
