/** Method 1 hashed these English words with its results, so they can never change. */
import type { Binding } from "../../core/constraints/constraint.ts";
import type { Window } from "../../core/market/window.ts";
import type { Target } from "../../core/selection/target.ts";
import type { Exclusion } from "../../core/universe/eligibility.ts";

export function wordExclusions(result: unknown): object {
  const window = result as Window;
  const reason = ({ kind, date, days, windowDays }: Exclusion): string | undefined =>
    ({
      "not-a-member": `not a member of the universe on ${date}`,
      "stale-price": `stale price: it ${date === window.end ? "has not moved in 10 trading days" : `was last given on ${date}`}`,
      "short-history": `history too short: no price at the window's start, ${date}`,
      "missing-prices": `price missing or frozen on ${days} of the window's ${windowDays} days`,
      "no-score": `no ESG score at the window's start, ${date}`,
      "lapsed-score": `ESG score lapsed: none since ${date}`,
    })[kind as string];
  const exclusions = window.exclusions.map((exclusion) => ({
    asset: exclusion.asset,
    kind: exclusion.kind,
    reason: reason(exclusion),
  }));
  return { ...window, exclusions };
}

export function wordConstraints(result: unknown): object {
  const target = result as Target;
  const name = ({ measure, asset, group }: Binding): string | undefined =>
    ({
      weight: `weight of ${asset}`,
      group,
      "esg-score": "ESG score",
      "esg-ratio": "ESG score against the universe",
      turnover: "turnover",
      "asset-count": "number of assets",
    })[measure as string];
  const binding = target.binding?.map((limit) => {
    const { kind, bound, value, asset } = limit;
    return { name: name(limit), kind, bound, value, asset };
  });
  return { ...target, binding };
}
