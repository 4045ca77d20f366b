/** The report and the dashboard, in a real browser. */
import { once } from "node:events";
import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { serve } from "@hono/node-server";
import { chromium } from "playwright-core";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { openDatabase } from "../../db/connect.ts";
import { findPlan } from "../../db/records.ts";
import { load } from "../../db/results.ts";
import { createBacktests, endRun } from "../../db/runs.ts";
import { percent, whole } from "../../src/report/format.ts";
import { dashboard } from "../../src/server/dashboard/routes.ts";
import { executablePath } from "../support/browser.ts";
import { LEAN, QUICK, query, rebalancer, succeed } from "../support/cli.ts";
import { succeedHere } from "../support/mandates.ts";
import { scratchFolder } from "../support/markets.ts";
import { serviceEnv } from "../support/services.ts";
import { awkwardMarket, NAMES, SCRIPT } from "./names.ts";

const folder = scratchFolder();
let [env, db, server, browser, page, origin, report] = [];
const faults = [];
const ids = {};

/** Stores the finished run's plan as a new run, which no worker takes. */
async function addUnfinishedRun() {
  const plan = await load(db, await findPlan(db, ids.done));
  const [runId] = await createBacktests(db, [{ plan, market: await load(db, plan.market) }]);
  return runId;
}

beforeAll(async () => {
  env = { ...(await serviceEnv()), PWD: folder };
  const settings = [...awkwardMarket(33), ...QUICK, "--set", "constraints.maxWeight=0.1"];
  ids.done = (
    await succeedHere(env, "backtest", ...settings, "--from", "2020-01", "--name", SCRIPT)
  ).runId;
  report = pathToFileURL((await succeed(env, "report", "last")).path).href;
  const groups = join(folder, "groups.csv");
  const held = await query(env, "select distinct asset from weights");
  writeFileSync(
    groups,
    ["asset,name", ...held.map(({ asset }, i) => `${asset},Firm ${i}`)].join("\n"),
  );
  await succeedHere(
    env,
    "mandate",
    "start",
    "--name",
    NAMES[3],
    ...settings,
    "--set",
    "calendar=weekdays",
    "--set",
    `data.groups=${groups}`,
  );
  await succeedHere(env, "mandate", "trigger", NAMES[3], "--as-of", "2020-06-30");
  ids.mandate = (await query(env, "select run_id from runs where kind = 'mandate'"))[0].run_id;

  db = await openDatabase(env.DATABASE_URL);
  ids.begun = await addUnfinishedRun();
  server = serve({
    fetch: dashboard(db, { temporalUi: "http://temporal.invalid/namespaces/default" }).fetch,
    hostname: "127.0.0.1",
    port: 0,
  });
  await once(server, "listening");
  origin = `http://127.0.0.1:${server.address().port}`;
  browser = executablePath && (await chromium.launch({ executablePath }));
  page = await browser?.newPage({ viewport: { width: 375, height: 700 } });
  page
    ?.on("console", (message) => faults.push(message.text()))
    .on("pageerror", (error) => faults.push(error));
  await page?.route("**", (route) => {
    const url = route.request().url();
    if (url === report || url.startsWith(`${origin}/`)) return route.continue();
    faults.push(url);
    return route.abort();
  });
});

afterAll(async () => {
  await browser?.close();
  server?.close().closeAllConnections();
  await db?.$client.end();
});

/** A test with a page, which must log nothing and ask for nothing from elsewhere. */
function browse(name, address, body = async () => {}) {
  test(name, async (context) => {
    context.skip(!executablePath, "no chromium or google-chrome is on PATH");
    await page.goto(address());
    expect(await page.locator("main").textContent()).not.toMatch(/NaN|undefined|\[object|\bnull\b/);
    expect(await page.content()).not.toMatch(/="[^"]*NaN/);
    expect(await page.locator("script, img:not([src^='data:'])").count()).toBe(1);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(375);
    await body(page);
    expect(faults.splice(0)).toEqual([]);
  });
}

const tipAt = async (page, selector, position) => {
  await page.locator(selector).first().scrollIntoViewIfNeeded();
  await page.waitForFunction(() => new Promise(requestAnimationFrame));
  const box = await page.locator(selector).first().boundingBox();
  await page.mouse.move(
    box.x + (position?.x ?? box.width / 2),
    box.y + (position?.y ?? box.height / 2),
  );
  return page.locator("#tip").innerText();
};

describe("the report", () => {
  browse(
    "opens with the answer, and has every section",
    () => report,
    async (page) => {
      expect(await page.locator("h1").textContent()).toBe(SCRIPT);
      expect(await page.locator(".answer").textContent()).toMatch(
        /^Over 12 months and after fees.*luck.*3 trials/s,
      );
      expect(
        await page.locator("section").evaluateAll((all) => all.map(({ id }) => id).join(" ")),
      ).toBe(
        "wealth luck returns weights attribution limits trading esg fronts forecasts market data settings",
      );
      for (const name of NAMES)
        expect(await page.locator("#market td").allTextContents()).toContain(name);
    },
  );

  browse(
    "gives stored values on hovering",
    () => report,
    async (page) => {
      const [last] = await query(
        env,
        "select * from wealth where run_id = $1 and strategy = 'lambda-1' order by date desc",
        ids.done,
      );
      expect(await tipAt(page, "#wealth .hover line:last-child")).toContain(
        `lambda-1: ${whole(last.wealth)}`,
      );
      const [, asset, shown] = (await tipAt(page, "#weights .heatmap > img", { x: 2, y: 2 })).match(
        /^(.*), 2019-12: (.*)%$/,
      );
      const decision =
        "run_id = $1 and strategy = 'lambda-0' and date = '2019-12-31' and asset = $2";
      const [held] = await query(
        env,
        `select weight from weights where ${decision}`,
        ids.done,
        asset,
      );
      expect(Number(shown)).toBeCloseTo(100 * (held?.weight ?? 0), 0);
      expect(await tipAt(page, "#market .heatmap > img", { x: 2, y: 2 })).toBe(
        `${NAMES[2]}, ${NAMES[2]}: 1`,
      );
    },
  );

  browse(
    "shows the front, the swarm and the choice of the month picked",
    () => report,
    async (page) => {
      await page.locator("#month").fill("0");
      expect(await page.locator("output").textContent()).toBe("2019-12-31");
      expect(await page.locator(".picked[data-date='2019-12-31'] circle:visible").count()).toBe(3);
      expect(await page.locator(".month circle:visible").count()).toBe(3);
      const points = await query(
        env,
        "select from swarm_points where run_id = $1 and strategy = 'lambda-0' and date = '2019-12-31'",
        ids.done,
      );
      expect(
        (await page.locator(".picked path").nth(1).getAttribute("d")).match(/M/g),
      ).toHaveLength(points.length);
    },
  );

  browse(
    "keeps the months on an axis apart",
    () => report,
    async (page) => {
      const labels = await page
        .locator("#trading [aria-label='x-axis tick label']")
        .first()
        .locator("text")
        .all();
      const boxes = await Promise.all(labels.map((label) => label.boundingBox()));
      expect(await labels[0].textContent()).toBe("2020-01");
      for (const [at, { x }] of boxes.slice(1).entries())
        expect(x).toBeGreaterThan(boxes[at].x + boxes[at].width);
    },
  );

  browse(
    "unfolds for printing",
    () => report,
    async (page) => {
      await page.pdf({ pageRanges: "1" });
      expect(await page.locator("details:not([open])").count()).toBe(0);
    },
  );
});

describe("the dashboard", () => {
  browse(
    "leads from the runs to a report, a month and the next",
    () => `${origin}/`,
    async (page) => {
      await page.click(`a[href="/runs/${ids.done}"]`);
      await page.click("text=Each month's decision");
      await page.click("text=12-31");
      await page.click("text=2020-01-31 →");
      const [month] = await query(
        env,
        "select * from wealth where run_id = $1 and strategy = 'lambda-0' and date = '2020-02-28'",
        ids.done,
      );
      expect(await page.locator("td").nth(1).textContent()).toBe(percent(month.net_return));
      expect(await page.getByText("Temporal").getAttribute("href")).toBe(
        `http://temporal.invalid/namespaces/default/workflows/${ids.done}`,
      );
    },
  );

  browse(
    "shows a report, with the attribution of the whole run",
    () => `${origin}/runs/${ids.done}`,
    async (page) => {
      const shown = await page.textContent("#attribution");
      await page.goto(report);
      expect(shown).toBe(await page.textContent("#attribution"));
    },
  );
  browse(
    "shows a month, with its binding constraints",
    () => `${origin}/runs/${ids.done}/months/2020-06-30`,
    async (page) => {
      expect(await page.locator("main").innerText()).toMatch(
        /lambda-1\s+weight of .*\s+max-weight\s+10\.0%\s+10\.0%/,
      );
    },
  );
  browse(
    "compares runs of every kind",
    () => `${origin}/compare?run=${Object.values(ids).join("&run=")}`,
  );
  browse("shows a mandate's report", () => `${origin}/runs/${ids.mandate}`);
  browse("shows a mandate's month", () => `${origin}/runs/${ids.mandate}/months/2020-06-30`);

  browse(
    "says that an unfinished run has no answer yet",
    () => `${origin}/runs/${ids.begun}`,
    async (page) => {
      expect(await page.locator(".answer").textContent()).toContain(
        "interrupted, with 0 of 12 months booked",
      );
    },
  );

  browse(
    "shows a mandate's next date and waiting orders",
    () => `${origin}/mandates`,
    async (page) => {
      expect(await page.locator("main").innerText()).toMatch(
        /next decision is on \d{4}-.*Waiting for the approver/s,
      );
      expect(await page.locator("tbody tr").count()).toBe(
        (await query(env, "select from orders")).length,
      );
    },
  );

  browse(
    "leads from a mandate's page to its orders, which have no buttons where no one signs",
    () => `${origin}/mandates/${ids.mandate}`,
    async (page) => {
      expect(await page.innerText("main")).toMatch(
        /Firm \d.*Positions.*proposed.*Ledger.*opening/s,
      );
      await page.getByText("Review the orders").click();
      await page.getByText("rebalancer mandate approve").waitFor();
      expect(await page.innerText("tbody")).toMatch(/Firm \d+\s+buy/);
      expect(await page.locator("button").count()).toBe(0);
    },
  );

  browse(
    "keeps the runs up to date, and the ticks in place",
    () => `${origin}/`,
    async (page) => {
      await page.check(`[value="${ids.done}"]`);
      await endRun(db, await addUnfinishedRun(), { kind: "cancelled" });
      await page.getByText("cancelled").waitFor();
      await page.click("button");
      await page.waitForURL(`${origin}/compare?run=${ids.done}`);
    },
  );

  test.each([
    "/runs/nothing",
    "/mandates/ID",
    "/runs/ID/months/2020-13-45",
    "/runs/ID/months/'",
    "/compare?run=<b>%00",
  ])("%s is not found", async (path) => {
    const response = await fetch(origin + path.replace("ID", ids.done));
    expect(response.status).toBe(404);
    expect(await response.text()).not.toContain("<b>\0");
  });

  test("takes no request that could write", async () => {
    expect(new Set(dashboard(db).routes.map(({ method }) => method))).toEqual(new Set(["GET"]));
  });
});

test("the demo ends by giving its report's path", async () => {
  const demo = ["demo", ...LEAN, "--from", "2025-12", "--lambda", "1"];
  const { stdout } = await rebalancer({ ...env, PWD: scratchFolder() }, ...demo);
  expect(existsSync(stdout.match(/\nReport: (.*)\n$/)[1])).toBe(true);
});
