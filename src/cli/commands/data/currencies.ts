/** One converted price for each currency, so that a person can see a rate that is inverted. */
import { isForeign, majorUnit, spotRate } from "../../../core/market/currencies.ts";
import type { Market, Panel } from "../../../core/market/panel.ts";
import { Series } from "../../../core/market/series.ts";
import { formatCount } from "../../../core/phrases.ts";

interface ConvertedPrice {
  currency: string;
  /** How many assets are quoted in it, and one of them. None if only rates were given. */
  assets: number;
  asset?: string;
  date: string;
  price: number;
  fund: string;
  converted: number;
  /** The day of the rate that was used. */
  rateDate?: string;
  /** The yearly interest that a hedge on that day would use. */
  interest?: number;
}

export function convertedPrices(
  { prices, currencies }: Partial<Market>,
  fx: Panel | undefined,
  fund = "",
): ConvertedPrice[] | undefined {
  if (!prices && fx)
    return fx.assets.map((currency) => {
      const date = new Series(fx, currency).lastDate(fx.dates[fx.dates.length - 1]) as string;
      const converted = spotRate({ fund, quotes: {}, rates: fx }, currency, date);
      return { currency, assets: 0, date, price: 1, fund, converted };
    });
  if (!prices || !currencies) return undefined;
  const { quotes, rates, hedge } = currencies;
  return [...new Set(Object.values(quotes))].sort().map((unit) => {
    const quoted = prices.assets.filter((asset) => quotes[asset] === unit);
    const series = new Series(prices, quoted[0]);
    const date = series.lastDate(prices.dates[prices.dates.length - 1]) as string;
    const { currency } = majorUnit(unit);
    return {
      currency: unit,
      assets: quoted.length,
      asset: quoted[0],
      date,
      price: series.on(date),
      fund,
      converted: series.on(date) * spotRate(currencies, unit, date),
      rateDate: isForeign(currencies, unit)
        ? new Series(rates, currency).lastDate(date)
        : undefined,
      interest: hedge && new Series(hedge.interest, currency).on(date),
    };
  });
}

export function describeCurrencies(conversions: ConvertedPrice[] | undefined): string[] {
  const short = (value: number): number => Number(value.toPrecision(6));
  const lines = (conversions ?? []).map((each) => {
    const { currency, assets, asset, date, price, fund, converted, rateDate, interest } = each;
    const what = asset ? `${formatCount(assets, "asset")} in ${currency}. ${asset} on` : "On";
    const worth =
      currency === fund
        ? ""
        : Number.isNaN(converted)
          ? ", with no rate yet"
          : ` = ${short(converted)} ${fund}`;
    const when = rateDate && rateDate !== date ? `, at the rate of ${rateDate}` : "";
    const yearly =
      interest === undefined || Number.isNaN(interest)
        ? ""
        : `; interest ${short(100 * interest)}% a year`;
    return `  ${what} ${date}: ${short(price)} ${currency}${worth}${when}${yearly}`;
  });
  return lines.length > 0 ? [["currencies", ...lines].join("\n")] : [];
}
