/**
 * The audit, on the newest frozen runs: frozen.test.ts and the workflows' tests verify runs that
 * are new.
 */
import { createHash } from "node:crypto";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { strFromU8, strToU8, unzipSync, zipSync } from "fflate";
import { Piscina } from "piscina";
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { backtestDigest } from "../../dist/activities/backtest.js";
import { restore } from "../../dist/db/backup.js";
import { openDatabase } from "../../dist/db/connect.js";
import { computeSeal } from "../../dist/db/events.js";
import { digestRecords } from "../../dist/db/records.js";
import { findRun } from "../../dist/db/runs.js";
import { withBundle } from "../../dist/src/audit/bundle.js";
import { explain } from "../../dist/src/audit/explain/explain.js";
import { AuditRecord, loadAuditRecord } from "../../dist/src/audit/record.js";
import { withSource } from "../../dist/src/audit/source.js";
import { verify } from "../../dist/src/audit/verify.js";
import { decode, digestEncoded, encode } from "../../dist/src/core/encoding.js";
import { rebuildViews } from "../../dist/src/mandate/book/views.js";
import { query, rebalancer, succeed } from "../support/cli.ts";
import { scratchFolder } from "../support/markets.ts";
import { freshDatabase } from "../support/services.ts";

const FROZEN = join(import.meta.dirname, "../fixtures/frozen");
const frozen = join(FROZEN, String(Math.max(...readdirSync(FROZEN).map(Number))));
const folder = scratchFolder();
const zip = join(folder, "run.zip");
/** A home that cannot be made, so that any service would fail to start. */
const OFFLINE = { DATABASE_URL: "", REBALANCER_HOME: join(zip, "home") };
let env;
let db;
let run;

beforeAll(async () => {
  env = { DATABASE_URL: await freshDatabase() };
  db = await openDatabase(env.DATABASE_URL);
  await restore(db, join(frozen, "database"));
  await rebuildViews(db);
  run = await findRun(db, "backtest");
  await succeed(env, "bundle", "backtest", "--out", zip);
  Object.assign(process.env, env);
});
afterAll(() => db?.$client.end());

const verdictOn = (wanted, scope = {}) =>
  withSource(wanted, (source) => verify(source, scope)).catch((error) => ({
    discrepancy: error.message,
  }));

test("a bundle verifies with no service, and only under its own seal", async () => {
  const [good, bad] = await Promise.all([
    rebalancer(OFFLINE, "verify", zip, "--expect", run.seal),
    rebalancer(OFFLINE, "verify", zip, "--expect", "0".repeat(64)),
  ]);
  expect(good.code).toBe(0);
  expect(good.stdout).toMatch(
    new RegExp(
      `^The backtest backtest \\(${run.runId}.*4 Temporal histories.*Verified. Seal ${run.seal}`,
      "s",
    ),
  );
  expect(good.stdout).not.toContain("not checked");
  expect(bad).toMatchObject({ code: 1, stdout: expect.stringContaining("never had the seal") });
});

test("it says what it left out: other months, and the trainings of the tfjs engine", async () => {
  const { ok, notChecked } = await verdictOn("tfjs", { month: "2020-03" });
  expect(ok).toBe(true);
  expect(notChecked.join()).toMatch(/Months other than 2020-03.*1 trainings by the tfjs engine/);
});

test("explain gives the stored weight, with shares that sum to 1, or why an asset was out", async () => {
  const audited = await loadAuditRecord(db, run.runId);
  const rowsOf = (view, and = "") =>
    query(env, `select * from ${view} where run_id = $1 and date = '2020-03-31' ${and}`, run.runId);
  const held = await rowsOf("weights", "and strategy = 'lambda-0.5'");
  const choices = await Promise.all(
    held.map(async ({ asset }) => (await explain(audited, "2020-03-31", asset)).choices[0]),
  );
  expect(choices.map(({ weight }) => weight)).toEqual(held.map(({ weight }) => weight));
  for (const share of ["varianceShare", "diversificationShare"])
    expect(choices.reduce((total, choice) => total + choice[share], 0)).toBeCloseTo(1, 12);
  const [{ variance }] = await rowsOf("fronts", "and selected");
  expect(choices[0].volatility).toBeCloseTo(Math.sqrt(variance), 12);
  const [{ asset, reason }] = await rowsOf("exclusions");
  expect(await explain(audited, "2020-03-31", asset)).toMatchObject({ eligible: false, reason });
  await expect(explain(audited, "2020-04-15", asset)).rejects.toThrow("2020-03-31 or 2020-04-30");
  await expect(explain(audited, "2020-03-31", "bank2")).rejects.toThrow("the nearest is BANK-2");
  const { stdout } = await rebalancer(
    OFFLINE,
    "explain",
    zip,
    "--date",
    "2020-03-31",
    "--asset",
    held[0].asset,
  );
  expect(stdout).toContain(`lambda-0.5: a weight of ${(100 * held[0].weight).toFixed(2)}%`);
});

const resultOf = (kind, strategy = "") =>
  `digest = (select digest from store.records where run_id = $run and kind = '${kind}' and strategy like '${strategy}%' order by date desc limit 1)`;
const CHANGES = [
  [
    "a weight",
    `update store.results set body = jsonb_set(body, '{weights,1}', '0.5') where ${resultOf("select", "lambda")}`,
    /Month 2020-06.*select of lambda-0.5 on 2020-05-29, weights\[\w+-\d\] is 0.5 on record, and 0\.\d+ recomputed/,
  ],
  [
    "a price",
    `update store.results set arrays = set_byte(arrays, 900, 255 - get_byte(arrays, 900)) where ${resultOf("market")}`,
    /market/,
  ],
  [
    "a measure",
    `update store.results set body = jsonb_set(body, '{cagr}', '0.3') where ${resultOf("performance", "lambda")}`,
    /cagr is 0.3 on record/,
  ],
  [
    "a history",
    `update store.results set body = body #- '{history,events,3}' where ${resultOf("history")}`,
    /history.*was changed/,
  ],
  [
    "a result's removal",
    `delete from store.results where ${resultOf("forecast")}`,
    /the step forecast on 2020-05-29 is missing/,
  ],
  [
    "a step's time",
    "update store.records set seconds = seconds + 1 where run_id = $run and kind = 'search'",
    /A step of the run was changed/,
  ],
  [
    "a step's removal",
    "delete from store.records where run_id = $run and kind = 'costs' and strategy = 'equal-weight'",
    /A step of the run/,
  ],
  [
    "a step's addition",
    "insert into store.records select run_id, round, kind, date, 'lambda-2', digest, 1, 0, false from store.records where run_id = $run and kind = 'select' and strategy = 'lambda-0.5'",
    /A step of the run/,
  ],
  [
    "the settings",
    "update store.events set body = jsonb_set(body, '{settings,seed}', '2') where run_id = $run and seq = 1",
    /Event 1 .* was changed/,
  ],
  [
    "an event's time",
    "update store.events set at = at - interval '1 day' where run_id = $run and seq = 2",
    /Event 2 .* was changed/,
  ],
  [
    "the start's removal",
    "delete from store.events where run_id = $run and seq = 1",
    /Event 1 is missing/,
  ],
  [
    "the ending's removal",
    "delete from store.events where run_id = $run and seq = 2",
    /its ending was removed/,
  ],
  ["the run's removal", "delete from store.runs where id = $run", /was removed/],
];

describe.each(CHANGES)("a change to %s", (_, template, message) => {
  const statement = () => template.replaceAll("$run", `'${run.runId}'`);

  test("is refused by the database", async () => {
    await expect(query(env, statement())).rejects.toThrow(/on record|has ended|foreign key/);
  });

  test("is caught if a superuser forces it", async () => {
    const tables = ["results", "records", "events", "runs"];
    const force = (sql) => query(env, `set session_replication_role = replica; ${sql}`);
    await force(
      `${tables.map((table) => `create table public.was_${table} as table store.${table};`).join("")} ${statement()}`,
    );
    const { discrepancy } = await verdictOn(run.runId);
    await force(
      tables
        .map(
          (table) =>
            `delete from store.${table}; insert into store.${table} table public.was_${table}; drop table public.was_${table};`,
        )
        .join(""),
    );
    expect(discrepancy).toMatch(message);
  });
});

test("a view that was redefined is caught", async () => {
  const [{ text }] = await query(env, "select pg_get_viewdef('weights'::regclass) as text");
  await query(
    env,
    `create or replace view weights as select * from (${text.replace(/;$/, "")}) w where weight > 0.1`,
  );
  const { discrepancy } = await verdictOn(run.runId, { quick: true });
  await query(env, `create or replace view weights as ${text}`);
  expect(discrepancy).toContain("The view public.weights is not as this release defines it");
  expect(await verdictOn(run.runId, { quick: true })).toMatchObject({ ok: true });
});

test("a row of a mandate's ledger that its events do not give is caught", async () => {
  const swap = (from, to) =>
    query(env, "update store.derived set body = replace(body::text, $1, $2)::jsonb", from, to);
  await swap('"deposit"', '"gift"');
  const { discrepancy } = await verdictOn("mandate", { quick: true });
  await swap('"gift"', '"deposit"');
  expect(discrepancy).toMatch(/ledger of .* does not follow from the events/);
  expect(await verdictOn("mandate", { quick: true })).toMatchObject({ ok: true });
});

test("an outage is said to be one, and never in the words of a failed audit", async () => {
  const lost = await openDatabase(env.DATABASE_URL);
  const audited = await loadAuditRecord(lost, run.runId);
  await lost.$client.end();
  await expect(verify({ audited, check: async () => "" }, {})).rejects.toThrow("did not answer");

  const compute = vi.spyOn(Piscina.prototype, "run");
  onTestFinished(() => compute.mockRestore());
  compute.mockRejectedValue(new Error("worker exited with code: 1"));
  await expect(withSource(zip, (source) => verify(source, {}))).rejects.toThrow("thread failed");

  const gone = { DATABASE_URL: `${env.DATABASE_URL}_gone` };
  const { code, stdout, stderr } = await rebalancer(gone, "verify", "backtest");
  expect([code, stdout]).toEqual([1, ""]);
  expect(stderr).toMatch(/^Could not check backtest: .*says nothing about the record/);
});

/** A record after `edit`, with every digest and seal made again to match. */
async function forge(runId, edit) {
  const original = await loadAuditRecord(db, runId);
  const [events, records, added] = [
    structuredClone(original.events),
    structuredClone(original.records),
    new Map(),
  ];
  async function replace(record, change) {
    const value = decode({ ...(await original.content(record.digest)) });
    change(value);
    record.digest = digestEncoded(encode(value));
    added.set(record.digest, encode(value));
  }
  await edit({ events, records, replace });
  for (const [position, event] of events.entries()) {
    if (event.kind === "completed")
      event.body.digest = backtestDigest(
        await original.load(records.find(({ kind }) => kind === "plan").digest),
        records,
      );
    if ("round" in event.body)
      event.body.records = digestRecords(records.filter(({ round }) => round === event.body.round));
    event.seal = computeSeal(events[position - 1]?.seal, event);
  }
  const audited = new AuditRecord(
    events,
    records,
    async (digest) => added.get(digest) ?? original.content(digest),
  );
  return (scope = {}) => verify({ audited, check: async () => "" }, scope);
}

describe("with every digest made again to match,", () => {
  test("a changed weight passes the chain, and fails when recomputed", async () => {
    const verdict = await forge(run.runId, ({ records, replace }) =>
      replace(
        records.find(({ kind, strategy }) => kind === "select" && strategy === "lambda-0.5"),
        ({ weights }) => (weights[0] += 1e-16 * 2),
      ),
    );
    expect(await verdict({ quick: true })).toMatchObject({ ok: true });
    expect((await verdict()).discrepancy).toMatch(
      /^Month 2020-04: In the step select of lambda-0.5 on 2020-03-31, weights\[/,
    );
  });

  test("a run of an unknown method is refused, and one from a later release is not just blamed", async () => {
    const started = (fields) =>
      forge(run.runId, ({ events }) => Object.assign(events[0].body, fields));
    await expect((await started({ methodVersion: 99 }))({ quick: true })).rejects.toThrow(
      /method version 99.*Upgrade/,
    );
    await expect((await started({ methodVersion: 0 }))({ quick: true })).rejects.toThrow(
      /method version 0, which no/,
    );
    const later = await started({ versions: { "esg-rebalancer": "99.0.0" } });
    expect((await later({ expect: run.seal })).discrepancy).toContain(
      "a later esg-rebalancer, 99.0.0",
    );
  });

  /** The run as if it had ended while the network of its second month was in training. */
  const cutShort = (kind, more = () => {}) =>
    forge(run.runId, async (record) => {
      const { events, records } = record;
      Object.assign(events[1], { kind, body: { round: "" } });
      const reached = ({ date, kind }) =>
        kind !== "history" &&
        (date < "2020-04-30" ||
          (date === "2020-04-30" &&
            ["valuation", "ingest", "covariance", "bootstrap"].includes(kind)));
      const dropped = records.filter((record) => !reached(record));
      records.splice(0, records.length, ...records.filter(reached));
      await more({ ...record, dropped });
    });

  test("a cancelled run is recomputed as far as it got", async () => {
    const { ok, checked, notChecked } = await (await cutShort("cancelled"))();
    expect(ok).toBe(true);
    // For five strategies: two valuations, a selection and costs. Six shared steps in one month,
    // and three in the next.
    expect(checked.at(-1)).toMatch(/^29 steps/);
    expect(notChecked.join()).toContain("status is cancelled");
  });

  test("a failed run may hold no wrong step, nor one whose inputs it never had", async () => {
    const wrong = await cutShort("failed", ({ records, replace }) =>
      replace(
        records.findLast(({ kind }) => kind === "bootstrap"),
        (scenarios) => scenarios.blockLength++,
      ),
    );
    expect((await wrong()).discrepancy).toMatch(
      /^Month 2020-05: In the step bootstrap on 2020-04-30, blockLength/,
    );
    const early = await cutShort("failed", ({ records, dropped }) =>
      records.push(dropped.find(({ kind }) => kind === "search")),
    );
    expect((await early()).discrepancy).toMatch(/^Month 2020-05: .* is missing/);
  });

  test("a failed run that was resumed is said to be unfinished, not changed", async () => {
    const verdict = await forge(run.runId, ({ events }) => {
      events[1].kind = "failed";
      events.push({ ...events[1], seq: 3, kind: "resumed", body: {} });
    });
    expect((await verdict()).discrepancy).toContain("it has not ended");
  });

  test("a history that the code would not make fails its replay", async () => {
    const verdict = await forge(run.runId, ({ records, replace }) =>
      replace(
        records.findLast(({ kind }) => kind === "history"),
        ({ history }) => {
          history.events.find(
            (event) => event.activityTaskScheduledEventAttributes,
          ).activityTaskScheduledEventAttributes.activityType.name = "other";
        },
      ),
    );
    expect((await verdict({ quick: true })).discrepancy).toContain("does not match its code");
  });

  test("a changed order fails when recomputed, and a changed approver only against a filed seal", async () => {
    const [{ run_id, seal }] = await query(
      env,
      "select run_id, seal from runs where name = 'mandate'",
    );
    const order = await forge(
      run_id,
      ({ events }) => events.findLast(({ kind }) => kind === "issued").body.orders[0].quantity++,
    );
    expect((await order()).discrepancy).toMatch(/orders\[\w+-\d\]\.quantity is \d+ on record/);
    const cut = await forge(run_id, ({ events }) =>
      events.splice(events.findLastIndex(({ kind }) => kind === "issued")),
    );
    expect((await cut()).discrepancy).toContain("seals the round of 2020-05-29 was removed");
    const approver = await forge(run_id, ({ events }) =>
      Object.assign(
        events.find(({ kind }) => kind === "approved"),
        { actor: "other" },
      ),
    );
    expect(await approver({ quick: true })).toMatchObject({ ok: true });
    expect((await approver({ expect: seal })).discrepancy).toContain("never had the seal");
  });
});

describe("a bundle", () => {
  function rezip(change) {
    const files = unzipSync(readFileSync(zip));
    change(files);
    writeFileSync(join(folder, "changed.zip"), zipSync(files, { level: 0 }));
    return join(folder, "changed.zip");
  }

  test("that was only packed again verifies", async () => {
    expect(
      await verdictOn(
        rezip(() => {}),
        { quick: true },
      ),
    ).toMatchObject({ ok: true });
  });

  test("with one bit changed in any sort of file is caught", async () => {
    const { records } = await loadAuditRecord(db, run.runId);
    const oneOfEach = [...new Map(records.map(({ kind, digest }) => [kind, digest])).values()];
    const names = Object.keys(unzipSync(readFileSync(zip))).filter(
      (name) => !name.startsWith("results/") || oneOfEach.some((digest) => name.includes(digest)),
    );
    expect(names.length).toBeGreaterThan(20);
    for (const name of names) {
      const changed = rezip((files) => (files[name][files[name].length >> 1] ^= 1));
      expect((await verdictOn(changed, { quick: true })).discrepancy, name).toBeDefined();
    }
  });

  test.each([
    ["a file added", (files) => (files["run.js"] = strToU8("process.exit(0)")), /run.js was added/],
    ["a file removed", (files) => delete files["records.jsonl"], /has no records.jsonl/],
    [
      "a space added",
      (files) => (files["events.jsonl"] = strToU8(` ${strFromU8(files["events.jsonl"])}`)),
      /events.jsonl in the bundle/,
    ],
    ["its README removed", (files) => delete files["README.txt"], /README.txt was removed/],
    ["a path that escapes", (files) => (files["../outside"] = strToU8("x")), /unsafe/],
    [
      "a newer format",
      (files) => (files["manifest.json"] = strToU8('{"format":99}')),
      /format 99.*Upgrade/,
    ],
  ])("with %s is refused", async (_, change, message) => {
    expect((await verdictOn(rezip(change), { quick: true })).discrepancy).toMatch(message);
  });

  test("with a changed result explains nothing", async () => {
    const { digest } = (await loadAuditRecord(db, run.runId)).records.find(
      ({ kind }) => kind === "forecast",
    );
    const changed = rezip((files) => (files[`results/${digest}.json`][20] ^= 1));
    await expect(
      withBundle(changed, ({ audited }) => explain(audited, "2020-03-31", "BANK-2")),
    ).rejects.toThrow("the step forecast on 2020-03-31 was changed");
    const emptied = rezip((files) => (files["events.jsonl"] = strToU8("")));
    await expect(
      withBundle(emptied, ({ audited }) => explain(audited, "2020-03-31", "BANK-2")),
    ).rejects.toThrow("no events");
  });

  test("can be checked by its README alone", () => {
    const files = unzipSync(readFileSync(zip));
    const sha256 = (...parts) => createHash("sha256").update(Buffer.concat(parts)).digest("hex");
    const lines = (name) => strFromU8(files[name]).trimEnd().split("\n");
    let previous;
    for (const { seal: _, ...event } of lines("events.jsonl").map((line) => JSON.parse(line))) {
      const sorted = Object.fromEntries(
        Object.entries({ ...event, previous }).sort(([a], [b]) => (a < b ? -1 : 1)),
      );
      previous = sha256(strToU8(JSON.stringify(sorted)));
    }
    expect(previous).toBe(run.seal);
    expect(lines("events.jsonl").at(-1)).toContain(sha256(strToU8(`[${lines("records.jsonl")}]`)));
    for (const { digest } of lines("records.jsonl").map((line) => JSON.parse(line)))
      expect(
        sha256(files[`results/${digest}.json`], files[`results/${digest}.f64`] ?? Buffer.of()),
      ).toBe(digest);
  });

  test("that is no zip, or is unpacked, is bad input", async () => {
    await expect(withBundle(join(frozen, "prices.csv"), () => {})).rejects.toThrow(
      "cannot be opened as a zip file",
    );
    writeFileSync(join(folder, "events.jsonl"), "");
    await expect(withSource(folder, () => {})).rejects.toThrow("has been unpacked");
  });
});
