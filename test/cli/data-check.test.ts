import { expect, test } from "vitest";
import { FOUR_PRICES_CSV, fileOf } from "../ingest/support.ts";
import { rebalancer, set, succeed } from "../support/cli.ts";
import { marketFlags, smallMarket } from "../support/markets.ts";

test("says how each file was read, which months can be run and who is out", async () => {
  const groups = fileOf("asset,isin,sector\nBANK-1,GB0000000001,Banks");
  const riskFree = fileOf("date,rate\n2017-01-02,1.5");
  const flags = [
    "data",
    "check",
    ...marketFlags(smallMarket()),
    ...set({ "data.groups": groups, "data.riskFree": riskFree }),
  ];
  const { sources, runnable, backtest } = await succeed({}, ...flags);
  expect(sources.map(({ role, read }) => [role, read.shape])).toEqual([
    ["prices", "wide"],
    ["esg", "wide"],
    ["index", "wide"],
  ]);
  expect(runnable.to).toBe("2020-12");
  expect(backtest.exclusions).toContainEqual(
    expect.objectContaining({ asset: "BANK-1", kind: "stale-price" }),
  );
  const { stdout } = await rebalancer({}, ...flags);
  expect(stdout).toContain(`can be run, from ${runnable.from} to 2020-12`);
  expect(stdout).toContain(
    "groups\n  isin         GB0000000001 (1)\n  sector       Banks (1)\n\nriskFree: from 1.50% a year on 2017-01-02",
  );
});

test("does not say that months can be run under constraints that cannot be met", async () => {
  const flags = [...marketFlags(smallMarket()), ...set({ "constraints.maxWeight": 0.001 })];
  const { stdout } = await rebalancer({}, "data", "check", ...flags);
  expect(stdout).toMatch(/would be rejected.*cannot-run: .*constraints.maxWeight/s);
  expect(stdout).not.toContain("can be run");
});

test("reports on data too short to run", async () => {
  const flags = [
    "--prices",
    fileOf(FOUR_PRICES_CSV),
    "--esg",
    fileOf("date,BP,VOD\n2023-06-30,50,60"),
  ];
  expect((await succeed({}, "data", "check", ...flags)).warnings).toMatchObject([
    { kind: "cannot-run" },
  ]);
});

test("checks one source alone, and exits with 2 on a refusal, which a setting mends", async () => {
  const flags = ["data", "check", "--prices", fileOf("date,A\n01/02/2024,5")];
  expect(await rebalancer({}, ...flags)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("data.prices.dateOrder"),
  });
  const { sources } = await succeed({}, ...flags, "--set", "data.prices.dateOrder=dmy");
  const entry = { date: "2024-02-01", value: 5 };
  expect(sources[0].coverage).toEqual([{ asset: "A", count: 1, first: entry, last: entry }]);
});
