/** The warning that much of the universe is not eligible. */
import type { Warning } from "../errors.ts";
import type { History } from "../market/history.ts";
import type { Window } from "../market/window.ts";
import { formatCount, formatList } from "../phrases.ts";
import type { Exclusion } from "../universe/eligibility.ts";
import { checkMembership, excludedAs } from "../universe/eligibility.ts";
import { warnOnce } from "./warnings.ts";

/** Several exclusions that take more of the universe than this are worth a warning. */
const MAX_EXCLUDED_SHARE = 0.2;

/** The assets that a decision leaves out, and their share of those that it could have held. */
export interface ExcludedShare {
  date: string;
  excluded: Exclusion[];
  universe: number;
  share: number;
}

export function excludedShare(history: History, window: Window, date: string): ExcludedShare {
  const isGone = ({ asset, kind, date = "" }: Exclusion): boolean =>
    kind === "delisted" ||
    (kind === "stale-price" && date < window.start) ||
    checkMembership(history, asset, window.end) !== undefined;
  const excluded = window.exclusions.filter((exclusion) => !isGone(exclusion));
  const universe = excluded.length + window.assets.length;
  return { date, excluded, universe, share: excluded.length / universe };
}

export function warnOfExclusions(decisions: ExcludedShare[]): Warning[] {
  const narrow = decisions.filter(
    ({ share, excluded }) => share > MAX_EXCLUDED_SHARE && excluded.length > 1,
  );
  const [worst] = narrow.toSorted((a, b) => b.share - a.share);
  if (!worst) return [];
  const { date, excluded, universe } = worst;
  const reasons = [...new Set(excluded.map(({ kind }) => kind))].map(
    (kind) => `${kind} (${formatList(excludedAs(kind, excluded), 3)})`,
  );
  return warnOnce(
    "narrow-universe",
    narrow.map((each) => each.date),
    `over ${100 * MAX_EXCLUDED_SHARE}% of the universe is left out${narrow.length > 1 ? `. On ${date} it is` : ":"} ` +
      `${excluded.length} of ${formatCount(universe, "asset")}, as ${reasons.join(", ")}. The view exclusions has each reason`,
  );
}
