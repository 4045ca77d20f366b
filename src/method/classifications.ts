/** Which fields of `data.groups` classify assets, and which only identify them. */
import type { Group } from "../core/market/groups.ts";
import { assetRank, highestRanked, isRanked, nameRank } from "../ingest/cells/words.ts";

/**
 * A field with more groups than this, and under two assets in each on average, is no
 * classification.
 */
const FEW_GROUPS = 20;

/**
 * The groups of fields such as sector and country. Left out are fields such as name, ISIN and
 * issuer, those that hold decimals, and those that are the same for all.
 */
export function classifications(groups: Group[] = []): Group[] {
  const used = groups.filter(({ assets }) => assets.length > 0);
  const count = (some: Group[]): number => new Set(some.flatMap(({ assets }) => assets)).size;
  return [...new Set(used.map(({ field }) => field))].flatMap((field) => {
    const own = used.filter((group) => group.field === field);
    const isUninformative =
      [assetRank, nameRank].some((rank) => isRanked(rank, field)) ||
      own.length > Math.max(FEW_GROUPS, count(own) / 2) ||
      own.some(({ name }) => /^-?\d*\.\d+$/.test(name)) ||
      (own.length === 1 && count(own) === count(used) && !own[0].stays);
    return isUninformative ? [] : own;
  });
}

/** The field that gives companies' names, if one does. */
export function nameField(groups: Group[] = []): string | undefined {
  const fields = groups.map(({ field }) => field).filter((field) => isRanked(nameRank, field));
  return highestRanked(fields, nameRank)[0];
}
