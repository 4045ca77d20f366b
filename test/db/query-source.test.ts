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
