import { Random } from "../../src/core/numeric/random.ts";
import { fileOf } from "../ingest/support.ts";
import { mapPanel, marketFlags, smallMarket } from "./markets.ts";

const UNITS = ["USD", "GBX", "EUR"];

/** A small market whose assets are in dollars, pence and euros by turns, with the ECB's rates. */
export function threeCurrencies() {
  const market = smallMarket();
  const { dates, assets } = market.prices;
  const random = Random.of(1, "rates");
  const level = { USD: 1.1, GBP: 0.85 };
  const perEuro = Object.fromEntries(
    dates.map((date) => {
      for (const code of ["USD", "GBP"]) level[code] *= 1 + 0.02 * (random.uniform() - 0.5);
      return [date, { ...level, GBX: 100 * level.GBP, EUR: 1 }];
    }),
  );
  const unitOf = (asset) => UNITS[assets.indexOf(asset) % 3];
  const fx = (keep = () => true) =>
    fileOf(
      `Date,USD,GBP,\n${dates
        .filter(keep)
        .map((date) => `${date},${perEuro[date].USD},${perEuro[date].GBP},\n`)
        .join("")}`,
    );
  const months = [...new Set(["2017-12", ...dates.map((date) => date.slice(0, 7))])];
  const interest = (change = (rate) => rate) =>
    fileOf(
      `date,USD,GBP,EUR\n${months.map((month, i) => `${month}-01,${change(2 + i / 10, month)},1,-0.4\n`).join("")}`,
    );

  /** The sources, with each price restated in `unit(asset)`. */
  function data(unit = unitOf) {
    const prices = mapPanel(
      market.prices,
      (price, asset, date) => (price / perEuro[date][unitOf(asset)]) * perEuro[date][unit(asset)],
    );
    const [, path, , esg] = marketFlags({ prices, scores: market.scores });
    const currencies = fileOf(
      `asset,currency\n${assets.map((asset) => `${asset},${unit(asset)}\n`).join("")}`,
    );
    return { prices: path, esg, currencies, fx: fx(), interestRates: interest() };
  }
  return { data, fx, interest, unitOf };
}
