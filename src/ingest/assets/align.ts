/** Gives another dataset's assets the names that they have in the prices. */
import { InputError, type Warning } from "../../core/errors.ts";
import type { Panel } from "../../core/market/panel.ts";
import { formatCount, formatList, quote } from "../../core/phrases.ts";
import { normaliseLabel } from "../cells/words.ts";
import { selectAs } from "../grid.ts";
import { BY_POSITION } from "../layout/series.ts";
import type { Dataset, SourceReport } from "../sources/dataset.ts";
import { EmptyError } from "../sources/observe.ts";
import { isLooseMatch, matchAssets } from "./match.ts";

/** What other datasets are aligned to. `prices` is absent when a file is checked alone. */
export interface Alignment {
  prices?: Dataset;
  mapping: string[][];
  warnings: Warning[];
}

/** Keeps only the priced assets, and notes in the dataset's report what matched. */
export function align(
  { panel, names, report }: Dataset,
  { prices, mapping, warnings }: Alignment,
): Panel {
  if (!prices) return panel;
  const what = report.role === "esg" ? "scores" : report.role;
  const priced = prices.panel.assets;
  const unnamed = [report, prices.report].every(({ read }) => read.names === BY_POSITION);
  if (unnamed && panel.assets.at(-1) !== priced.at(-1))
    throw new InputError(
      `The prices have ${priced.length} columns and the ${what} ${panel.assets.length}, and neither has a header to match them by. Add a row of names to both.`,
    );
  const warn = (kind: string, message: string): number => warnings.push({ kind, message });
  const unjoined = [...prices.formerNames].filter((pair) => pair.every((name) => names.has(name)));
  if (unjoined.length)
    warn(
      "unjoined-rename",
      `The ${what} under an asset's old and new names overlap and differ, so only the old name's are used: ${formatList(unjoined.map((pair) => pair.join(" → ")))}. End the old name's history where the new one's begins.`,
    );
  const { found, ambiguous } = matchAssets(prices.names, names, mapping);
  const used = new Set(found.values());
  const absent = priced.filter((asset) => !found.has(asset));
  const unused = panel.assets.filter((asset) => !used.has(asset));
  if (!found.size)
    throw new EmptyError(
      `No asset of the prices (${formatList(priced, 3)}) has a unique match in the ${what} (${formatList(panel.assets, 3)}). List each asset's two names in a file, and give it as data.mapping.`,
    );
  const renamed = Object.fromEntries([...found].filter(([asset, name]) => asset !== name));
  report.matching = { matched: found.size, renamed, absent, unused };

  const choices = [...ambiguous].map(([asset, matches]) => `${asset} (${matches.join(" or ")})`);
  if (choices.length)
    warn(
      "ambiguous-match",
      `These assets have more than one possible match in the ${what}, so none is used: ${formatList(choices)}. Give the right one in data.mapping.`,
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
      `${formatCount(unused.length, "member")} without prices: ${formatList(unused)}. Leaving out former members gives a backtest survivorship bias: add their prices.`,
    );
  return selectAs(panel, found);
}

/** The same for a second panel of a dataset that `align` has matched. */
export function alignAlike(panel: Panel, { matching }: SourceReport): Panel {
  const priced = new Map(Object.entries(matching?.renamed ?? {}).map(([own, name]) => [name, own]));
  const used = panel.assets.filter((name) => !matching?.unused.includes(name));
  return selectAs(panel, new Map(used.map((name) => [priced.get(name) ?? name, name])));
}
