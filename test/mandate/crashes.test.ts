/** Rounds on the real server, with their worker killed at the worst moments. */
import pg from "pg";
import { expect, onTestFinished, test } from "vitest";
import { ExpectedBook } from "../../chaos/book.ts";
import { openDatabase } from "../../dist/db/connect.js";
import { createBacktests, moveRun } from "../../dist/db/runs.js";
import { planBacktests } from "../../dist/src/client/backtests.js";
import { addDays, endOfMonth, yearMonth } from "../../src/core/market/dates.ts";
import { syntheticMarket } from "../../src/core/market/synthetic.ts";
import { query, rebalancer, until } from "../support/cli.ts";
import { inProcess, smallSettings, startAt } from "../support/mandates.ts";
import { marketFlags } from "../support/markets.ts";
import { serviceEnv } from "../support/services.ts";

const today = new Date().toISOString().slice(0, 10);
const data = marketFlags(
  syntheticMarket({ from: addDays(today, -900), to: addDays(today, 3), assets: 6 }, 1),
);
/** The month ends today, since the exchange is closed for the rest of it. */
const closures = Array.from({ length: 31 }, (_, day) => addDays(today, day + 1)).filter(
  (date) => date <= endOfMonth(yearMonth(today)),
);
const MONTH_END = {
  calendar: "weekdays",
  closures: JSON.stringify(closures),
  "mandate.time": "00:00",
};

test("a worker killed before, during and after issuing orders gives one set, and a trigger is not left waiting", async () => {
  const env = await serviceEnv();
  const db = await openDatabase(env.DATABASE_URL);
  onTestFinished(() => db.$client.end());
  const due = (name) => startAt(db, Date.now() - 4 * 86_400_000, name, data, MONTH_END);
  const [before, during, after] = [await due("before"), await due("during"), await due("after")];
  const triggered = await startAt(db, Date.now(), "triggered", data, { calendar: "weekdays" });

  // Gates that stop a transaction at a chosen write, for as long as this connection holds their
  // lock.
  const keeper = new pg.Client(env.DATABASE_URL);
  await keeper.connect();
  const gate = (runId, kind) =>
    `for each row when (new.run_id = '${runId}' and new.kind = '${kind}') execute function store.gate()`;
  await keeper.query(`
    select pg_advisory_lock(1);
    create function store.gate() returns trigger language plpgsql as
      $$ begin perform pg_advisory_xact_lock_shared(1); return new; end $$;
    create trigger before_issue before insert on store.records ${gate(before, "history")};
    create trigger during_issue after insert on store.events ${gate(during, "issued")};
    create constraint trigger at_commit after insert on store.events initially deferred ${gate(after, "issued")};
    create trigger on_trigger after insert on store.events ${gate(triggered, "issued")}`);

  const doomed = rebalancer(env, "worker");
  await until(env, "select from store.served_queues");
  const trigger = inProcess(env, "mandate", "trigger", "triggered").catch((error) => error.message);
  await until(
    env,
    `select from pg_stat_activity where datname = current_database() and wait_event = 'advisory'
    having count(*) filter (where query ~ 'records') > 0 and count(*) filter (where query !~ 'records') = 3`,
  );
  doomed.child.kill("SIGKILL");
  expect(await trigger).toContain("The worker stopped while it was deciding");
  expect(await query(env, "select from orders")).toEqual([]);
  // The commit at the last gate now goes through, and Temporal never hears of it.
  await keeper.end();
  await until(env, "select from orders where mandate = 'after'");

  // Temporal knows nothing of this backtest, as after a restore.
  const [backtest] = await createBacktests(
    db,
    await planBacktests([
      smallSettings(data, {
        from: yearMonth(addDays(today, -70)),
        to: yearMonth(addDays(today, -70)),
      }),
    ]),
  );
  await moveRun(db, backtest, "rebalancer");

  const worker = rebalancer(env, "worker");
  await until(env, "select from notices where delivered is not null offset 2");
  await until(env, "select from runs where status = 'completed'");
  worker.child.kill("SIGTERM");
  await worker;
  expect(
    await query(
      env,
      "select mandate, count(distinct order_set) as sets, max(status) as status from orders group by 1 order by 1",
    ),
  ).toEqual(
    ["after", "before", "during"].map((mandate) => ({ mandate, sets: 1, status: "proposed" })),
  );
  expect(await query(env, "select topic from notices")).toEqual(
    new Array(3).fill({ topic: "orders-ready" }),
  );

  // The fault runs would notice a set too many, and one that is gone.
  const book = new ExpectedBook(after);
  await expect(book.check(db)).rejects.toThrow("1 sets of orders for 0 requests");
  book.requests++;
  await book.check(db);
  await query(env, "delete from store.derived where run_id = $1", after);
  await expect(book.check(db)).rejects.toThrow("has lost orders");
});
