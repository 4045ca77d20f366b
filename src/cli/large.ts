import { fileURLToPath } from "node:url";
import type { Plan } from "../method/plan.ts";

/** From this many assets on, the default settings take several times as long as they need. */
const MANY_ASSETS = 300;

const EXAMPLE = fileURLToPath(new URL("../../../examples/large.yaml", import.meta.url));

/** What to tell a large run that lacks the settings of `examples/large.yaml`. */
export function adviseOnSize(
  { methodVersion, settings }: Plan,
  assets: number,
): string | undefined {
  const { forecast, search, selection } = settings;
  if (assets < MANY_ASSETS || methodVersion === 1) return undefined;
  const lacking = [
    forecast.model === "qlstm" && forecast.network !== "pooled" && "forecast.network",
    search.solver !== "exact" && selection.rule === "front" && "search.solver",
    search.shortlist === undefined && "search.shortlist",
  ].filter(Boolean);
  if (lacking.length === 0) return undefined;
  return `With ${assets} assets this would be much quicker with ${lacking.join(", ")} as in ${EXAMPLE}.`;
}
