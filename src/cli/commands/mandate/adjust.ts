import { InputError } from "../../../core/errors.ts";
import { type Notations, readHoldings } from "../../../ingest/statements.ts";
import { adjust, parseAdjustment, reconciliation } from "../../../mandate/adjust.ts";
import { readAsOf } from "../../../mandate/data.ts";
import type { Adjusted } from "../../../mandate/events.ts";
import { loadMandate } from "../../../mandate/journal.ts";
import { decimal } from "../../../report/format.ts";
import { type ActionFlags, act, printStatus, withMandate } from "../../mandate.ts";
import { note } from "../../output.ts";

type Flags = ActionFlags & Notations & { asset?: string };

export function run(
  name: string,
  type: Adjusted["type"] | "reconcile",
  amount: string,
  flags: Flags,
): Promise<void> {
  return withMandate(name, async (db, runId) => {
    const { settings, book } = await loadMandate(db, runId);
    const knownAssets = async (): Promise<string[]> => [
      ...new Set([...book.shares.keys(), ...(await readAsOf(settings)).closes.assets]),
    ];
    const { asset } = flags;
    if (asset && !book.shares.has(asset) && !(await knownAssets()).includes(asset)) {
      throw new InputError(
        `--asset ${asset} is neither in the book nor in the prices. Write it as the prices do.`,
      );
    }
    const statement =
      type === "reconcile" ? await readHoldings(amount, await knownAssets(), flags) : undefined;
    const { cash, shares } = await act(db, runId, flags, async (change) => {
      const entry = statement
        ? reconciliation(change.mandate.book, statement)
        : parseAdjustment(change.mandate, type as Adjusted["type"], amount, asset);
      await adjust(change, entry);
      return entry;
    });
    const changes = [
      ...(cash === 0 ? [] : [`cash ${decimal(cash / 100, 2)}`]),
      ...shares.map(([held, change]) => `${held} ${change} shares`),
    ];
    note(
      changes.length > 0
        ? `Booked: ${changes.join("; ")}.\n`
        : "The book already agrees with the statement.\n",
    );
    await printStatus(db, runId, flags);
  });
}
