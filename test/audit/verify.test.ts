import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { strFromU8, strToU8, unzipSync, zipSync } from "fflate";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { backtestDigest } from "../../dist/activities/finish.js";
import { openDatabase } from "../../dist/db/connect.js";
import { sealOf } from "../../dist/db/events.js";
import { digestRecords } from "../../dist/db/records.js";
import { withBundle } from "../../dist/src/audit/bundle.js";
import { Dossier, dossierOf } from "../../dist/src/audit/dossier.js";
import { withSource } from "../../dist/src/audit/source.js";
import { verify } from "../../dist/src/audit/verify.js";
import { decode, digestEncoded, encode } from "../../dist/src/core/encoding.js";
import { LEAN, query, rebalancer, set, succeed } from "../support/cli.ts";
import { marketFlags, scratchFolder, smallMarket } from "../support/markets.ts";
import { serviceEnv } from "../support/services.ts";

const DATA = [...marketFlags(smallMarket()), ...LEAN];
const folder = scratchFolder();
const zip = join(folder, "run.zip");
/** A home that cannot be made, so that any service would fail to start. */
const OFFLINE = { REBALANCER_HOME: join(zip, "home") };
let env;
let db;
let run;

beforeAll(async () => {
  env = await serviceEnv();
  run = await succeed(env, "backtest", ...DATA, "--from", "2020-04", "--to", "2020-05", "--lambda", "0.5");
  await succeed(env, "bundle", "last", "--out", zip);
  await succeed(
    env,
    "mandate",
    "start",
    "--name",
    "fund",
    ...DATA,
    ...set({ calendar: "weekdays", "mandate.paper": true }),
  );
  for (const date of ["2020-06-30", "2020-07-31"]) {
    await succeed(env, "mandate", "trigger", "fund", "--as-of", date);
    await succeed(env, "mandate", "approve", "fund", "--by", "desk");
  }
  db = await openDatabase(env.DATABASE_URL);
  Object.assign(process.env, env);
});
afterAll(() => db?.$client.end());

const verdictOn = (wanted, scope = {}) =>
  withSource(wanted, (source) => verify(source, scope)).catch((error) => ({ discrepancy: error.message }));

test("a run verifies, and so does its bundle with no service", async () => {
  const verdict = await succeed(
    env,
    "verify",
    "last",
    "--expect",
    (await query(env, "select seal from events where kind = 'approved'"))[0].seal,
  );
  expect(verdict.checked.join()).toMatch(/4 Temporal histories.*and so do the orders/s);
  expect(verdict.notChecked.join()).toContain("later events are not under the filed seal");
  const offline = await succeed(OFFLINE, "verify", zip, "--expect", run.seal);
  expect(offline).toMatchObject({ ok: true, seal: run.seal, notChecked: [] });
  expect(offline.checked.join()).toContain("3 Temporal histories");
  expect((await verdictOn(run.runId, { month: "2020-05" })).notChecked.join()).toContain("Months other than 2020-05");
  expect(await rebalancer(OFFLINE, "verify", zip, "--expect", "0".repeat(64))).toMatchObject({
    code: 1,
    stdout: expect.stringContaining("never had the seal"),
  });
});

test("for the tfjs engine it says what it took on trust", async () => {
  const { runId } = await succeed(
    env,
    "backtest",
    ...DATA,
    "--from",
    "2020-12",
    "--lambda",
    "1",
    ...set({ "forecast.engine": "tfjs", "forecast.epochs": 1 }),
  );
  expect(await verdictOn(runId)).toMatchObject({
    ok: true,
    notChecked: expect.arrayContaining([expect.stringContaining("1 trainings by the tfjs engine")]),
  });
});

test("explain gives the stored weight, with shares that sum to 1, or why an asset was out", async () => {
  const explain = (asset) => succeed(OFFLINE, "explain", zip, "--date", "2020-04-30", "--asset", asset);
  const held = await query(
    env,
    "select asset, weight from weights where run_id = $1 and date = '2020-04-30' and strategy = 'lambda-0.5'",
    run.runId,
  );
  const choices = (await Promise.all(held.map(({ asset }) => explain(asset)))).map(({ choices: [choice] }) => choice);
  expect(choices.map(({ weight }) => weight)).toEqual(held.map(({ weight }) => weight));
  for (const share of ["varianceShare", "diversificationShare"])
    expect(choices.reduce((total, choice) => total + choice[share], 0)).toBeCloseTo(1, 12);
  const [{ variance }] = await query(
    env,
    "select variance from fronts where run_id = $1 and date = '2020-04-30' and selected",
    run.runId,
  );
  expect(choices[0].volatility).toBeCloseTo(Math.sqrt(variance), 12);
  expect(await explain("BANK-1")).toMatchObject({ eligible: false, reason: expect.stringContaining("stale") });
  expect((await rebalancer(OFFLINE, "explain", zip, "--date", "2020-04-15", "--asset", "BANK-2")).stderr).toContain(
    "2020-03-31 or 2020-04-30",
  );
});

const resultOf = (kind, strategy = "") =>
  `digest = (select digest from store.records where run_id = $run and kind = '${kind}' and strategy like '${strategy}%' order by date desc limit 1)`;
const CHANGES = [
  [
    "a weight",
    `update store.results set body = jsonb_set(body, '{weights,1}', '0.5') where ${resultOf("select", "lambda")}`,
    /Month 2020-05.*select of lambda-0.5 on 2020-04-30, weights\[\w+-\d\] is 0.5 on record, and 0\.\d+ recomputed/,
  ],
  [
    "a price",
    `update store.results set arrays = set_byte(arrays, 9000, 255 - get_byte(arrays, 9000)) where ${resultOf("market")}`,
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
  ["a result's removal", `delete from store.results where ${resultOf("forecast")}`, /is missing/],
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
  ["the start's removal", "delete from store.events where run_id = $run and seq = 1", /Event 1 is missing/],
  ["the ending's removal", "delete from store.events where run_id = $run and seq = 2", /its ending was removed/],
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
  await query(env, `create or replace view weights as select * from (${text.replace(/;$/, "")}) w where weight > 0.1`);
  const { discrepancy } = await verdictOn(run.runId, { quick: true });
  await query(env, `create or replace view weights as ${text}`);
  expect(discrepancy).toContain("The view public.weights is not as this release defines it");
  expect(await verdictOn(run.runId, { quick: true })).toMatchObject({ ok: true });
});

/** A dossier after `edit`, with every digest and seal made again to match. */
async function forge(runId, edit) {
  const original = await dossierOf(db, runId);
  const [events, records, added] = [structuredClone(original.events), structuredClone(original.records), new Map()];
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
    event.seal = sealOf(events[position - 1]?.seal, event);
  }
  const dossier = new Dossier(events, records, async (digest) => added.get(digest) ?? original.content(digest));
  return (scope = {}) => verify({ dossier, check: async () => "" }, scope);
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
    expect((await verdict({ quick: true })).discrepancy).toContain("is not what its code does");
  });

  test("a changed order fails when recomputed, and a changed approver only against a filed seal", async () => {
    const [{ run_id, seal }] = await query(env, "select run_id, seal from runs where kind = 'mandate'");
    const order = await forge(
      run_id,
      ({ events }) => events.findLast(({ kind }) => kind === "issued").body.orders[0].quantity++,
    );
    expect((await order()).discrepancy).toMatch(/orders\[\w+-\d\]\.quantity is \d+ on record/);
    const approver = await forge(run_id, ({ events }) =>
      Object.assign(
        events.find(({ kind }) => kind === "approved"),
        { actor: "other" },
      ),
    );
    expect(await approver()).toMatchObject({ ok: true });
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

  test("with one bit changed in any of its files is caught", async () => {
    const names = Object.keys(unzipSync(readFileSync(zip)));
    expect(names.length).toBeGreaterThan(40);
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
    ["a path that escapes", (files) => (files["../outside"] = strToU8("x")), /unsafe/],
    ["a newer format", (files) => (files["manifest.json"] = strToU8('{"format":99}')), /format 99.*Upgrade/],
  ])("with %s is refused", async (_, change, message) => {
    expect((await verdictOn(rezip(change), { quick: true })).discrepancy).toMatch(message);
  });

  test("that is no zip is bad input", async () => {
    await expect(withBundle(DATA[1], () => {})).rejects.toThrow("cannot be opened as a zip file");
  });
});
