/** Where a month's return came from, by group. */
import type { Group } from "../market/groups.ts";
import { dot, sum } from "../numeric/statistics.ts";
import type { Portfolio } from "../portfolio/weights.ts";

/** Weights at the month's start, and each holding's return over it. What they leave is cash. */
export interface Held extends Portfolio {
  returns: number[];
  riskShares?: (number | null)[];
}

export interface GroupEffects {
  field: string;
  /** Null for all that is in none of the field's groups. */
  name: string | null;
  weight: number;
  benchmarkWeight: number;
  riskShare: number | null;
  /** Σwᵢrᵢ over the group. */
  contribution: number;
  benchmarkContribution: number;
  allocation: number;
  selection: number;
  interaction: number;
}

type Totals = { weight: number; contribution: number; risk: number };

const NOTHING: Totals = { weight: 0, contribution: 0, risk: 0 };
/** Weights that sum to 1 may miss it by this much. */
const ROUNDING = 1e-12;

/**
 * Brinson and Fachler (1985), for each field of `groups`. With a group's weight w and return r in
 * the portfolio, W and R in the benchmark, and the benchmark's whole return B:
 *
 *     allocation = (w − W)·(R − B)    selection = W·(r − R)    interaction = (w − W)·(r − R)
 *
 * Over a field's groups they sum to the portfolio's return less B. Where one side holds nothing of
 * a group, r = R, so all is allocation. An asset in k of a field's groups counts 1/k in each.
 */
export function brinsonFachler(groups: Group[], benchmark: Held): (held: Held) => GroupEffects[] {
  const whole = dot(benchmark.weights, benchmark.returns);
  const fields = [...new Set(groups.map(({ field }) => field))].map((field) => {
    const own = groups.filter((group) => group.field === field);
    const memberships = new Map<string, string[]>();
    for (const { name, assets } of own)
      for (const asset of assets) memberships.set(asset, [...(memberships.get(asset) ?? []), name]);
    const names = [...own.map(({ name }) => name), null];
    return { field, names, memberships, theirs: totalByGroup(benchmark, memberships) };
  });

  return (held) =>
    fields.flatMap(({ field, names, memberships, theirs }) => {
      const ours = totalByGroup(held, memberships);
      return names.flatMap((name) => {
        const [own, other] = [ours.get(name), theirs.get(name)];
        if (!own && !other) return [];
        const [ownReturn, otherReturn] = [own ?? other, other ?? own].map(
          (side = NOTHING) => side.contribution / side.weight,
        );
        const { weight, contribution, risk } = own ?? NOTHING;
        const { weight: benchmarkWeight, contribution: benchmarkContribution } = other ?? NOTHING;
        return {
          ...{ field, name, weight, benchmarkWeight, contribution, benchmarkContribution },
          riskShare: held.riskShares ? risk : null,
          allocation: (weight - benchmarkWeight) * (otherReturn - whole),
          selection: benchmarkWeight * (ownReturn - otherReturn),
          interaction: (weight - benchmarkWeight) * (ownReturn - otherReturn),
        };
      });
    });
}

function totalByGroup(
  { assets, weights, returns, riskShares }: Held,
  memberships: Map<string, string[]>,
): Map<string | null, Totals> {
  const totals = new Map<string | null, Totals>();
  const cash = 1 - sum(weights);
  if (Math.abs(cash) > ROUNDING) totals.set(null, { ...NOTHING, weight: cash });
  for (const [i, asset] of assets.entries()) {
    const names = memberships.get(asset) ?? [null];
    for (const name of names) {
      const { weight, contribution, risk } = totals.get(name) ?? NOTHING;
      totals.set(name, {
        weight: weight + weights[i] / names.length,
        contribution: contribution + (weights[i] * returns[i]) / names.length,
        risk: risk + (riskShares?.[i] ?? 0) / names.length,
      });
    }
  }
  return totals;
}
