/** What `data.groups` says of assets, for a reader who does not know them by their codes. */
import { type Group, groupsOn } from "../core/market/groups.ts";
import { classifications, nameField } from "../method/classifications.ts";
import type { Plan } from "../method/plan.ts";
import { groupBy } from "./rows.ts";

export interface AssetNames {
  /** The asset's code, followed by its company's name if that is known. */
  label(asset: string): string;
  /** The way of grouping that is shown first, if there is any. */
  field?: string;
  /** The asset's groups under that field. */
  groups(asset: string): string;
}

const SECTOR = /sector|sektor|secteur|settore|branche/i;

export function assetNames(plan?: Plan): AssetNames {
  const all = plan?.groups ?? [];
  const fields = classifications(all).map(({ field }) => field);
  const field =
    fields.find((name) => SECTOR.test(name)) ??
    fields.find((name) => /industr/i.test(name)) ??
    fields[0];
  const current = groupsOn(all, plan?.periods.at(-1)?.date ?? "");
  // An asset that has left keeps what it was.
  const lookUp = (wanted?: string): ((asset: string) => string) => {
    const [now, ever] = [current, all].map((groups) => namesByAsset(groups, wanted));
    return (asset) => (now.get(asset) ?? ever.get(asset) ?? []).map(({ name }) => name).join(", ");
  };
  const nameOf = lookUp(nameField(all));
  return {
    label: (asset) => ([asset, ""].includes(nameOf(asset)) ? asset : `${asset} ${nameOf(asset)}`),
    field,
    groups: lookUp(field),
  };
}

function namesByAsset(groups: Group[], wanted?: string): Map<string, { name: string }[]> {
  const pairs = groups.flatMap(({ field, name, assets }) =>
    field === wanted ? assets.map((asset) => ({ asset, name })) : [],
  );
  return groupBy(pairs, ({ asset }) => asset);
}
