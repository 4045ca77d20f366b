import type { Settings } from "../config/settings.ts";
import { type Override, onlyOne, parseOverride, readSweep } from "../method/read.ts";
import type { OutputFlags } from "./output.ts";

export interface SettingsFlags extends OutputFlags {
  prices?: string;
  esg?: string;
  index?: string;
  data?: string;
  from?: string;
  to?: string;
  lambda?: string;
  seed?: string;
  name?: string;
  set?: string[];
}

/** Text that is no number stays text, so that the error can show it. */
function number(text: string): number | string {
  return text.trim() === "" || Number.isNaN(Number(text)) ? text : Number(text);
}

/** The settings of each run: those of a file, under the flags, under --set. */
export function sweepFrom(
  file: string | undefined,
  flags: SettingsFlags,
  defaults?: object,
): Settings[] {
  const overrides: Override[] = [
    { flag: "--prices", key: "data.prices.path", value: flags.prices },
    { flag: "--esg", key: "data.esg.path", value: flags.esg },
    { flag: "--index", key: "data.index.path", value: flags.index },
    { flag: "--data", key: "data.workbook.path", value: flags.data },
    { flag: "--from", key: "from", value: flags.from },
    { flag: "--to", key: "to", value: flags.to },
    { flag: "--name", key: "name", value: flags.name },
    { flag: "--seed", key: "seed", value: flags.seed?.split(",").map(number) },
    { flag: "--lambda", key: "lambda", value: flags.lambda?.split(",").map(number) },
  ];
  const given = overrides.filter(({ value }) => value !== undefined);
  return readSweep(file, [...given, ...(flags.set ?? []).map(parseOverride)], defaults);
}

export function settingsFrom(...sources: Parameters<typeof sweepFrom>): Settings {
  return onlyOne(sweepFrom(...sources));
}
