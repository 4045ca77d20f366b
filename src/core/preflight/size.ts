import { InputError } from "../errors.ts";

/** The most in one decision. With more, the default network's state would pass 1 GB. */
const MAX_ASSETS = 8_000;
/** Scenarios times assets. They are held, and hashed, as one array of less than 2 GB. */
const MAX_SCENARIO_VALUES = 2 ** 28 - 1;

/** Refuses a decision among more `assets` than can be computed. */
export function checkDecisionSize(assets: number, scenarios: number, date: string): void {
  if (assets > MAX_ASSETS) {
    throw new InputError(
      `${assets} assets are eligible on ${date}, and a decision takes at most ${MAX_ASSETS}. Give fewer, or narrow them with data.membership.`,
    );
  }
  if (assets * scenarios > MAX_SCENARIO_VALUES) {
    throw new InputError(
      `bootstrap.scenarios is ${scenarios}, too many for the ${assets} assets eligible on ${date}. Give at most ${Math.floor(MAX_SCENARIO_VALUES / assets)}.`,
    );
  }
}
