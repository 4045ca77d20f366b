import type { Issuer } from "../solver/concentration.ts";
import { type Code, word } from "../wording.ts";

/** A bound on one measure of a portfolio, tied to a month's assets. */
export interface Constraint {
  /** A stable word for queries. Those that begin with `min` are floors, and the others ceilings. */
  kind: string;
  /** Any measure that the solver has no special form for is Σ scoreᵢ·wᵢ, and needs no code. */
  measure: Code;
  /** The key that the user would change. */
  setting: string;
  bound: number;
  /** Those whose weights it adds up, each times its score if it has `scores`. */
  assets: string[];
  scores?: number[];
  /** The group's field and name, such as `sector Energy`. */
  group?: string;
  /** The metric that it bounds, or that leaves the asset out. */
  metric?: string;
  /** For a metric, the scale by which its values are divided, so that tolerances apply to it. */
  unit?: number;
  /** For the cap on large issuers: all of them, with their places in `assets`. */
  issuers?: (Issuer & Pick<Constraint, "group">)[];
}

/** A constraint that a portfolio lies on, as it is stored. */
export interface Binding
  extends Pick<Constraint, "kind" | "measure" | "bound" | "group" | "metric"> {
  value: number;
  asset?: string;
}

/** What is constrained, such as `weight of VOD`. */
export function describeConstraint(constraint: (Constraint | Binding) & { name?: string }): string {
  const asset = "assets" in constraint ? constraint.assets[0] : constraint.asset;
  // Method 1 stored the words.
  return constraint.name ?? word(constraint.measure, { ...constraint, asset });
}

/** Less slack than this is none. */
export const NO_SLACK = 1e-9;

export const isFloor = ({ kind }: Constraint): boolean => kind.startsWith("min");

export function coefficients({ assets, scores }: Constraint): number[] {
  return scores ?? assets.map(() => 1);
}
