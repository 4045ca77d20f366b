import type { DataSettings, SourceOptions } from "../config/data.ts";
import { InputError, type Warning } from "../core/errors.ts";
import type { Group, Market, Panel, Rates } from "../core/market/panel.ts";
import type { Role } from "./cells/words.ts";
import { checkPrices } from "./checks.ts";
import type { Facts } from "./formats/table.ts";
import { select } from "./grid.ts";
import { toGroups } from "./groups.ts";
import { labelOf } from "./layout/layout.ts";
import { BY_POSITION } from "./layout/series.ts";
import { LIMITS, tooLarge } from "./limits.ts";
import { isLooseMatch, matchAssets, type Names } from "./match.ts";
import { toMembership } from "./membership.ts";
import type { Observations } from "./observations.ts";
import { countOf, listOf } from "./phrases.ts";
import { toIndex, toPrices } from "./prices.ts";
import { toRates } from "./rates.ts";
import { toScores } from "./scores.ts";
import { observe, open, type Source, sheetsFor, whichSheet } from "./source.ts";

/** How a source was read, as plain JSON. */
export interface SourceReport {
  role: Role;
  location: string;
  files: number;
  /** Each choice made, mostly under the name of the setting that overrides it. */
  read: Facts;
  assets: number;
  dates: number;
  first: string;
  last: string;
  values: number;
  matching?: {
    matched: number;
    /** The priced assets that go by another name here, with that name. */
    renamed: Record<string, string>;
    /** Priced assets that are not here. */
    absent: string[];
    /** Assets here that have no prices. */
    unused: string[];
  };
}

export interface Reading<Data> {
  market: Data;
  groups?: Group[];
  sources: SourceReport[];
  warnings: Warning[];
}

interface Part {
  panel: Panel;
  names: Names;
  report: SourceReport;
}

/** Reads all the data of a run into canonical panels. */
export async function readMarket(data: DataSettings, esg: { lowerIsBetter: boolean }): Promise<Reading<Market>> {
  for (const role of ["prices", "esg"] as const)
    if (!data[role] && !data.workbook)
      throw new InputError(
        `No source of ${role} is given. Name one with --${role} or data.${role}, or a workbook with --data.`,
      );
  return (await readSources(data, esg)) as Reading<Market>;
}

/** Reads whichever sources are given, so that a file can be checked alone. */
export async function readSources(
  data: DataSettings,
  esg: { lowerIsBetter: boolean },
): Promise<Reading<Partial<Market>>> {
  const workbook = data.workbook === undefined ? undefined : await open(optionsOf(data.workbook));
  const sources: SourceReport[] = [];
  const warnings: Warning[] = [];

  async function read(
    role: Role,
    finish: (found: Observations, options: SourceOptions) => Panel,
  ): Promise<Part | undefined> {
    const source = await sourceOf(role, data, workbook);
    if (!source) return undefined;
    const found = await observe(role, source);
    const panel = finish(found, source.options);
    const { assets, dates, values } = panel;
    const report = {
      role,
      location: source.location,
      files: source.files.length,
      read: found.facts,
      assets: assets.length,
      dates: dates.length,
      first: dates[0],
      last: dates[dates.length - 1],
      values: values.reduce((count, value) => (Number.isNaN(value) ? count : count + 1), 0),
    };
    sources.push(report);
    warnings.push(...found.warnings);
    return { panel, report, names: new Map(assets.map((asset) => [asset, found.aliases.get(asset) ?? []])) };
  }

  const prices = await read("prices", toPrices);
  const scores = await read("esg", (found) => toScores(found, esg.lowerIsBetter));
  const index = await read("index", toIndex);
  const members = await read("membership", toMembership);
  const mapping = await readMapping(await sourceOf("mapping", data, workbook));
  const rates = data.riskFree && (await toRates(await namedSource("riskFree", data)));
  const grouping = prices && (await readGroups(data, prices.panel.assets));
  warnings.push(...[rates, grouping].flatMap((found) => (found ? found.warnings : [])));
  const aligned = (part: Part): Panel => (prices ? align(part, prices, mapping, warnings) : part.panel);
  const market: Partial<Market> & Rates = {
    ...(prices && { prices: prices.panel }),
    ...(scores && { scores: aligned(scores) }),
    ...(index && { index: index.panel }),
    ...(members && { membership: aligned(members) }),
    ...(rates && { riskFree: rates.riskFree }),
  };
  if (prices) warnings.push(...checkPrices({ ...market, prices: prices.panel }));
  return { market, groups: grouping?.groups, sources, warnings };
}

/** The groups of the `priced` assets, if a source of them is given. */
async function readGroups(
  data: DataSettings,
  priced: string[],
): Promise<Awaited<ReturnType<typeof toGroups>> | undefined> {
  if (!data.groups) return undefined;
  const mapping = await readMapping(data.mapping ? await namedSource("mapping", data) : undefined);
  return toGroups(await namedSource("groups", data), priced, mapping);
}

/** A source that is read only if the settings name it, from the workbook if they give it no place of its own. */
function namedSource(role: "groups" | "riskFree" | "mapping", data: DataSettings): Promise<Source> {
  const own = optionsOf(data[role]);
  if (own.path || own.query) return open(own);
  if (data.workbook) return open({ ...optionsOf(data.workbook), ...own });
  throw new InputError(`data.${role} says how to read, but not what. Give it a path or a query.`);
}

function optionsOf(setting: string | SourceOptions = {}): SourceOptions {
  if (typeof setting === "string") return { path: setting };
  return setting;
}

/** A role's own source or, failing that, the workbook, if it should have a sheet for it. */
async function sourceOf(
  role: Role | "mapping",
  data: DataSettings,
  workbook: Source | undefined,
): Promise<Source | undefined> {
  const options = optionsOf(data[role]);
  if (options.path || options.query) return open(options);
  if (!workbook && data[role])
    throw new InputError(`data.${role} says how to read, but not what. Give it a path or a query.`);
  if (!workbook) return undefined;
  const needed = role === "prices" || role === "esg" || data[role] || sheetsFor(role, workbook.files[0], {}).length > 0;
  return needed ? { ...workbook, options: { ...workbook.options, ...options }, shared: true } : undefined;
}

async function readMapping(source: Source | undefined): Promise<string[][]> {
  const mapping: string[][] = [];
  if (!source) return mapping;
  for (const tables of source.files) {
    const named = sheetsFor("mapping", tables, source.options);
    if (!named.length && tables.length > 1) throw whichSheet("mapping", tables, "several sheets");
    for await (const rows of (named[0] ?? tables[0]).rows()) {
      for (const { cells } of rows) mapping.push(cells.map(labelOf).filter(Boolean));
      if (mapping.length > 10 * LIMITS.assets) throw tooLarge(source.location, `${10 * LIMITS.assets} rows`);
    }
  }
  if (mapping.every((names) => names.length < 2))
    throw new InputError(
      `${source.location} maps nothing. Each row needs two names of one asset, such as VOD.L,GB00BH4HKS39.`,
    );
  return mapping;
}

/** A source's panel under the names of the prices. Notes in its report what matched. */
function align({ panel, names, report }: Part, prices: Part, mapping: string[][], warnings: Warning[]): Panel {
  const what = report.role === "esg" ? "scores" : "membership";
  const priced = prices.panel.assets;
  if (
    report.read.names === BY_POSITION &&
    prices.report.read.names === BY_POSITION &&
    panel.assets.at(-1) !== priced.at(-1)
  )
    throw new InputError(
      `The prices have ${priced.length} columns and the ${what} ${panel.assets.length}, and neither has a header to match them by. Add a row of names to both.`,
    );
  const { found, ambiguous } = matchAssets(prices.names, names, mapping);
  const used = new Set(found.values());
  const absent = priced.filter((asset) => !found.has(asset));
  const unused = panel.assets.filter((asset) => !used.has(asset));
  if (!found.size)
    throw new InputError(
      `No asset of the prices (${listOf(priced, 3)}) matches just one of the ${what} (${listOf(panel.assets, 3)}). List each asset's two names in a file, and give it as data.mapping.`,
    );
  report.matching = {
    matched: found.size,
    renamed: Object.fromEntries([...found].filter(([asset, name]) => asset !== name)),
    absent,
    unused,
  };

  const warn = (kind: string, message: string): number => warnings.push({ kind, message });
  const doubts = [...ambiguous].map(([asset, candidates]) => `${asset} (${candidates.join(" or ")})`);
  if (doubts.length)
    warn(
      "ambiguous-match",
      `More than one match is possible in the ${what}, so none is made, for ${listOf(doubts)}. Settle it in data.mapping.`,
    );
  const mapped = new Set(mapping.flat());
  const loose = [...found]
    .filter(([asset, name]) => !mapped.has(asset) && isLooseMatch(asset, name))
    .map((pair) => pair.join(" = "));
  if (loose.length)
    warn(
      "loose-match",
      `Matched in the ${what} by ticker, without the exchange: ${listOf(loose)}. Check that these are the same companies.`,
    );
  if (absent.length) {
    const hint = unused.length ? ` If they are among ${listOf(unused)}, pair them in data.mapping.` : "";
    warn(
      "unmatched-assets",
      `${countOf(absent.length, "priced asset")} not found in the ${what}, and so never held: ${listOf(absent)}.${hint}`,
    );
  }
  if (report.role === "membership" && unused.length)
    warn(
      "unpriced-members",
      `${countOf(unused.length, "member")} without prices: ${listOf(unused)}. Leaving out those that left flatters a backtest.`,
    );
  const columns = new Map(panel.assets.map((asset, column) => [asset, column]));
  return select(panel, new Map([...found].map(([asset, name]) => [asset, columns.get(name) as number])));
}
