/**
 * What users stored with each released format, made by `npm run freeze`. Once released, these files
 * never change.
 */
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { describe, expect, onTestFinished, test } from "vitest";
import { restore } from "../../dist/db/backup.js";
import { openDatabase } from "../../dist/db/connect.js";
import { MIGRATIONS } from "../../dist/db/migrate.js";
import { allViews } from "../../dist/db/views.js";
import { replay } from "../../dist/src/audit/replay.js";
import { withSource } from "../../dist/src/audit/source.js";
import { verify } from "../../dist/src/audit/verify.js";
import { digestValue } from "../../dist/src/core/encoding.js";
import { query, succeed } from "../support/cli.ts";
import { freshDatabase, serviceEnv } from "../support/services.ts";

const FROZEN = join(import.meta.dirname, "../fixtures/frozen");

describe.each(readdirSync(FROZEN))("format %s", (version) => {
  const path = (name) => join(FROZEN, version, name);
  const promised = () => JSON.parse(gunzipSync(readFileSync(path("promised.json.gz"))).toString());

  test.each(["backtest", "mandate"])("its %s's bundle verifies", async (name) => {
    const { ok, discrepancy } = await withSource(path(`${name}.zip`), (source) =>
      verify(source, {}),
    );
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
    const cellsOf = (view, columns) =>
      view?.rows
        .map((row) => JSON.stringify(columns.map((column) => row[view.columns.indexOf(column)])))
        .sort();
    for (const [runId, views] of Object.entries(promised().views)) {
      const shown = new Map((await allViews(db, runId)).map((view) => [view.name, view]));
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

  test("its mandate goes on for another month, under the seal that it had", async () => {
    const env = await serviceEnv();
    const [{ status }] = (await succeed(env, "restore", path("database"))).filter(
      ({ kind }) => kind === "mandate",
    );
    expect(status).toBe("paused");
    await succeed(
      env,
      "mandate",
      "update",
      "mandate",
      "--prices",
      path("prices.csv"),
      "--esg",
      path("esg.csv"),
    );
    await succeed(env, "mandate", "resume", "mandate");
    await succeed(env, "mandate", "trigger", "mandate", "--as-of", "2020-06-30");
    expect(
      await query(
        env,
        "select months from performance join runs using (run_id) where kind = 'mandate'",
      ),
    ).toContainEqual({ months: 2 });
    const seal = await withSource(path("mandate.zip"), async ({ audited }) => audited.seal);
    const { checked, notChecked } = await succeed(env, "verify", "mandate", "--expect", seal);
    expect(checked.join()).toContain("and so do the orders");
    expect(notChecked).toEqual([
      expect.stringContaining("later events are not under the filed seal"),
    ]);
  });

  test("its open mandate's history replays", async () => {
    const history = JSON.parse(readFileSync(path("open-mandate.json"), "utf8"));
    expect(history.events.at(-1).eventType).toBe("EVENT_TYPE_TIMER_STARTED");
    const { workflowId } = history.events[0].workflowExecutionStartedEventAttributes;
    await replay([{ workflowId, history }]);
  });
});
