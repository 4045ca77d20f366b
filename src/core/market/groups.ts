/** The assets that share a value of some field, such as the sector Energy. */
export interface Group {
  field: string;
  name: string;
  /** All that were ever in it. */
  assets: string[];
  /** When each was, if the source has dates. */
  stays?: Stay[];
}

/**
 * One asset's membership of a group, from the day `from` to the day before `until`. Either end may
 * be open.
 */
export interface Stay {
  asset: string;
  from?: string;
  until?: string;
}

/** The groups with the assets that were in them on `date`. */
export function groupsOn(groups: Group[], date: string): Group[] {
  return groups.map(({ stays, ...group }) => {
    if (!stays) return group;
    const current = stays.filter(
      ({ from = date, until }) => from <= date && !(until && until <= date),
    );
    return { ...group, assets: [...new Set(current.map(({ asset }) => asset))] };
  });
}

/** The names by which the settings can refer to a group: `sector/Energy` or `Energy`. */
export function groupNames({ field, name }: Group): string[] {
  return [`${field}/${name}`, name];
}
