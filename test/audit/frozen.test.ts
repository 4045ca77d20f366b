/**
 * What users stored with each released format, made by `npm run freeze`. Once released, these files
 * never change.
 */
import { once } from "node:events";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { restore } from "../../dist/db/backup.js";
import { openDatabase } from "../../dist/db/connect.js";
import { MIGRATIONS } from "../../dist/db/migrate.js";
import { allViews } from "../../dist/db/views.js";
import { replay } from "../../dist/src/audit/checks/replay.js";
import { withSource } from "../../dist/src/audit/source.js";
import { verify } from "../../dist/src/audit/verify.js";
import { digestValue } from "../../dist/src/core/encoding.js";
import { rebuildViews } from "../../dist/src/mandate/book/views.js";
import { METHOD_VERSIONS } from "../../src/config/versions.ts";
import { query, succeed } from "../support/cli.ts";
import { scratchFolder } from "../support/markets.ts";
import { freshDatabase, serviceEnv } from "../support/services.ts";

const FROZEN = join(import.meta.dirname, "../fixtures/frozen");

const NEWEST = METHOD_VERSIONS.at(-1);

/** Serves a fixture's data at the address that its mandate has on record. */
async function serve(source, path) {
  const { port } = new URL(source.path ?? source);
  const server = createServer(({ url }, response) => response.end(readFileSync(path(url))));
  onTestFinished(() => server.close().closeAllConnections());
  // Some connection may have been given this port for a moment.
  await vi.waitFor(() => once(server.listen(port, "127.0.0.1"), "listening"), 90_000);
}

describe.each(readdirSync(FROZEN))("format %s", (version) => {
  const path = (name) => join(FROZEN, version, name);
  const promised = () => JSON.parse(gunzipSync(readFileSync(path("promised.json.gz"))).toString());

  const bundles = readdirSync(path("")).filter((name) => name.endsWith(".zip"));
  test.each(bundles)("its bundle %s verifies", async (name) => {
    const { ok, discrepancy } = await withSource(path(name), (source) => verify(source, {}));
    expect(ok, discrepancy).toBe(true);
  });

  test("its migrations are unchanged, since databases that have had them would not follow", () => {
    for (const [file, digest] of promised().migrations)
      expect(digestValue(readFileSync(new URL(file, MIGRATIONS), "utf8")), file).toBe(digest);
  });

  test("its database migrates, and every view still has its columns and rows", async () => {
    const db = await openDatabase(await freshDatabase());
    onTestFinished(() => db.$client.end());
    await restore(db, path("database"));
    await rebuildViews(db);
    // That release averaged the fills' prices in floats, and so showed 111.1574 as 111.15739999999998.
    const cell = (column, value) =>
      column === "filled_price" ? Number(value?.toPrecision(14)) : value;
    const cellsOf = (view, columns) =>
      view?.rows
        .map((row) =>
          JSON.stringify(columns.map((column) => cell(column, row[view.columns.indexOf(column)]))),
        )
        .sort();
    for (const [runId, views] of Object.entries(promised().views)) {
      const shown = new Map((await allViews(db, runId, [])).map((view) => [view.name, view]));
      for (const view of views) {
        expect(shown.get(view.name)?.columns, view.name).toEqual(
          expect.arrayContaining(view.columns),
        );
        expect(cellsOf(shown.get(view.name), view.columns), view.name).toEqual(
          cellsOf(view, view.columns),
        );
      }
    }
  });

  test("its mandate goes on untouched, and again after an upgrade, under the seal that it had", async () => {
    const env = await serviceEnv();
    const restored = await succeed(env, "restore", path("database"));
    expect(restored.find(({ kind }) => kind === "mandate").status).toBe("paused");
    const { seal, started } = await withSource(path("mandate.zip"), async ({ audited }) => audited);
    await serve(started.settings.data.prices, path);
    const mandate = (command, ...more) => succeed(env, "mandate", command, "mandate", ...more);
    const stored = async () =>
      query(
        env,
        "select method_version, months from performance join runs using (run_id) where name = 'mandate' and strategy = 'lambda-0.5'",
      );
    const verifies = async () => {
      const { checked, notChecked } = await succeed(env, "verify", "mandate", "--expect", seal);
      expect(checked.join()).toContain("and so do the orders");
      expect(notChecked).toEqual([expect.stringContaining("are not under the filed seal")]);
    };

    const { methodVersion, upgrade } = await mandate("resume");
    expect([methodVersion, upgrade.length > 0]).toEqual([Number(version), methodVersion < NEWEST]);
    const before = await mandate("trigger", "--as-of", "2020-06-30");
    await mandate("update", "--set", "mandate.expiryHours=48");
    expect(await mandate("upgrade", "--dry-run")).toMatchObject({ to: NEWEST, changes: upgrade });
    expect(await stored()).toEqual([{ method_version: methodVersion, months: 2 }]);
    await verifies();
    if (methodVersion === NEWEST) return;

    await mandate("upgrade");
    const after = await mandate("trigger", "--as-of", "2020-06-30");
    const traded = ({ orders }) =>
      orders.map(({ asset, side, quantity }) => [asset, side, quantity]);
    expect(traded(after)).toEqual(traded(before));
    expect(await mandate("approve")).toMatchObject({ methodVersion: NEWEST, upgrade: [] });
    expect(await stored()).toEqual([{ method_version: NEWEST, months: 2 }]);
    await verifies();
  });

  test("its backtest, run again under its method, has the same digest", async () => {
    const { events, started } = await withSource(
      path(bundles.includes("full.zip") ? "full.zip" : "backtest.zip"),
      async ({ audited }) => audited,
    );
    const file = join(scratchFolder(), "settings.json");
    const settings = JSON.stringify({ ...started.settings, method: Number(version) });
    writeFileSync(file, settings.replace(/http:\/\/127\.0\.0\.1:\d+/g, path("")));
    const { digest } = await succeed(await serviceEnv(), "backtest", file);
    expect(digest).toBe(events.at(-1).body.digest);
  });

  test("its open mandate's history replays", async () => {
    const history = JSON.parse(readFileSync(path("open-mandate.json"), "utf8"));
    expect(history.events.at(-1).eventType).toBe("EVENT_TYPE_TIMER_STARTED");
    const { workflowId } = history.events[0].workflowExecutionStartedEventAttributes;
    await replay([{ workflowId, history }]);
  });
});
