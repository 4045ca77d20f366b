/** What users stored with each released format, made by `npm run freeze`. Once released, these files never change. */
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { replay } from "../../dist/src/audit/replay.js";
import { query, succeed } from "../support/cli.ts";
import { serviceEnv } from "../support/services.ts";

const FROZEN = join(import.meta.dirname, "../fixtures/frozen");

describe.each(readdirSync(FROZEN))("format %s", (version) => {
  const path = (name) => join(FROZEN, version, name);

  test.each(["backtest", "mandate"])("its %s's bundle verifies", async (name) => {
    expect((await succeed({}, "verify", path(`${name}.zip`))).ok).toBe(true);
  });

  test("its database migrates, and shows and verifies the same runs", async () => {
    const env = await serviceEnv();
    await succeed(env, "restore", path("database"));
    for (const name of ["backtest", "mandate"]) {
      const { seal } = await succeed({}, "verify", path(`${name}.zip`), "--quick");
      expect((await succeed(env, "verify", name, "--expect", seal)).ok).toBe(true);
    }
    expect(
      await query(
        env,
        "select name, months from performance join runs using (run_id) where strategy = 'lambda-0.5' order by 1",
      ),
    ).toEqual([
      { name: "backtest", months: 2 },
      { name: "mandate", months: 1 },
    ]);
    expect(await query(env, "select distinct approved_by from orders")).toEqual([{ approved_by: "desk" }]);
  });

  test("its open mandate's history replays", async () => {
    const history = JSON.parse(readFileSync(path("open-mandate.json"), "utf8"));
    expect(history.events.at(-1).eventType).toBe("EVENT_TYPE_TIMER_STARTED");
    const { workflowId } = history.events[0].workflowExecutionStartedEventAttributes;
    await replay([{ workflowId, history }]);
  });
});
