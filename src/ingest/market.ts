/** The way in: reads every source under `data`, and puts them together as one market. */
import type { DataSettings } from "../config/data.ts";
import { InputError } from "../core/errors.ts";
import type { Group } from "../core/market/groups.ts";
import type { Market, Panel, Rates } from "../core/market/panel.ts";
import { align, alignAlike } from "./assets/align.ts";
import { readMapping } from "./assets/mapping.ts";
import { type Fund, readCurrencies, withCurrencyGroups } from "./currencies/index.ts";
import { readMetrics } from "./esg/metrics.ts";
import { findScoreBreaks } from "./esg/score-breaks.ts";
import { readScores, type Scales } from "./esg/scores.ts";
import { mergePanels } from "./grid.ts";
import { checkPrices } from "./prices/checks.ts";
import { type PriceSource, priceSource, readIndex, readPrices } from "./prices/prices.ts";
import { readRiskFree } from "./rates/risk-free.ts";
import { type ReadingLog, readDataset } from "./sources/dataset.ts";
import { warnOfUnreadSheets } from "./sources/sheets.ts";
import { opener } from "./sources/source.ts";
import { readGroups } from "./universe/groups.ts";
import { readMembership } from "./universe/membership.ts";

export interface Reading<Data> extends ReadingLog {
  market: Data;
  groups?: Group[];
  priced: PriceSource[];
  /** All of `data.fx`, as the value of each currency in the fund's. */
  fx?: Panel;
}

/** The features of reading that a method may turn off. Method 1 has none of them. */
export const READING_RULES = {
  delistings: true,
  renames: true,
  datedGroups: true,
  indexWeights: true,
  currencies: true,
};
export type ReadingRules = typeof READING_RULES;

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
 * currencies are ignored.
 */
export async function readSources(
  data: DataSettings,
  esg: Scales,
  rules = READING_RULES,
  fund?: Fund,
): Promise<Reading<Partial<Market>>> {
  const openRole = opener(data);
  const log: ReadingLog = { sources: [], warnings: [] };
  const { warnings } = log;

  const given = await readMapping(await openRole("mapping"));
  const renames = rules.renames ? given : [];
  const prices = await readDataset(await openRole("prices"), log, (source) =>
    readPrices(source, renames, rules.delistings),
  );
  const scores = await readDataset(await openRole("esg"), log, (source) =>
    readScores(source, esg, renames),
  );
  const index = await readDataset(await openRole("index"), log, readIndex);
  const members = await readDataset(await openRole("membership"), log, (source) =>
    readMembership(source, renames, rules.indexWeights),
  );
  // A renamed asset is found by whatever name the mapping gives to any of its own.
  const mapping = given.map((names) =>
    names.flatMap((name) => [prices?.formerNames.get(name) ?? [], name].flat()),
  );
  const alignment = { prices, mapping, warnings };

  const [rateSource] = await openRole("riskFree");
  const groupSources = await openRole("groups");
  const rates = rateSource && (await readRiskFree(rateSource));
  const grouping =
    prices && groupSources.length > 0
      ? await readGroups(groupSources, prices.panel.assets, mapping, {
          formerNames: prices.formerNames,
          dated: rules.datedGroups,
        })
      : undefined;
  warnings.push(...(rates?.warnings ?? []), ...(grouping?.warnings ?? []));
  const workbooks = await openRole("workbook");
  if (workbooks.length === 1 && !index)
    warnings.push(...warnOfUnreadSheets(workbooks[0].files[0], data));
  const priced = prices?.parts.map(priceSource) ?? [];
  const [indexSource] = index?.parts.map(priceSource) ?? [];
  const converted =
    fund && rules.currencies
      ? await readCurrencies({ fund, priced, index: indexSource, mapping, openRole }, warnings)
      : undefined;
  const metrics = await readMetrics(await openRole("metrics"), renames, alignment, log);

  const delistings = mergePanels(prices?.parts.flatMap((part) => part.delistings ?? []) ?? []);
  // Nothing says how much each of several indexes weighs.
  const weights = members?.parts.length === 1 && members.parts[0].weights;
  const market: Partial<Market> & Rates = {
    ...(prices && { prices: prices.panel }),
    ...(delistings.assets.length && { delistings }),
    ...(scores && { scores: align(scores, alignment) }),
    ...(index && { index: index.panel }),
    ...(members && { membership: align(members, alignment) }),
    ...(weights && { indexWeights: alignAlike(weights, members.report) }),
    ...(metrics && { metrics }),
    ...(rates && { riskFree: rates.riskFree }),
    ...(converted?.currencies && { currencies: converted.currencies }),
  };
  if (prices) warnings.push(...checkPrices({ ...market, prices: prices.panel }));
  const declared = esg.breaks?.map(({ date }) => date) ?? [];
  if (scores) warnings.push(...findScoreBreaks(scores.panel, declared));
  const groups = withCurrencyGroups(grouping?.groups, market.currencies);
  return { market, groups, ...log, priced, ...(converted?.fx && { fx: converted.fx }) };
}
