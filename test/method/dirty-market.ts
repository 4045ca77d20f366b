import { addDays, isWeekday } from "../../src/core/market/dates.ts";
import { Random } from "../../src/core/numeric/random.ts";
import { folderWith } from "../ingest/support.ts";

export const DAYS = Array.from({ length: 584 }, (_, day) => addDays("2018-12-01", day)).filter(
  isWeekday,
);
export const MONTHS = { from: "2020-01", to: "2020-06" };
const FATES = ["halt", "padded halt", "vanishes", "fails", "delists", "renamed"];

/**
 * Twelve stocks on two exchanges, of which eight meet some fate while they may be held. Whatever is
 * dated after `fork` is drawn anew. A stock's `quotes` are its prices by day, as the vendor has them.
 */
export function dirtyMarket(seed, fork = "9999") {
  const draw = (date, ...keys) => Random.of(seed, String(date > fork), date, ...keys);
  const isMonthEnd = (day) => DAYS[day].slice(5, 7) !== DAYS[day + 1]?.slice(5, 7);
  const calendars = [15, 46].map((cycle) =>
    DAYS.map(
      (date, day) =>
        day % cycle !== 3 && !(isMonthEnd(day) && draw(date, `${cycle}`).uniform() < 0.25),
    ),
  );
  const first = DAYS.indexOf("2019-12-16");
  return Array.from({ length: 12 }, (_, position) => {
    const name = `S${String.fromCharCode(65 + position)}`;
    const open = calendars[position % 2];
    const stock = { name, open, quotes: [], scores: [], fate: undefined };
    let price = 100;
    for (const [day, date] of DAYS.entries()) {
      const random = draw(date, name);
      price *= 1 + 0.03 * (random.uniform() - 0.49);
      if (day % 60 === 0) stock.scores[day] = 30 + 4 * position + Math.round(8 * random.uniform());
      // No two stocks stop on one day, as a whole exchange would.
      const isDue = position < 8 && day >= first && day % 8 === position && random.uniform() < 0.2;
      if (isDue && open[day] && open[day - 1] && !stock.fate) {
        const kind = FATES[Math.floor(FATES.length * random.uniform())];
        const until = kind.endsWith("halt")
          ? day + 1 + Math.floor(90 * random.uniform())
          : Infinity;
        stock.fate = { kind, day, until, return: -Math.round(90 * random.uniform()) / 100 };
      }
      const { kind, day: since, until } = stock.fate ?? {};
      if (day === until) price *= 0.6;
      if (!open[day]) continue;
      if (!kind || kind === "renamed" || day >= until) stock.quotes[day] = price;
      else if (kind === "padded halt") stock.quotes[day] = stock.quotes[since - 1];
      else if (kind === "fails" && day === since) stock.quotes[day] = 0;
    }
    return stock;
  });
}

/** The stocks as a vendor's files. A renamed one has `2` after its name from then on. */
export function dataOf(stocks) {
  const nameOn = ({ name, fate }, day) =>
    fate?.kind === "renamed" && day >= fate.day ? `${name}2` : name;
  const table = (header, cellsOf) => {
    const rows = stocks.flatMap((stock) =>
      DAYS.map((date, day) => [date, nameOn(stock, day), ...cellsOf(stock, day)]),
    );
    return [header, ...rows.filter((row) => row.slice(2).join(""))].join("\n");
  };
  const delisting = ({ fate }, day) =>
    fate?.kind === "delists" && day === fate.day ? fate.return : "";
  const folder = folderWith({
    "prices.csv": table("date,ticker,close,dlret", (stock, day) => [
      stock.quotes[day],
      delisting(stock, day),
    ]),
    "esg.csv": table("date,ticker,score", (stock, day) => [stock.scores[day]]),
    "names.csv": stocks.map(({ name }) => `${name},${name}2`).join("\n"),
  });
  return {
    prices: `${folder}/prices.csv`,
    esg: `${folder}/esg.csv`,
    mapping: `${folder}/names.csv`,
  };
}
