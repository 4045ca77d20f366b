import { expect, test } from "vitest";
import { rebalancer, succeed } from "../support/cli.ts";
import { marketFlags, smallMarket } from "../support/markets.ts";
import { FOUR_PRICES_CSV, fileOf } from "./support.ts";

test("says how each file was read, which months can be run and who is out", async () => {
  const flags = ["data", "check", ...marketFlags(smallMarket())];
  const { sources, runnable, backtest } = await succeed({}, ...flags);
  expect(sources.map(({ role, read }) => [role, read.shape])).toEqual([
    ["prices", "wide"],
    ["esg", "wide"],
    ["index", "wide"],
  ]);
  expect(runnable.to).toBe("2020-12");
  expect(backtest.exclusions).toContainEqual(expect.objectContaining({ asset: "BANK-1", kind: "stale-price" }));
  expect((await rebalancer({}, ...flags)).stdout).toContain(`can be run, from ${runnable.from} to 2020-12`);
});

test("checks one source alone, and reports on data too short to run", async () => {
  const [prices, esg] = [
    ["--prices", fileOf(FOUR_PRICES_CSV)],
    ["--esg", fileOf("date,BP,VOD\n2023-06-30,50,60")],
  ];
  const alone = await succeed({}, "data", "check", ...esg);
  const entry = { date: "2023-06-30", value: 60 };
  expect(alone.sources[0].coverage[1]).toEqual({ asset: "VOD", count: 1, first: entry, last: entry });
  expect((await succeed({}, "data", "check", ...prices, ...esg)).warnings).toMatchObject([{ kind: "cannot-run" }]);
});

test("exits with 2 on a refusal, which a setting mends", async () => {
  const flags = ["data", "check", "--prices", fileOf("date,A\n01/02/2024,5")];
  expect(await rebalancer({}, ...flags)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("data.prices.dateOrder"),
  });
  expect((await succeed({}, ...flags, "--set", "data.prices.dateOrder=dmy")).sources[0].first).toBe("2024-02-01");
});
