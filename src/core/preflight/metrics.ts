/** What is refused, or worth a warning, in a run's metrics. */
import { InputError, type Warning } from "../errors.ts";
import { shiftDate } from "../market/dates.ts";
import type { Market } from "../market/panel.ts";
import type { Window } from "../market/window.ts";
import type { Metric } from "../metrics/metrics.ts";
import { ESG, type MetricSettings } from "../metrics/settings.ts";
import { formatList } from "../phrases.ts";

/** A value that has been known for longer than this is stale, as an ESG score would be. */
const OLD_MONTHS = 24;
const LOW_COVERAGE = 0.8;

/** Refuses a constraint on a metric that no asset has. The warnings are for `warnOnce` to date. */
export function checkMetrics(
  metrics: Metric[],
  { constraints, metrics: { lagMonths = 0, maxAgeMonths } = { lagMonths: 0 } }: MetricSettings,
  { assets, end }: Pick<Window, "assets" | "end">,
  date: string,
): Warning[] {
  const eligible = new Set(assets);
  return metrics.flatMap(({ name, universe, ...known }) => {
    const dates = known.dates.filter((_, i) => eligible.has(known.assets[i]));
    if (dates.length === 0 && Object.hasOwn(constraints.metrics ?? {}, name))
      throw new InputError(
        `On ${date} no eligible asset has a value of ${name}, so constraints.metrics.${name} cannot be checked. A value counts from ${lagMonths} months after its date${maxAgeMonths ? `, for ${maxAgeMonths} months` : ""}. Give values of that time, or choose other months with --from and --to.`,
      );
    const isOld = (dated: string): boolean => shiftDate(dated, lagMonths + OLD_MONTHS) < end;
    const found: Warning[] = [];
    if (universe.coverage < LOW_COVERAGE)
      found.push({
        kind: "low-coverage",
        message: `under ${100 * LOW_COVERAGE}% of the universe has a value of ${name}`,
      });
    if (name !== ESG && maxAgeMonths === undefined && dates.some(isOld))
      found.push({
        kind: "stale-metric",
        message: `some values of ${name} have been known for over two years. Set metrics.maxAgeMonths to count such values as missing`,
      });
    return found;
  });
}

/** Figures that are all dated at a year's end cannot have been known then. */
export function warnOfLookAhead({ metrics = {} }: Market, settings: MetricSettings): Warning[] {
  const yearly = Object.entries(metrics).flatMap(([name, { dates }]) =>
    dates.length > 0 && dates.every((date) => date.endsWith("-12-31")) ? name : [],
  );
  const message = `data.metrics dates ${formatList(yearly)} at the end of each year. A year's figures are published months later: set metrics.lagMonths, or the run looks ahead.`;
  return yearly.length > 0 && !settings.metrics?.lagMonths ? [{ kind: "bare-years", message }] : [];
}
