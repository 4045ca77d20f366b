import { type DataSettings, listSources } from "../config/data.ts";
import { InputError, type Warning } from "../core/errors.ts";
import type { Group } from "../core/market/groups.ts";
import type { Market, Panel, Rates } from "../core/market/panel.ts";
import { sum } from "../core/numeric/statistics.ts";
import { formatCount, formatList, quote } from "../core/phrases.ts";
import { normaliseLabel, type Role, roleOfSheet } from "./cells/words.ts";
import { checkPrices } from "./checks.ts";
import { type Fund, readCurrencies, withCurrencyGroups } from "./currencies/index.ts";
import { applyDelistings, keepingZeros, observeDelistings } from "./delistings.ts";
import type { Facts } from "./formats/table.ts";
import { countValues, mergePanels, select } from "./grid.ts";
import { toGroups } from "./groups.ts";
import { toIndexWeights } from "./index-weights.ts";
import { assetName } from "./layout/layout.ts";
import { BY_POSITION } from "./layout/series.ts";
import { isLooseMatch, matchAssets, type Names } from "./match.ts";
import { toMembership } from "./membership.ts";
import { readMetrics } from "./metrics.ts";
import { Observations } from "./observations.ts";
import { type Priced, toIndex, toPrices } from "./prices.ts";
import { toRates } from "./rates.ts";
import { joinRenamed } from "./renames.ts";
import { findScoreBreaks } from "./score-breaks.ts";
import { type Scales, toScores } from "./scores.ts";
import { allRows } from "./small-table.ts";
import { EmptyError, observe, opener, type Source, sheetsFor, whichSheet } from "./source.ts";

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
  priced: Priced[];
  /** All of `data.fx`, as the worth of each currency in the fund's. */
  fx?: Panel;
}

/** What is made of the data beyond their plain values. An earlier method made less of them. */
export const READING_RULES = {
  delistings: true,
  renames: true,
  datedGroups: true,
  indexWeights: true,
  currencies: true,
};
export type ReadingRules = typeof READING_RULES;

/** What one source of a list gave. */
interface Piece {
  source: Source;
  found: Observations;
  panel: Panel;
}

interface Part {
  pieces: Piece[];
  panel: Panel;
  names: Names;
  formerNames: Map<string, string>;
  report: SourceReport;
}

/** Reads all the data of a run into canonical panels. */
export async function readMarket(
  data: DataSettings,
  esg: Scales,
  rules = READING_RULES,
  fund: Fund = {},
): Promise<Reading<Market>> {
  for (const role of ["prices", "esg"] as const)
    if (!data[role] && !data.workbook)
      throw new InputError(
        `No source of ${role} is given. Name one with --${role} or data.${role}, or a workbook with --data.`,
      );
  return (await readSources(data, esg, rules, fund)) as Reading<Market>;
}

/**
 * Reads whichever sources are given, so that a file can be checked alone. Without a `fund`,
 * currencies are left alone.
 */
export async function readSources(
  data: DataSettings,
  esg: Scales,
  rules = READING_RULES,
  fund?: Fund,
): Promise<Reading<Partial<Market>>> {
  const openRole = opener(data);
  const sources: SourceReport[] = [];
  const warnings: Warning[] = [];

  async function read(
    role: Role,
    finish: (found: Observations, source: Source) => Panel | Promise<Panel>,
    prepare = (source: Source): Source => source,
    opened?: Source[],
  ): Promise<Part | undefined> {
    const pieces: Piece[] = [];
    for (const source of opened ?? (await openRole(role))) {
      const found = await observe(role, prepare(source));
      pieces.push({ source, found, panel: await finish(found, source) });
      warnings.push(...found.warnings);
    }
    if (pieces.length === 0) return undefined;
    const part = joinPieces(role, pieces);
    sources.push(part.report);
    return part;
  }

  const given = await readMapping(await openRole("mapping"));
  const renames = rules.renames ? given : [];
  const delisted: Panel[] = [];
  const prices = await read(
    "prices",
    async (found, source) => {
      const panel = toPrices(found, source.options, { mapping: renames, losses: rules.delistings });
      const returns = rules.delistings && (await observeDelistings(source));
      if (returns) {
        const applied = applyDelistings(panel, returns, found.formerNames);
        delisted.push(applied);
        found.note({ delistings: `${applied.assets.length}, from ${returns.facts.field}` });
      }
      return select(panel);
    },
    rules.delistings ? keepingZeros : undefined,
  );
  const scores = await read("esg", (found) => toScores(found, esg, renames));
  const index = await read("index", (found, { options }) => toIndex(found, options));
  const weighted: (Panel | undefined)[] = [];
  const members = await read("membership", async (found, source) => {
    const panel = toMembership(found, source.options, renames);
    if (rules.indexWeights) weighted.push(await toIndexWeights(found, source, panel));
    return panel;
  });
  // Nothing says how much each of several indexes weighs.
  const weights = weighted.length === 1 ? weighted[0] : undefined;
  // A renamed asset is found by whatever name the mapping gives to any of its own.
  const mapping = given.map((names) =>
    names.flatMap((name) => [prices?.formerNames.get(name) ?? [], name].flat()),
  );
  const [rateSource] = await openRole("riskFree");
  const groupSources = await openRole("groups");
  const rates = rateSource && (await toRates(rateSource));
  const grouping =
    prices && groupSources.length > 0
      ? await toGroups(groupSources, prices.panel.assets, mapping, {
          formerNames: prices.formerNames,
          dated: rules.datedGroups,
        })
      : undefined;
  warnings.push(...(rates?.warnings ?? []), ...(grouping?.warnings ?? []));
  const workbooks = await openRole("workbook");
  if (workbooks.length === 1 && !index) warnings.push(...unreadSheets(workbooks[0], data));
  const delistings = mergePanels(delisted);
  const priced = pricedBy(prices);
  const converted =
    fund && rules.currencies
      ? await readCurrencies({ fund, priced, index: pricedBy(index)[0], mapping, openRole })
      : undefined;
  warnings.push(...(converted?.warnings ?? []));
  const aligned = (part: Part): Panel =>
    prices ? align(part, prices, mapping, warnings) : part.panel;
  const metrics = await readMetrics(await openRole("metrics"), warnings, {
    priced: prices?.panel.assets ?? [],
    mapping,
    async read(metric, parts) {
      const finish = (found: Observations): Panel => {
        found.note({ metric });
        return select(joinRenamed(found, found.grid.toPanel(), renames));
      };
      return aligned((await read("metrics", finish, undefined, parts)) as Part);
    },
  });
  const market: Partial<Market> & Rates = {
    ...(prices && { prices: prices.panel }),
    ...(delistings.assets.length && { delistings }),
    ...(scores && { scores: aligned(scores) }),
    ...(index && { index: index.panel }),
    ...(members && { membership: aligned(members) }),
    ...(members && weights && { indexWeights: underPriceNames(weights, members.report) }),
    ...(metrics && { metrics }),
    ...(rates && { riskFree: rates.riskFree }),
    ...(converted?.currencies && { currencies: converted.currencies }),
  };
  if (prices) warnings.push(...checkPrices({ ...market, prices: prices.panel }));
  const declared = esg.breaks?.map(({ date }) => date) ?? [];
  if (scores) warnings.push(...findScoreBreaks(scores.panel, declared));
  const groups = withCurrencyGroups(grouping?.groups, market.currencies);
  return { market, groups, sources, warnings, priced, ...(converted?.fx && { fx: converted.fx }) };
}

/** The sources of a list as one. */
function joinPieces(role: Role, pieces: Piece[]): Part {
  const names: Names = new Map();
  const facts = new Observations(role, "");
  for (const { source, found, panel } of pieces) {
    const shared = panel.assets.filter((asset) => names.has(asset));
    if (shared.length > 0)
      throw new InputError(
        `data.${role} lists ${source.location} after another source that also has ${formatList(shared, 3)}. Give each source a prefix, such as { path: …, prefix: "us:" }. For a run on each, list whole \`data\` sections.`,
      );
    for (const asset of panel.assets) names.set(asset, found.aliases.get(asset) ?? []);
    facts.note(found.facts);
  }
  const panel = mergePanels(pieces.map((piece) => piece.panel));
  const { assets, dates } = panel;
  const report = {
    role,
    location: pieces.map(({ source }) => source.location).join(", "),
    files: sum(pieces.map(({ source }) => source.files.length)),
    read: facts.facts,
    assets: assets.length,
    dates: dates.length,
    first: dates[0],
    last: dates[dates.length - 1],
    values: countValues(panel),
  };
  const formerNames = new Map(pieces.flatMap(({ found }) => [...found.formerNames]));
  return { panel, report, names, formerNames, pieces };
}

function pricedBy(part: Part | undefined): Priced[] {
  return (part?.pieces ?? []).map(({ panel, found, source }) => ({
    prices: panel,
    facts: found.facts,
    options: source.options,
    currencies: found.currencies,
  }));
}

/** A sheet named after the index itself, such as `DJIA`, does not say what it holds. */
function unreadSheets({ files: [tables] }: Source, data: DataSettings): Warning[] {
  const named = Object.entries(data).flatMap(([role, setting]) =>
    listSources(setting).flatMap(({ sheet }) => sheet ?? role),
  );
  const known = [...named, "readme", "notes"].map((name) => normaliseLabel(String(name)));
  const unread = tables.flatMap(({ facts: { sheet } }) =>
    sheet && !roleOfSheet(sheet) && !known.includes(normaliseLabel(sheet)) ? quote(sheet) : [],
  );
  const message = `The workbook has no index, and these sheets are not read: ${formatList(unread)}. If one holds the index, name it in data.index.sheet.`;
  return unread.length > 0 ? [{ kind: "unread-sheets", message }] : [];
}

/** The rows of `data.mapping`, each with the names of one asset. */
export async function readNames(data: DataSettings): Promise<string[][]> {
  return data.mapping ? readMapping(await opener(data)("mapping")) : [];
}

async function readMapping(sources: Source[]): Promise<string[][]> {
  const mapping: string[][] = [];
  for (const { files, options, location } of sources) {
    const rows: string[][] = [];
    for (const tables of files) {
      const named = sheetsFor("mapping", tables, options);
      if (!named.length && tables.length > 1) throw whichSheet("mapping", tables, "several sheets");
      for (const { cells } of await allRows(named[0] ?? tables[0], options.skipRows))
        rows.push(cells.map((cell) => assetName(cell, options)).filter(Boolean));
    }
    if (rows.every((names) => names.length < 2))
      throw new InputError(
        `${location} maps nothing. Each row needs two names of one asset, such as VOD.L,GB00BH4HKS39.`,
      );
    for (const row of rows) mapping.push(row);
  }
  return mapping;
}

/** A second panel of a source that `align` has matched to the prices. */
function underPriceNames(panel: Panel, { matching }: SourceReport): Panel {
  const priced = new Map(Object.entries(matching?.renamed ?? {}).map(([own, name]) => [name, own]));
  const columns = [...panel.assets.entries()].filter(
    ([, name]) => !matching?.unused.includes(name),
  );
  return select(panel, new Map(columns.map(([at, name]) => [priced.get(name) ?? name, at])));
}

/** A source's panel under the names of the prices. Notes in its report what matched. */
function align(
  { panel, names, report }: Part,
  prices: Part,
  mapping: string[][],
  warnings: Warning[],
): Panel {
  const what = report.role === "esg" ? "scores" : report.role;
  const priced = prices.panel.assets;
  const unnamed = [report, prices.report].every(({ read }) => read.names === BY_POSITION);
  if (unnamed && panel.assets.at(-1) !== priced.at(-1))
    throw new InputError(
      `The prices have ${priced.length} columns and the ${what} ${panel.assets.length}, and neither has a header to match them by. Add a row of names to both.`,
    );
  const apart = [...prices.formerNames].filter((pair) => pair.every((name) => names.has(name)));
  if (apart.length)
    warnings.push({
      kind: "unjoined-rename",
      message: `The ${what} of an old name and its new one overlap and differ, so only the old name's are used: ${formatList(apart.map((pair) => pair.join(" → ")))}. End the old name's where the new one's begin.`,
    });
  const { found, ambiguous } = matchAssets(prices.names, names, mapping);
  const used = new Set(found.values());
  const absent = priced.filter((asset) => !found.has(asset));
  const unused = panel.assets.filter((asset) => !used.has(asset));
  if (!found.size)
    throw new EmptyError(
      `No asset of the prices (${formatList(priced, 3)}) matches just one of the ${what} (${formatList(panel.assets, 3)}). List each asset's two names in a file, and give it as data.mapping.`,
    );
  const renamed = Object.fromEntries([...found].filter(([asset, name]) => asset !== name));
  report.matching = { matched: found.size, renamed, absent, unused };

  const warn = (kind: string, message: string): number => warnings.push({ kind, message });
  const doubts = [...ambiguous].map(([asset, matches]) => `${asset} (${matches.join(" or ")})`);
  if (doubts.length)
    warn(
      "ambiguous-match",
      `More than one match is possible in the ${what}, so none is made, for ${formatList(doubts)}. Settle it in data.mapping.`,
    );
  const mapped = new Set(mapping.flat());
  const loose = [...found]
    .filter(([asset, name]) => !mapped.has(asset) && isLooseMatch(asset, name))
    .map((pair) => pair.join(" = "));
  if (loose.length)
    warn(
      "loose-match",
      `Matched in the ${what} by ticker, without the exchange: ${formatList(loose)}. Check that these are the same companies.`,
    );
  if (absent.length && report.role !== "metrics") {
    const hint = unused.length
      ? ` If they are among ${formatList(unused)}, pair them in data.mapping.`
      : "";
    warn(
      "unmatched-assets",
      `${formatCount(absent.length, "priced asset")} not found in the ${what}, and so never held: ${formatList(absent)}.${hint}`,
    );
  }
  const spellings = new Set([...used].map(normaliseLabel));
  const misspelt = unused.filter((name) => spellings.has(normaliseLabel(name)));
  // An asset's older value would stand in for the one that is lost.
  if (report.role === "metrics" && misspelt.length)
    warn(
      "ambiguous-match",
      `The metrics spell some assets in two ways, and the values under ${formatList(misspelt.map(quote))} are not used. Give each asset one name.`,
    );
  if (report.role === "membership" && unused.length)
    warn(
      "unpriced-members",
      `${formatCount(unused.length, "member")} without prices: ${formatList(unused)}. Leaving out those that left flatters a backtest.`,
    );
  const columns = new Map(panel.assets.map((asset, column) => [asset, column]));
  const matched = new Map([...found].map(([asset, name]) => [asset, columns.get(name) as number]));
  return select(panel, matched);
}
