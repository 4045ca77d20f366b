/** The currency in which each asset's prices are quoted. */
import { InputError, type Warning } from "../../core/errors.ts";
import { Series } from "../../core/market/series.ts";
import { quantile } from "../../core/numeric/statistics.ts";
import { formatCount, formatList, quote } from "../../core/phrases.ts";
import { matchNames, pricedNames } from "../assets/match.ts";
import { isCurrency, isMissing, namesCurrencies } from "../cells/values.ts";
import { assetRank, highestRanked } from "../cells/words.ts";
import { describePlace } from "../formats/table.ts";
import { cellLabel } from "../layout/layout.ts";
import type { PriceSource } from "../prices/prices.ts";
import { assetsIn, chosenColumn, readSmallTable } from "../sources/small-table.ts";
import type { Source } from "../sources/source.ts";

/** Vendors' unambiguous names for a unit. `$`, `kr` and `¥` are ambiguous, and `£` may head pence. */
const SPELLINGS = new Map(
  Object.entries({
    GBX: ["GBp", "GBx", "p", "pence"],
    ZAC: ["ZAc", "ZAX"],
    ILA: ["ILs", "ILa"],
    USX: ["USd", "USc"],
    EUX: ["EUr"],
    KWF: ["KWd"],
    EUR: ["€", "E"],
    USD: ["US$", "U$"],
    CNY: ["RMB"],
  }).flatMap(([code, names]) => [code, ...names].map((name) => [name, code] as const)),
);
/** Few shares cost this many pounds, and most cost more pence. */
const LIKELY_PENCE = 200;

/** The code of a currency or of a minor unit, or undefined if `written` is unknown or ambiguous. */
export function currencyCode(written: string): string | undefined {
  const plain = written.replace(/^[([]?(?:in )?|[)\]]$/g, "").trim();
  const upper = plain.toUpperCase();
  const isCode = /^[A-Z]{3}$/.test(upper) && isCurrency(upper);
  return SPELLINGS.get(plain) ?? SPELLINGS.get(upper) ?? (isCode ? upper : undefined);
}

/**
 * Each asset's unit where one is known: from its source's `currency`, else the `listed` one, else
 * what the source itself shows. A sign that could be several currencies stays as it is written.
 */
export function findQuotes(
  priced: PriceSource[],
  listed = new Map<string, string>(),
): Map<string, string> {
  const quotes = new Map<string, string>();
  for (const { prices, options, currencies } of priced) {
    const given = options.currency && currencyCode(options.currency);
    if (options.currency && !given)
      throw new InputError(
        `The source ${options.path ?? options.connectionEnv} has the currency ${quote(options.currency)}, which is not known. Give a code such as USD, or GBX for pence.`,
      );
    for (const asset of prices.assets) {
      const shown = [...(currencies.get(asset) ?? [])].map((each) => currencyCode(each) ?? each);
      const codes = shown.filter(currencyCode);
      const [unit, other] = new Set(codes.length > 0 ? codes : shown);
      const chosen = given || listed.get(asset);
      if (!chosen && other)
        throw new InputError(
          `${asset} has prices both in ${unit} and in ${other}. Restate its history in one of them.`,
        );
      if (chosen || unit) quotes.set(asset, chosen || unit);
    }
  }
  return quotes;
}

/** `data.currencies`: a column of assets, and one of their currencies. */
export async function readQuotes(
  sources: Source[],
  assets: string[],
  mapping: string[][],
): Promise<Map<string, string>> {
  const written = new Map<string, string>();
  const isHeader = (labels: string[]): boolean => labels.some(namesCurrencies);
  for (const source of sources) {
    const small = await readSmallTable("currencies", source, isHeader);
    const { table, header, rows } = small;
    const column = chosenColumn(small, "field") ?? header.findIndex(namesCurrencies);
    const others = [...header.keys()].filter((at) => at !== column);
    const matches = (at: number): number => matchNames(assets, assetsIn(small, at), mapping).size;
    const matching = highestRanked(others, (at) => -matches(at));
    const assetColumn =
      chosenColumn(small, "assetColumn") ??
      highestRanked(matching, (at) => assetRank(header[at]))[0];
    const names = assetsIn(small, assetColumn);
    const pricedAs = pricedNames(assets, names, mapping);
    if (column < 0 || pricedAs.size === 0)
      throw new InputError(
        `${table.label} begins with ${formatList(header.map(quote))}, and gives no currency for the assets of the prices. Give it the header asset,currency and rows such as ${assets[0]},USD.`,
      );
    for (const [row, { cells, line }] of rows.entries()) {
      const asset = pricedAs.get(names[row]);
      if (!asset || isMissing(cells[column])) continue;
      const code = currencyCode(cellLabel(cells[column]));
      const problem = `${describePlace(table, line)}: ${asset} has the currency ${quote(cells[column])}`;
      if (!code) throw new InputError(`${problem}. Give a code such as USD, or GBX for pence.`);
      if ((written.get(asset) ?? code) !== code)
        throw new InputError(`${problem}, and ${written.get(asset)} on an earlier row. Keep one.`);
      written.set(asset, code);
    }
  }
  return written;
}

/** Returns are the same in either unit, but an order in the wrong one is a hundred times off. */
export function warnOfPence(priced: PriceSource[], quotes: Map<string, string>): Warning[] {
  const lasts = priced.flatMap(({ prices, facts }) =>
    prices.assets
      .filter((asset) => quotes.get(asset) === "GBP" && facts.values === "prices")
      .map((asset) => new Series(prices, asset).on(prices.dates[prices.dates.length - 1])),
  );
  const typical = lasts.length > 0 ? quantile(lasts, 0.5) : 0;
  const message = `The prices of ${formatCount(lasts.length, "asset")} are marked as pounds, but their median is ${Math.round(typical)}. If they are pence, write GBX for GBP.`;
  return typical > LIKELY_PENCE ? [{ kind: "likely-pence", message }] : [];
}
