/** Article 52 of the UCITS directive: 10% an issuer, and 40% in all for those above 5%. */
import { InputError } from "../errors.ts";
import type { Group } from "../market/groups.ts";
import type { Constraint } from "./constraint.ts";

const THRESHOLD = 0.05;
const CEILING = 0.1;
const LARGE_TOTAL = 0.4;
const ISSUER_FIELD = /^(?:issuer(?:[ _-]?(?:name|id|lei))?|lei|emittent|[ée]metteur)$/i;

/** With `headroom`, a decision stays that share below each of the three figures. */
export type Ucits = boolean | { headroom: number };

/** The constraints that a real book is held to. */
export function withoutHeadroom<T extends { ucits?: Ucits }>(constraints: T): T {
  return constraints.ucits ? { ...constraints, ucits: true } : constraints;
}

/** Ceilings for the `eligible` assets, and sums over all that might be `held`, which include them. */
export function ucitsConstraints(
  ucits: Ucits | undefined,
  groups: Group[],
  eligible: string[],
  held: string[],
): Constraint[] {
  if (!ucits) return [];
  const share = ucits === true ? 1 : 1 - ucits.headroom;
  const setting = "constraints.ucits";
  const ceiling = { kind: "max-issuer", setting, bound: share * CEILING };
  const issuers = findIssuers(groups, held).map((issuer) => ({
    ...issuer,
    threshold: share * THRESHOLD,
  }));
  return [
    ...eligible.map((asset): Constraint => ({ ...ceiling, measure: "weight", assets: [asset] })),
    ...issuers.flatMap(({ group, assets }): Constraint[] =>
      group ? [{ ...ceiling, measure: "group", group, assets: assets.map((at) => held[at]) }] : [],
    ),
    {
      kind: "max-large-issuers",
      measure: "large-issuers",
      setting,
      bound: share * LARGE_TOTAL,
      assets: held,
      issuers,
    },
  ];
}

/** The indices of each issuer's `assets`. One that the groups give no issuer is its own. */
function findIssuers(groups: Group[], assets: string[]): { assets: number[]; group?: string }[] {
  const named = groups.filter(({ field }) => ISSUER_FIELD.test(field));
  const issuerOf = new Map<string, Group>();
  for (const group of named.filter(({ field }) => field === named[0].field))
    for (const asset of group.assets) {
      const other = issuerOf.get(asset);
      if (other)
        throw new InputError(
          `data.groups gives ${asset} two issuers at once, ${other.name} and ${group.name}. For constraints.ucits keep one, or give each its dates.`,
        );
      issuerOf.set(asset, group);
    }
  const members = new Map<Group | string, number[]>();
  for (const [at, asset] of assets.entries()) {
    const issuer = issuerOf.get(asset) ?? asset;
    members.set(issuer, [...(members.get(issuer) ?? []), at]);
  }
  return [...members].map(([issuer, own]) =>
    typeof issuer === "string" || own.length === 1
      ? { assets: own }
      : { assets: own, group: `issuer ${issuer.name}` },
  );
}
