/** Interest rates may be written as fractions or in per cent. */
import type { SourceOptions } from "../../config/data.ts";
import { InputError, type Warning } from "../../core/errors.ts";

/** A source with a larger number than this is in per cent. */
const MAX_FRACTION = 0.25;

/** What to divide rates by, if the settings, a per cent sign or their size say. */
export function rateUnit(
  numbers: number[] | Float64Array,
  arePercentages: boolean,
  { values }: SourceOptions,
): number | undefined {
  if (values) return values === "percent-returns" ? 100 : 1;
  const isLarge = numbers.some((number) => Math.abs(number) > MAX_FRACTION);
  return arePercentages || isLarge ? 100 : undefined;
}

/** For when nothing says. */
export function assumedFractions(role: string, label: string, per = "year"): Warning {
  const message = `${label} is read as fractions, so that 0.02 is 2% a ${per}. Set data.${role}.values to returns if that is right, and to percent-returns if not.`;
  return { kind: "guessed-unit", message };
}

/** `what` is the rate with its place, and `settings` those that could explain an absurd one. */
export function checkYearlyRate(rate: number, what: string, settings: string): void {
  if (!(rate >= -0.1 && rate <= 1))
    throw new InputError(
      `${what} is ${Number((100 * rate).toPrecision(12))}% a year. Give one from −10% to 100%, or check ${settings}.`,
    );
}
