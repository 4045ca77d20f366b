import { isDeepStrictEqual } from "node:util";
import { digestValue } from "../../../core/encoding.ts";
import { InputError } from "../../../core/errors.ts";
import { checkData } from "../../../mandate/data.ts";
import { loadMandate } from "../../../mandate/journal.ts";
import { checkSettings, MANDATE_DEFAULTS, update } from "../../../mandate/lifecycle.ts";
import { readSigners } from "../../../mandate/signing/allowed-signers.ts";
import { type SettingsFlags, settingsFrom } from "../../flags.ts";
import { type ActionFlags, act, withMandate } from "../../mandate/act.ts";
import { printStatus } from "../../mandate/print.ts";

/**
 * A file replaces all the settings but the closures already added. Flags alone change only what
 * they name.
 */
export function run(
  name: string,
  file: string | undefined,
  flags: SettingsFlags & ActionFlags & { close?: string[] },
): Promise<void> {
  return withMandate(name, async (db, runId) => {
    const { settings: old, method, roster } = await loadMandate(db, runId);
    const kept = file
      ? { ...MANDATE_DEFAULTS, name: old.name, closures: old.closures, currency: old.currency }
      : old;
    const given = settingsFrom(file, flags, { ...kept, method: method.version });
    const closures = [...new Set([...given.closures, ...(flags.close ?? [])])].sort();
    const settings = settingsFrom(undefined, {}, { ...given, closures });
    checkSettings(settings);
    // Only new sources and constraints are tried, since a closure must go through even while the data
    // cannot be read.
    const tried = ({ data, constraints, currency, hedge }: typeof old): unknown[] => [
      data,
      constraints,
      currency,
      hedge,
    ];
    if (!isDeepStrictEqual(tried(settings), tried(old))) await checkData({ settings, method });
    // A flag that is about something else must not bring in an edited list unnoticed.
    const path = settings.mandate.signers;
    const isSame = digestValue(settings) === digestValue({ ...old, method: method.version });
    const reads = file || isSame || path !== old.mandate.signers;
    const signers = path ? (reads ? readSigners(path) : roster.listed) : undefined;
    await act(db, runId, flags, async (change) => {
      if (
        !isDeepStrictEqual(
          [change.mandate.settings, change.mandate.roster.listed],
          [old, roster.listed],
        )
      )
        throw new InputError(`Someone has just updated ${name}. Try again.`);
      await update(change, settings, signers);
    });
    await printStatus(db, runId, flags);
  });
}
