import { availableParallelism } from "node:os";
import { afterEach, aroundAll, describe, expect, test } from "vitest";
import { Cluster, until } from "../../chaos/cluster.ts";
import { allFinished, loadRunResults, SMALL, submit } from "../../chaos/runs.ts";
import { QUICK, query, succeed } from "../support/cli.ts";
import { lazy } from "../support/lazy.ts";
import { marketFlags, smallMarket } from "../support/markets.ts";

const HEAVY = "('covariance', 'bootstrap', 'forecast', 'search')";

const FOUR_MONTHS = [...SMALL, "from=2020-09", "benchmarks=[]"];

describe.runIf(process.platform === "linux" && availableParallelism() > 1)(
  "workers on one core each",
  () => {
    let cluster;
    aroundAll((suite) =>
      Cluster.with((lent) => {
        cluster = lent;
        return suite();
      }),
    );
    afterEach(() => cluster.stopWorkers());

    /** Three backtests and a mandate's month, all at once on one worker. */
    const onOneWorker = lazy(async () => {
      const { db, route } = await cluster.newDatabase();
      const files = marketFlags(smallMarket());
      await succeed(
        route,
        "mandate",
        "start",
        "--name",
        "live",
        ...files,
        ...QUICK,
        "--set",
        "calendar=weekdays",
      );
      // Heavy steps cannot end until the gate opens, so the mandate meets a full queue however fast
      // the machine is.
      const gate = await db.$client.connect();
      await gate.query(`
      select pg_advisory_lock(1);
      create function store.gate() returns trigger language plpgsql as
        $$ begin perform pg_advisory_xact_lock_shared(1); return new; end $$;
      create trigger gate before insert on store.records for each row when (new.kind in ${HEAVY}) execute function store.gate()`);
      const ingested = (count) =>
        until(
          `${count} windows`,
          async () =>
            (await query(route, "select from store.records where kind = 'ingest'"))[count - 1],
        );
      const runIds = [];
      let trigger;
      try {
        for (const seed of [1, 2, 3]) runIds.push(await submit(db, seed, FOUR_MONTHS));
        await cluster.startWorker(route, 0);
        await ingested(12);
        trigger = succeed(
          route,
          "mandate",
          "trigger",
          "live",
          "--dry-run",
          "--as-of",
          "2020-11-30",
        );
        await Promise.race([trigger, ingested(13)]);
      } finally {
        gate.release(true);
      }
      await Promise.all([trigger, allFinished(db)]);
      await cluster.stopWorkers();
      return { route, firstSeed: await loadRunResults(db, runIds[0]) };
    });

    test("runs at once all finish, and a mandate's steps pass theirs", async () => {
      const { route } = await onOneWorker();
      expect(await query(route, "select from runs where status = 'completed'")).toHaveLength(3);
      const order = await query(
        route,
        `select round, kind from store.records where kind in ${HEAVY} order by recorded_at`,
      );
      // 36 steps were queued before the mandate's first. In order of arrival, it would follow them
      // all.
      expect(order).toHaveLength(52);
      expect(order.findIndex(({ round, kind }) => round && kind === "forecast")).toBeLessThan(24);
    });

    test("two with no shared disk share a run, and give the digest that one gives", async () => {
      const { firstSeed } = await onOneWorker();
      const { db, route } = await cluster.newDatabase();
      await Promise.all([0, 1].map((core) => cluster.startWorker(route, core)));
      const runId = await submit(db, 1, FOUR_MONTHS);
      await allFinished(db);
      expect(await loadRunResults(db, runId)).toEqual(firstSeed);
      const takers = `select distinct jsonb_path_query(body, '$.history.events[*].activityTaskStartedEventAttributes.identity')
      from store.recorded where kind = 'history'`;
      expect(await query(route, takers)).toHaveLength(2);
    });

    test("a training killed half-way goes on from its last checkpoint", async () => {
      const { db, route } = await cluster.newDatabase();
      await db.$client.query(`
      create table store.saved (id serial, state bytea);
      create function store.keep() returns trigger language plpgsql as
        $$ begin insert into store.saved (state) values (new.state); return new; end $$;
      create trigger keep after insert or update on store.checkpoints for each row execute function store.keep()`);
      // A checkpoint starts with the number of epochs finished.
      const epochs = async () =>
        (await query(route, "select state from store.saved order by id")).map(({ state }) =>
          state.readUInt32LE(),
        );

      const first = await cluster.startWorker(route, 0);
      await submit(db, 1, [...FOUR_MONTHS, "from=2020-12", "forecast.epochs=100000"]);
      await until("two checkpoints", async () => (await epochs()).length >= 2);
      first.child.kill("SIGKILL");
      await cluster.startWorker(route, 1);
      const before = await epochs();
      const next = await until("another checkpoint", async () => (await epochs())[before.length]);
      expect(next).toBeGreaterThan(before.at(-1));
    });
  },
);
