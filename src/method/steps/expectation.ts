import type { Window } from "../../core/market/window.ts";
import { expectedReturns } from "../../core/risk/scenarios.ts";

/** Each eligible asset's expected return over a month. */
export interface Expectation {
  mean: number[];
}

/** Only the three-objective search takes this step. */
export const expectation = {
  kind: "expectation",

  formula({ window }: { window: Window }): Expectation {
    return { mean: expectedReturns(window.returns) };
  },
} as const;
