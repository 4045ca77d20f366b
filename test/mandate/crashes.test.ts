/** A scheduled rebalance on the real server, with its worker killed at the worst moments. */
import pg from "pg";
import { expect, test } from "vitest";
import { openDatabase } from "../../db/connect.ts";
import { settingsFrom } from "../../src/cli/flags.ts";
import { addDays, lastDayOf, monthOf } from "../../src/core/market/dates.ts";
import { syntheticMarket } from "../../src/core/market/synthetic.ts";
import { MANDATE_DEFAULTS, openingOf, startMandate } from "../../src/mandate/lifecycle.ts";
import { LEAN, query, rebalancer, set, until } from "../support/cli.ts";
import { marketFlags } from "../support/markets.ts";
import { serviceEnv } from "../support/services.ts";

/** A mandate whose month ends today, by closing the exchange for the rest of it. */
async function dueMandate(env) {
  const today = new Date().toISOString().slice(0, 10);
  const closures = Array.from({ length: 31 }, (_, day) => addDays(today, day + 1)).filter(
    (date) => date <= lastDayOf(monthOf(today)),
  );
  const [, prices, , esg] = marketFlags(
    syntheticMarket({ from: addDays(today, -900), to: addDays(today, 3), assets: 6 }, 1),
  );
  const overrides = [
    ...LEAN,
    ...set({ calendar: "weekdays", closures: JSON.stringify(closures), "mandate.time": "00:00" }),
  ];
  const settings = settingsFrom(
    undefined,
    { name: "due", prices, esg, set: overrides.filter((item) => item !== "--set") },
    MANDATE_DEFAULTS,
  );
  const db = await openDatabase(env.DATABASE_URL);
  await startMandate(
    db,
    settings,
    await openingOf(settings),
    { actor: "operator", at: Date.now() - 4 * 86_400_000 },
    "rebalancer",
  );
  await db.$client.end();
}

test("a worker killed before, during and after issuing orders gives one set", async () => {
  const env = await serviceEnv();
  await dueMandate(env);
  // Gates that stop a transaction at a chosen write, for as long as this connection holds their locks.
  const keeper = new pg.Client(env.DATABASE_URL);
  await keeper.connect();
  await keeper.query(`
    select pg_advisory_lock(1), pg_advisory_lock(2), pg_advisory_lock(3);
    create function store.gate() returns trigger language plpgsql as
      $$ begin perform pg_advisory_xact_lock_shared(tg_argv[0]::bigint); return new; end $$;
    create trigger before_issue before insert on store.records for each row when (new.kind = 'search') execute function store.gate(1);
    create trigger during_issue after insert on store.events for each row when (new.kind = 'issued') execute function store.gate(2);
    create constraint trigger at_commit after insert on store.events initially deferred for each row when (new.kind = 'issued') execute function store.gate(3)`);

  const sets = async () => (await query(env, "select from events where kind = 'issued'")).length;
  for (const gate of [1, 2, 3]) {
    const worker = rebalancer(env, "worker");
    await until(
      env,
      "select from pg_locks l join pg_database d on d.oid = database where datname = current_database() and objid = $1 and not granted",
      gate,
    );
    worker.child.kill("SIGKILL");
    await worker;
    expect(await sets()).toBe(0);
    // At the last gate the commit goes through, and Temporal never hears of it.
    await keeper.query("select pg_advisory_unlock($1)", [gate]);
  }
  await keeper.end();
  await until(env, "select from events where kind = 'issued'");

  const worker = rebalancer(env, "worker");
  await until(env, "select from notices where delivered is not null");
  worker.child.kill("SIGTERM");
  await worker;
  expect(await sets()).toBe(1);
  expect(await query(env, "select topic from notices")).toEqual([{ topic: "orders-ready" }]);
  expect(await query(env, "select distinct status from orders")).toEqual([{ status: "proposed" }]);
});
