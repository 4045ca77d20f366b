/** Daily prices, from a source of prices or of returns. */
import type { SourceOptions } from "../../config/data.ts";
import { InputError } from "../../core/errors.ts";
import { addDays, dayOfWeek, daysBetween } from "../../core/market/dates.ts";
import type { Panel } from "../../core/market/panel.ts";
import { exp } from "../../core/numeric/elementary.ts";
import { quantile } from "../../core/numeric/statistics.ts";
import { formatList } from "../../core/phrases.ts";
import { joinRenamed } from "../assets/renames.ts";
import { returnRank } from "../cells/words.ts";
import type { Facts } from "../formats/table.ts";
import { panelColumn, sampleValues, select } from "../grid.ts";
import { settingKey } from "../layout/layout.ts";
import type { Part } from "../sources/dataset.ts";
import type { Observation, Observations } from "../sources/observations.ts";
import { observe } from "../sources/observe.ts";
import type { Source } from "../sources/source.ts";
import { dropZeros, keepingZeros, readDelistings, readZeros } from "./delistings.ts";

type Values = NonNullable<SourceOptions["values"]>;

/** What one unit of money grows to, for each way of writing a return. */
const GROWTH: Record<Exclude<Values, "prices">, (value: number) => number> = {
  returns: (value) => 1 + value,
  "percent-returns": (value) => 1 + value / 100,
  "log-returns": exp,
  "gross-returns": (value) => value,
};
const FIRST_PRICE = 100;
const SAMPLE_SIZE = 20_000;
/** A typical daily return is below 0.04 as a fraction and above 0.12 in %. Between is unclear. */
const TYPICAL_RETURN = { mostAsFraction: 0.04, leastAsPercentage: 0.12 };

/** One source of prices, as it was read. */
export interface PriceSource {
  prices: Panel;
  facts: Facts;
  options: SourceOptions;
  /** The ways in which it writes each asset's currency. */
  currencies: Map<string, Set<string>>;
  /** Each asset that `data.mapping` renamed, with its name in the file. */
  aliases?: string[][];
}

interface PricePart extends Part {
  options: SourceOptions;
  /** The delisting returns that `panel` includes. */
  delistings?: Panel;
}

export function priceSource({ panel, found, options }: PricePart): PriceSource {
  return { prices: panel, facts: found.facts, options, currencies: found.currencies };
}

/** With `delists`, a history may end in a total loss or in a delisting return. */
export async function readPrices(
  source: Source,
  mapping: string[][],
  delists: boolean,
): Promise<PricePart> {
  const { options } = source;
  const found = await observe("prices", delists ? keepingZeros(source) : source);
  const panel = toPrices(found, options, mapping, delists);
  const delistings = delists ? await readDelistings(source, panel, found) : undefined;
  return { found, panel: select(panel), options, delistings };
}

/** The benchmark, as one column named `index`. */
export async function readIndex(source: Source): Promise<PricePart> {
  const { options } = source;
  const found = await observe("index", source);
  const panel = select(toPrices(found, options, [], false));
  if (panel.assets.length > 1)
    throw new InputError(
      `${found.label} holds several series: ${formatList(panel.assets)}. Keep only the index, or name its column in data.index.field.`,
    );
  return { found, panel: { ...panel, assets: ["index"] }, options };
}

/**
 * The panel may have empty rows and columns. With `losses`, a last price of 0 is a total loss, so
 * `found` must have kept its zeros.
 */
function toPrices(
  found: Observations,
  options: SourceOptions,
  mapping: string[][],
  losses: boolean,
): Panel {
  const panel = found.grid.toPanel();
  checkDaily(found, select(panel).dates);
  const values = options.values ?? guessValues(found, panel);
  found.note({ values });
  if (found.firstPercentage && values !== "percent-returns") {
    const { place, asset, date, value } = found.firstPercentage;
    throw new InputError(
      `${place}: ${asset} has ${value}% on ${date}, among ${values}. Correct it, or set ${settingKey(found, "values")} to percent-returns.`,
    );
  }
  if (values !== "prices") {
    dropZeros(panel, options);
    return compound(found, joinRenamed(found, panel, mapping), GROWTH[values], losses);
  }
  if (losses && found.firstNotPositive) readZeros(found, panel, options);
  const prices = joinRenamed(found, panel, mapping);
  if (found.firstNotPositive) checkPositive(found, prices, losses);
  return prices;
}

function checkPositive(found: Observations, panel: Panel, losses: boolean): void {
  const invalid = panel.assets.flatMap((asset, column) => {
    const prices = panelColumn(panel, column);
    const last = prices.findLastIndex(Number.isFinite);
    const loss = losses && prices[last] === 0 && prices.some((price) => price > 0) ? last : -1;
    const rows = [...prices.keys()].filter((row) => prices[row] <= 0 && row !== loss);
    return rows.map((row) => ({
      place: found.label,
      asset,
      date: panel.dates[row],
      value: prices[row],
    }));
  });
  if (invalid.length === 0) return;
  // Only the first that was read has its line, and it may have been a valid zero.
  const first = found.firstNotPositive as Observation;
  const isInvalid = invalid.some(({ asset, date }) => asset === first.asset && date === first.date);
  const { place, asset, date, value } = isInvalid ? first : invalid[0];
  const remedy = value === 0 ? `, or set ${settingKey(found, "missing")} to [0]` : "";
  throw new InputError(
    `${place}: ${asset} has the price ${value} on ${date}. Prices must be positive; leave the cell empty if it is unknown${remedy}.`,
  );
}

function checkDaily({ label, role }: Observations, dates: string[]): void {
  const steps = dates.slice(1).map((date, at) => daysBetween(dates[at], date));
  const step = steps.length > 1 ? quantile(steps, 0.5) : 1;
  // Monthly dates such as 03/01/2020, read with the day first, pass for a run of days each January.
  if (step <= 4 && dates.length > 12 && dates.every((date) => date.slice(5) <= "01-12"))
    throw new InputError(
      `${label} has dates only from 1 to 12 January (${formatList(dates, 3)}), so it holds monthly values with the day and month swapped. Export the same series with a daily frequency.`,
    );
  // An index needs only month ends. A monthly close dated the 1st would be known a month early.
  if (step <= 4 || (role === "index" && step <= 31 && dates.every((date) => date.slice(8) >= "25")))
    return;
  const frequency =
    step > 300 ? "yearly" : step > 80 ? "quarterly" : step > 25 ? "monthly" : "weekly";
  throw new InputError(
    `${label} holds ${frequency} values (${formatList(dates, 3)}). The method needs daily values${role === "index" ? ", or an index dated at month ends" : ""}: export the same series with a daily frequency.`,
  );
}

function guessValues(found: Observations, { values }: Panel): Values {
  if (found.percentages > found.count / 2) return "percent-returns";
  const stride = Math.ceil(found.count / SAMPLE_SIZE);
  const sample = sampleValues(values, stride);
  const share = (test: (value: number) => boolean): number =>
    sample.filter(test).length / sample.length;
  const size = quantile(sample.map(Math.abs), 0.5);
  const named = returnRank(found.facts.field ?? "");
  const enough = sample.length >= 20;
  const nearOne = share((value) => Math.abs(value - 1) < 0.1) > 0.97;
  if (enough && nearOne && Math.abs(share((value) => value < 1) - 0.5) < 0.15)
    throw new InputError(
      `${found.label} has values just above and below 1, which could be gross returns or prices. Set ${settingKey(found, "values")} to gross-returns or prices.`,
    );
  const likeReturns = share((value) => value < 0) > 0.2 && (enough || size < 0.1) && size < 10;
  if (named === Infinity && !likeReturns) return "prices";
  if (size < TYPICAL_RETURN.mostAsFraction && named === 1) return "log-returns";
  if (size > TYPICAL_RETURN.leastAsPercentage && named !== 1 && found.firstNotPositive)
    return "percent-returns";
  if (size >= TYPICAL_RETURN.mostAsFraction)
    throw new InputError(
      `${found.label} seems to hold returns, typically of size ${size.toPrecision(2)}. Set ${settingKey(found, "values")} to returns (0.01 is 1%) or percent-returns.`,
    );
  found.warn(
    "returns-assumed",
    `${found.label} is read as simple returns (0.01 is 1%). Set ${settingKey(found, "values")} to returns to confirm, or to log-returns.`,
  );
  return "returns";
}

/** Each asset starts at 100 on the date before its first return. A total loss ends it. */
function compound(
  found: Observations,
  { dates, assets, values }: Panel,
  growth: (value: number) => number,
  losses: boolean,
): Panel {
  const width = assets.length;
  const prices = new Float64Array(width + values.length).fill(Number.NaN);
  const last = new Float64Array(width).fill(Number.NaN);
  for (let at = 0; at < values.length; at++) {
    if (Number.isNaN(values[at])) continue;
    const column = at % width;
    if (last[column] === 0) {
      if (growth(values[at]) === 1) continue;
      throw new InputError(
        `${found.label}: ${assets[column]} has the return ${values[at]} on ${dates[Math.floor(at / width)]}, after a total loss. Correct that, or check ${settingKey(found, "values")}.`,
      );
    }
    if (Number.isNaN(last[column])) last[column] = prices[at] = FIRST_PRICE;
    last[column] *= growth(values[at]);
    prices[at + width] = last[column];
    if (!((last[column] > 0 || (losses && last[column] === 0)) && last[column] < Infinity))
      throw new InputError(
        `${found.label}: ${assets[column]} has the return ${values[at]} on ${dates[Math.floor(at / width)]}, which leaves no positive price. Correct it, or check ${settingKey(found, "values")}.`,
      );
  }
  const weekdayBefore = addDays(dates[0], dayOfWeek(dates[0]) === 1 ? -3 : -1);
  return { dates: [weekdayBefore, ...dates], assets, values: prices };
}
