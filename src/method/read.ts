/** Settings from a file and from flags, with errors that say which line or flag is wrong. */
import { dirname, resolve } from "node:path";
import { parseDocument } from "yaml";
import { type DataSettings, resolveSources } from "../config/data.ts";
import { explainIssue } from "../config/input/errors.ts";
import { readSettingsFile } from "../config/input/file.ts";
import { expandSweep } from "../config/input/sweep.ts";
import { assign, type Tree } from "../config/input/tree.ts";
import type { Settings } from "../config/settings.ts";
import { METHOD_VERSIONS } from "../config/versions.ts";
import { InputError } from "../core/errors.ts";
import { methodFor } from "./index.ts";
import { NEWEST } from "./method.ts";

/** A setting given outside the file, and the `flag` that gave it. */
export interface Override {
  key: string;
  value: unknown;
  flag: string;
}

/**
 * The settings of each run that is asked for: a list in the place of one value asks for a run for
 * each of its items. Overrides win over the file, and the file over `defaults`. Paths are relative
 * to the file, or for an override to the working directory.
 */
export function readSweep(
  file: string | undefined,
  overrides: Override[],
  defaults: object = {},
): Settings[] {
  const { tree: written, locate } = file
    ? readSettingsFile(file)
    : { tree: {}, locate: (): string => "The settings" };
  const tree: Tree = { ...structuredClone(defaults), ...written };
  for (const { key, value } of overrides) assign(tree, key.split("."), value);
  const overriding = (key: string): Override | undefined =>
    overrides.findLast(
      (override) =>
        `${key}.`.startsWith(`${override.key}.`) || (!file && override.key.startsWith(`${key}.`)),
    );

  return expandSweep(tree).map((variant) => {
    const known = METHOD_VERSIONS.find((version) => version === variant.method);
    const { settingsSchema } = methodFor(known ?? NEWEST.version);
    const parsed = settingsSchema.safeParse(variant, { reportInput: true });
    if (!parsed.success) {
      const errors = parsed.error.issues.flatMap(explainIssue).map(({ path, message }) => {
        const key = path.join(".");
        const within = overrides.findLast((override) => override.key.startsWith(`${key}.`));
        return `${(overriding(key) ?? within)?.flag ?? locate(path)}: ${message}`;
      });
      throw new InputError(errors.join("\n"));
    }
    const baseFolder = (key: string): string => (file && !overriding(key) ? dirname(file) : ".");
    const { mandate } = parsed.data;
    for (const key of ["holdings", "signers"] as const)
      if (mandate[key]) mandate[key] = resolve(baseFolder(`mandate.${key}`), mandate[key]);
    const sources = Object.entries(parsed.data.data).map(([role, source]) =>
      resolveSources({ [role]: source }, baseFolder(`data.${role}.path`)),
    );
    return { ...parsed.data, data: Object.assign({}, ...sources) as DataSettings };
  });
}

/** The settings of one run. */
export function readSettings(...sources: Parameters<typeof readSweep>): Settings {
  return onlyOne(readSweep(...sources));
}

export function onlyOne(sweep: Settings[]): Settings {
  if (sweep.length === 1) return sweep[0];
  throw new InputError(
    `The lists in these settings ask for ${sweep.length} runs, and only \`backtest\` runs a sweep. Give one value for each.`,
  );
}

/** Reads `key=value`, where the value is YAML. */
export function parseOverride(text: string): Override {
  const [, key, value] = /^([^=]+)=(.*)$/s.exec(text) ?? [];
  if (!key)
    throw new InputError(
      `--set ${text}: write a key, "=" and a value, such as --set forecast.epochs=100.`,
    );
  const document = parseDocument(value);
  return {
    key: key.trim(),
    value: document.errors.length > 0 ? value : document.toJS(),
    flag: `--set ${key}`,
  };
}
