/** All the sources of one role, such as a list of price files, as one panel. */
import { InputError, type Warning } from "../../core/errors.ts";
import type { Panel } from "../../core/market/panel.ts";
import { sum } from "../../core/numeric/statistics.ts";
import { formatList } from "../../core/phrases.ts";
import type { Names } from "../assets/match.ts";
import type { Role } from "../cells/words.ts";
import type { Facts } from "../formats/table.ts";
import { countValues, mergePanels } from "../grid.ts";
import { Observations } from "./observations.ts";
import type { Source } from "./source.ts";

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

/** What the readers have to tell the user, in the order of reading. */
export interface ReadingLog {
  sources: SourceReport[];
  warnings: Warning[];
}

/** What one source gave. */
export interface Part {
  found: Observations;
  panel: Panel;
}

export interface Dataset<Each extends Part = Part> {
  parts: Each[];
  panel: Panel;
  names: Names;
  /** The new name of each asset that was renamed. */
  formerNames: Map<string, string>;
  report: SourceReport;
}

/** Reads each source and merges their panels, which may share no asset. Undefined for no sources. */
export async function readDataset<Each extends Part>(
  sources: Source[],
  log: ReadingLog,
  read: (source: Source) => Promise<Each>,
): Promise<Dataset<Each> | undefined> {
  if (sources.length === 0) return undefined;
  const parts: Each[] = [];
  for (const source of sources) {
    const part = await read(source);
    parts.push(part);
    log.warnings.push(...part.found.warnings);
  }
  const { role } = parts[0].found;
  const names: Names = new Map();
  const all = new Observations(role, "");
  for (const [at, { found, panel }] of parts.entries()) {
    const shared = panel.assets.filter((asset) => names.has(asset));
    if (shared.length > 0)
      throw new InputError(
        `data.${role} lists ${sources[at].location} after another source that also has ${formatList(shared, 3)}. Give each source a prefix, such as { path: …, prefix: "us:" }. For a separate run on each, list whole \`data\` sections.`,
      );
    for (const asset of panel.assets) names.set(asset, found.aliases.get(asset) ?? []);
    all.note(found.facts);
  }
  const panel = mergePanels(parts.map((part) => part.panel));
  const { assets, dates } = panel;
  const report = {
    role,
    location: sources.map(({ location }) => location).join(", "),
    files: sum(sources.map(({ files }) => files.length)),
    read: all.facts,
    assets: assets.length,
    dates: dates.length,
    first: dates[0],
    last: dates[dates.length - 1],
    values: countValues(panel),
  };
  log.sources.push(report);
  const formerNames = new Map(parts.flatMap(({ found }) => [...found.formerNames]));
  return { parts, panel, names, formerNames, report };
}
