/** Small mandates on a made-up market whose every price is known, for tests of the book. */
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll } from "vitest";
import { Calendar } from "../../src/core/market/calendar.ts";
import { Random } from "../../src/core/numeric/random.ts";
import { query, rebalancer, set, until } from "./cli.ts";
import { inProcess, operatorOf } from "./mandates.ts";
import { scratchFolder } from "./markets.ts";
import { serviceEnv } from "./services.ts";

export const ASSETS = ["ALFA.N", "BRAV.N", "CHAR.N", "GEL.N"];
const weekdays = new Calendar("weekdays");
export const DAYS = ["2022-10-31"];
while (DAYS.at(-1) < "2023-09-29") DAYS.push(weekdays.shift(DAYS.at(-1), 1));

const WALKS = ASSETS.map((_, i) => {
  const random = Random.of(i, "fund");
  let price = 50 + 10 * i;
  return DAYS.map(() => {
    price *= 1 + 0.02 * (random.uniform() - 0.5);
    return Number(price.toFixed(2));
  });
});

/** The close if nothing happens to the asset. */
export const close = (asset, date) => WALKS[ASSETS.indexOf(asset)][DAYS.indexOf(date)];

const SMALL = {
  ...{ calendar: "weekdays", lambda: 1, benchmarks: "[]", initialWealth: 1_000_000 },
  ...{ "window.months": 6, "forecast.model": "filtered", "search.solver": "exact" },
  ...{ "bootstrap.scenarios": 100, "search.archive": 8 },
};

export function file(lines, name = "file.csv") {
  const path = join(scratchFolder(), name);
  writeFileSync(path, [lines].flat().join("\n"));
  return path;
}

/** A long file of prices. `cells` gives a row's, under `columns`, or nothing for no row. */
export function priceFile(columns = "Close", cells = (price) => [price]) {
  const rows = DAYS.flatMap((date) =>
    ASSETS.flatMap((asset) => {
      const own = cells(close(asset, date), asset, date);
      return own ? `${date},${asset},${own}` : [];
    }),
  );
  return file([`date,ticker,${columns}`, ...rows], "prices.csv");
}

/** Gives `open`, which starts a mandate on services that all the file's tests share. */
export function fundServices() {
  const services = { env: undefined, open, run: (...args) => inProcess(services.env, ...args) };
  const { mandate, refusal } = operatorOf(() => services.env);
  let count = 0;
  beforeAll(async () => {
    services.env = await serviceEnv();
    rebalancer(services.env, "worker");
    await until(services.env, "select from store.served_queues");
  });

  async function open({ prices = priceFile(), holdings, ...more } = {}) {
    const name = `fund-${++count}`;
    const esg = file([`date,${ASSETS}`, "2022-10-31,55,50,52,53", "2023-01-31,56,54,51,52"]);
    const opening = holdings && {
      "mandate.holdings": file(["asset,quantity", ...Object.entries(holdings).map(String)]),
      "mandate.opened": "2023-05-31",
    };
    const settings = set({ ...SMALL, ...opening, ...more });
    const { runId } = await mandate(
      "start",
      "--name",
      name,
      "--prices",
      prices,
      "--esg",
      esg,
      ...settings,
    );
    const withReason = ([command, ...args]) => [
      command,
      name,
      ...args,
      ...(command === "adjust" ? ["--reason", "test"] : []),
    ];
    const fund = {
      name,
      runId,
      do: (...args) => mandate(...withReason(args)),
      refuses: (...args) => refusal(2, ...withReason(args)),
      fails: (...args) => refusal(1, ...withReason(args)),
      rows: (columns, view, rest = "") =>
        query(services.env, `select ${columns} from ${view} where run_id = $1 ${rest}`, runId),
      returns: async () =>
        (await fund.rows("net_return", "wealth", "and strategy like 'lambda%' order by date"))
          .slice(1)
          .map((row) => row.net_return),
      held: async (...args) =>
        Object.fromEntries(
          (await fund.do("status", ...args)).positions.map(({ asset, quantity }) => [
            asset,
            quantity,
          ]),
        ),
      /** Decides for a day, approves, and gives the orders. */
      async order(date = "2023-05-31", ...flags) {
        const { orders } = await fund.do("trigger", "--as-of", date, ...flags);
        if (orders.length > 0) await fund.do("approve");
        return orders;
      },
    };
    return fund;
  }
  return services;
}
