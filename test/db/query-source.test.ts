/** A user's own Postgres as a source of market data. */
import pg from "pg";
import { afterEach, expect, test, vi } from "vitest";
import { panelEntries, read, refusal } from "../ingest/support.ts";
import { freshDatabase } from "../support/services.ts";

afterEach(() => vi.unstubAllEnvs());

test("a query on Postgres is read in batches, cannot write, and fails without showing its URL", async () => {
  const url = await freshDatabase();
  const client = new pg.Client(url);
  await client.connect();
  await client
    .query(`create table closes as select date '2000-01-01' + n as day, 'A' as ticker, (1000 + n)::numeric / 1000 as close
    from generate_series(0, 4999) n`)
    .finally(() => client.end());
  vi.stubEnv("WAREHOUSE", url);
  vi.stubEnv("TZ", "Pacific/Auckland");
  const run = (query, options) =>
    read({ prices: { query, connectionEnv: "WAREHOUSE", ...options } });

  const { A } = panelEntries((await run("select * from closes;")).market.prices);
  expect([Object.keys(A).length, A["2000-01-01"], A["2013-09-08"]]).toEqual([5000, 1, 5.999]);
  expect(await refusal(run("delete from closes returning *"))).toMatch(/only reads/);
  expect(await refusal(run("select * from closes for update"))).toMatch(/read-only transaction/);
  expect(await refusal(run("select 1; commit; delete from closes"))).toMatch(/multiple commands/);
  expect(await refusal(run("select * from closes where false"))).toMatch(/holds no values/);
  expect(await refusal(run("select pg_sleep(20)", { timeoutSeconds: 1 }))).toMatch(/timeout/);
  vi.stubEnv("WAREHOUSE", Object.assign(new URL(url), { password: "sesame" }).href);
  expect(await refusal(run("select 1"))).not.toContain("sesame");
});

test("an instant's day does not depend on the server's zone", async () => {
  const url = new URL(await freshDatabase());
  const datesAt = async (instant, options = {}) => {
    const query = `select timestamptz '${instant}' as date, 'A' as ticker, 50 as score`;
    return (await read({ esg: { query, connectionEnv: "WAREHOUSE", ...options } })).market.scores
      .dates;
  };
  for (const zone of ["America/New_York", "Asia/Kolkata", "UTC"]) {
    url.searchParams.set("options", `-c TimeZone=${zone}`);
    vi.stubEnv("WAREHOUSE", url.href);
    expect(await datesAt("2020-01-01 00:00Z")).toEqual(["2020-01-01"]);
    const berlin = "2020-01-01 00:00+01";
    expect(await refusal(datesAt(berlin))).toMatch(/row 1: .*data\.esg\.timeZone/);
    expect(await datesAt(berlin, { timeZone: "Europe/Berlin" })).toEqual(["2020-01-01"]);
  }
});

test("a double keeps its digits on a server that would round it", async () => {
  vi.stubEnv("WAREHOUSE", `${await freshDatabase()}?options=-c%20extra_float_digits%3D0`);
  const query = "select date '2020-01-02' as date, 'A' as ticker, 0.1::float8 + 0.2 as close";
  const { market } = await read({ prices: { query, connectionEnv: "WAREHOUSE" } });
  expect(panelEntries(market.prices).A["2020-01-02"]).toBe(0.1 + 0.2);
});
