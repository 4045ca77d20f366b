/** Matches the names that different sources give to one asset. */
import { isKnownField } from "../cells/words.ts";
import { splitLabel } from "../layout/compound-labels.ts";
import { canonicalCode } from "./codes.ts";

/** Assets, each with the other names that its file gives it. */
export type Names = Map<string, string[]>;

type NameKey = (name: string) => string | undefined;

export interface Matching {
  /** For each priced asset that was found, its name in the other source. */
  found: Map<string, string>;
  /** For each priced asset with several possible matches, those matches. None is used. */
  ambiguous: Map<string, string[]>;
}

/** The suffixes that Yahoo, LSEG, Stooq and Bloomberg give the tickers of one country. */
const EXCHANGES = [
  "us o n oq k un uw uq",
  "l ln uk",
  "de f gy gr",
  "pa fp",
  "as na",
  "mi im",
  "sw s se vx",
  "mc sm sq",
  "br bb",
  "he fh",
  "st ss",
  "co dc",
  "ol no",
  "vi av",
  "ls pl",
  "ir i id",
  "to cn ct",
  "ax au at",
  "t jp jt",
  "hk",
  "ns in is",
  "ks kp",
  "kq",
  "sh",
  "sz",
  "bj",
  "tw tt",
  "kl mk",
  "sr ab",
  "sa bz",
  "bk tb",
].map((suffixes) => suffixes.split(" "));

/** Ever looser ways to compare a priced name with another. The first that finds a match wins. */
const COMPARISONS: [priced: NameKey, other: NameKey][] = [
  [(name) => name, (name) => name],
  [compact, compact],
  [words, words],
  [listing, listing],
  [ticker, words],
  [words, ticker],
];

/**
 * Finds each priced asset among those of another source: by the mapping, then by its name, then by
 * its other names. A match must be the only one from both sides. Each row of `mapping` lists names
 * of one asset.
 */
export function matchAssets(priced: Names, others: Names, mapping: string[][]): Matching {
  const matching: Matching = { found: new Map(), ambiguous: new Map() };
  const decide = (asset: string, candidates: string[], rivals: string[] = [asset]): void => {
    if (!candidates.length || matching.found.has(asset)) return;
    if (candidates.length === 1 && rivals.length === 1 && !matching.ambiguous.has(asset))
      matching.found.set(asset, candidates[0]);
    else if (!matching.ambiguous.has(asset)) matching.ambiguous.set(asset, candidates);
  };

  const byName = indexBy(others, compact, true);
  const rowsWith = indexBy(new Map(mapping.map((names, row) => [`#${row}`, names])), compact, true);
  for (const asset of priced.keys()) {
    const rows = (rowsWith.get(compact(asset)) ?? []).map((row) => mapping[Number(row.slice(1))]);
    // Where a row could be read both ways, its first name is that of the prices.
    const own = rows.filter(
      ([first]) => first === asset || !priced.has(first) || !others.has(asset),
    );
    const names = own.flatMap((row) => row.map(compact)).filter((name) => name !== compact(asset));
    decide(asset, [...new Set(names.flatMap((name) => byName.get(name) ?? []))]);
  }

  for (const withAliases of [false, true])
    for (const [pricedKey, otherKey] of COMPARISONS) {
      const taken = new Set(matching.found.values());
      const candidates = indexBy(others, otherKey, withAliases);
      for (const [key, assets] of indexBy(priced, pricedKey, withAliases))
        for (const asset of assets) {
          const free = candidates.get(key)?.filter((other) => other === asset || !taken.has(other));
          decide(asset, free ?? [], assets);
        }
    }
  return matching;
}

/** For each of `names` that matches just one of `others`, that one. */
export function matchNames(
  names: string[],
  others: string[],
  mapping: string[][] = [],
): Map<string, string> {
  const bare = (list: string[]): Names => new Map(list.map((name) => [name, []]));
  return matchAssets(bare(names), bare(others), mapping).found;
}

/** For each of `names` that matches a priced asset, that asset. */
export function pricedNames(
  priced: string[],
  names: string[],
  mapping: string[][],
): Map<string, string> {
  const found = matchNames(priced, names.filter(Boolean), mapping);
  return new Map([...found].map(([asset, name]) => [name, asset]));
}

function indexBy(assets: Names, toKey: NameKey, withAliases: boolean): Map<string, string[]> {
  const index = new Map<string, string[]>();
  for (const [asset, aliases] of assets)
    for (const key of new Set([asset, ...(withAliases ? aliases : [])].map(toKey))) {
      if (!key) continue;
      if (index.has(key)) index.get(key)?.push(asset);
      else index.set(key, [asset]);
    }
  return index;
}

export function compact(name: string): string {
  return name.normalize("NFKC").toLowerCase().replace(/\s/g, "");
}

/** A name's words, less an attached field or a vendor's suffix: `BRK-B_PX_LAST` gives `brk b`. */
function words(name: string): string {
  const plain = (splitLabel(name, isKnownField)?.[0] ?? name)
    .normalize("NFKD")
    .toLowerCase()
    .replace(/\p{M}/gu, "")
    .replace(/[^\p{L}\p{N}&]+/gu, " ")
    .replace(/ (?:equity|(?:stock price )?histor(?:y|ical data)|(?<=us )d) ?$/, "")
    .trim();
  return canonicalCode(plain);
}

/** `VOD.L` and `VOD LN Equity` are one listing. `MRK.DE` and `MRK US Equity` are two companies. */
function listing(name: string): string | undefined {
  const [, root, suffix] = /^(.+) (\w+)$/.exec(words(name)) ?? [];
  const country = EXCHANGES.findIndex((suffixes) => suffixes.includes(suffix));
  return country < 0 ? undefined : `${root}@${country}`;
}

function ticker(name: string): string | undefined {
  return listing(name)?.split("@")[0];
}

/** Whether two names agree only once one loses its exchange, and so may be different companies. */
export function isLooseMatch(a: string, b: string): boolean {
  return ticker(a) === words(b) || ticker(b) === words(a);
}
