import type { Warning } from "../errors.ts";

/** One warning for all the decisions, on these `dates`, of which `what` is true. */
export function warnOnce(kind: string, dates: string[], what: string): Warning[] {
  if (dates.length === 0) return [];
  const when =
    dates.length === 1
      ? `On ${dates[0]}`
      : `On ${dates.length} decisions from ${dates[0]} to ${dates.at(-1)}`;
  return [{ kind, date: dates[0], message: `${when} ${what}.` }];
}
