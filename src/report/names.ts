/** What `data.groups` says of assets, for a reader who does not know them by their codes. */
import type { Database } from "../../db/connect.ts";
import { findPlan } from "../../db/records.ts";
import { load } from "../../db/results.ts";
import { type Group, groupsOn } from "../core/market/groups.ts";
import type { Mandate } from "../mandate/state.ts";
import { classifications, nameField } from "../method/classifications.ts";
import type { Plan } from "../method/plan.ts";
import { groupBy } from "./rows.ts";

export interface AssetNames {
  /** The asset's code, followed by its company's name if that is known. */
  label(asset: string): string;
  /** The classification that is shown first, if there is any. */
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
  // An asset that has left the universe keeps its last name and groups.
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

/** As the mandate's newest decision read them. */
export async function loadAssetNames(
  db: Database,
  { runId, decisions }: Mandate,
): Promise<AssetNames> {
  const round = decisions.at(-1)?.round;
  return assetNames(round ? await load(db, await findPlan(db, runId, round)) : undefined);
}

function namesByAsset(groups: Group[], wanted?: string): Map<string, { name: string }[]> {
  const pairs = groups.flatMap(({ field, name, assets }) =>
    field === wanted ? assets.map((asset) => ({ asset, name })) : [],
  );
  return groupBy(pairs, ({ asset }) => asset);
}
