/** A mandate's book: how fast a large one is read, and how a paper one tracks its backtest. */
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import Big from "big.js";
import { operator, withJournal } from "../db/events.ts";
import { isServed } from "../db/liveness.ts";
import { viewRows } from "../db/views.ts";
import { triggerMandate } from "../src/client/mandates.ts";
import { dataAction } from "../src/core/ledger/actions.ts";
import { type Draft, execution, payment, posting } from "../src/core/ledger/entries.ts";
import { Calendar } from "../src/core/market/calendar.ts";
import { addMonths, monthRange } from "../src/core/market/dates.ts";
import { Series } from "../src/core/market/series.ts";
import { sum } from "../src/core/numeric/statistics.ts";
import { readData } from "../src/mandate/data.ts";
import { changeMandate, loadMandate } from "../src/mandate/journal.ts";
import { MANDATE_DEFAULTS, readOpeningBook, startMandate } from "../src/mandate/lifecycle.ts";
import { approve } from "../src/mandate/orders/approval.ts";
import { fillPaperOrders } from "../src/mandate/orders/paper.ts";
import { mandateStatus } from "../src/mandate/status.ts";
import { readSettings } from "../src/method/read.ts";
import { toBeancount } from "../src/report/beancount.ts";
import { percent } from "../src/report/format.ts";
import { type Platform, withDatabase, withPlatform } from "../src/services/platform.ts";
import { SHARED_QUEUE } from "../workflows/queues.ts";
import { TEST_DATA } from "./data.ts";
import { peer, type Row, scratch, time } from "./harness.ts";

const MAIN = resolve(import.meta.dirname, "../dist/src/cli/main.js");
const FILES = join(TEST_DATA, "data/corporate-actions");
const calendar = new Calendar("XNYS");
const home = join(process.env.BENCH_HOMES ?? scratch, "ledger");
Object.assign(process.env, { REBALANCER_HOME: home, DATABASE_URL: "", TEMPORAL_ADDRESS: "" });

/** Ten years of 300 holdings. Each is ordered, filled and valued monthly, and pays quarterly. */
export function ledgerRows(): Promise<Row[]> {
  return withDatabase(async (db) => {
    const settings = readSettings(undefined, [], {
      ...MANDATE_DEFAULTS,
      name: `large-${Date.now()}`,
      calendar: "XNYS",
      currency: "USD",
    });
    const runId = await startMandate(
      db,
      settings,
      { cash: 1e12, shares: [], warnings: [] },
      operator(),
      "none",
    );
    const assets = Array.from({ length: 300 }, (_, i) => `STOCK${i}`);
    let count = 1;
    await withJournal(db, runId, operator(), async ({ append }) => {
      const enter = (kind: string, drafts: Draft[]): Promise<unknown> => {
        const entries = drafts.map(({ postings, ...draft }) => ({
          ...draft,
          id: `E${++count}`,
          postings: postings.map((each) => ({ ...each, currency: "USD" })),
        }));
        return append({ kind, entries } as { kind: string });
      };
      for (const [i, month] of monthRange("2011-01", "2020-12").entries()) {
        const date = calendar.lastBusinessDay(month);
        const set = `${runId.slice(0, 8)}-${month.replace("-", "")}-1`;
        const orders = assets.map((asset, j) => ({
          asset,
          id: `${set}-${j}`,
          side: "buy",
          quantity: 10 + j,
          price: 20.25 + ((i + j) % 80),
          fee: 4000,
        }));
        const closes = orders.map(({ asset, price }) => [asset, price]);
        const issued = {
          set,
          held: addMonths(month, 1),
          date,
          pricedOn: date,
          orders,
          prices: closes,
          valuations: {},
          remarks: [],
        };
        for (const event of [
          { kind: "valued", days: [{ date, closes }] },
          { kind: "issued", ...issued },
          { kind: "closed", set },
        ])
          await append(event);
        await enter(
          "filled",
          orders.map(({ asset, id, quantity, price }) =>
            execution(date, asset, new Big(quantity), 40, { id, order: id, price: `${price}` }),
          ),
        );
        const dividends = assets
          .filter((_, j) => j % 3 === i % 3)
          .flatMap((asset): Draft[] => {
            const earned = [
              ...posting("receivable", 123.45, asset),
              ...posting("dividends", -123.45, asset),
            ];
            const settled = [
              ...posting("receivable", -123.45, asset),
              ...posting("dividends", 123.45, asset),
            ];
            return [
              {
                ...dataAction("dividend", asset, `${month}-05`, { cash: "0.25" }),
                postings: earned,
              },
              payment("dividend", `${month}-20`, 123.45, asset),
              {
                kind: "settlement",
                date: `${month}-20`,
                asset,
                key: `settlement ${asset} ${month}`,
                postings: settled,
              },
            ];
          });
        await enter("booked", dividends);
      }
    });
    const seconds = await time(() => mandateStatus(db, runId, Date.now()));
    const book = join(scratch, "book.beancount");
    writeFileSync(book, toBeancount(await loadMandate(db, runId)));
    const peerSeconds = peer<number>("ledger.py", ["beancount==3.2.3"], book);
    const note = `${count} entries; ours includes reading them from Postgres`;
    return [
      {
        work: "status, ten years of 300 holdings",
        seconds,
        peer: "Beancount's loader",
        peerSeconds,
        note,
      },
    ];
  });
}

/** A paper mandate on real closes, with no entry by hand, beside the backtest on adjusted ones. */
export async function trackingRows(): Promise<Row[]> {
  const worker = spawn(process.execPath, [MAIN, "worker"], { stdio: "ignore" });
  const stopped = once(worker, "exit");
  const start = performance.now();
  const gaps = await withPlatform(track).finally(() => worker.kill() && stopped);
  const note = Object.entries(gaps)
    .map(([name, gap]) => `${name} ${percent(gap, 3)}`)
    .join(", ");
  return [
    {
      work: "60 months on paper; a year",
      seconds: (performance.now() - start) / 1000,
      peer: "",
      note,
    },
  ];
}

async function track(platform: Platform): Promise<Record<string, number>> {
  const { db } = platform;
  const shared = {
    ...{ ...MANDATE_DEFAULTS, calendar: "XNYS", benchmarks: [], name: `paper-${Date.now()}` },
    ...{ forecast: { model: "filtered" }, search: { solver: "exact" } },
    data: { prices: join(FILES, "prices"), esg: join(FILES, "esg.csv") },
  };
  const settings = readSettings(undefined, [], { ...shared, mandate: { paper: true } });
  const runId = await startMandate(
    db,
    settings,
    await readOpeningBook(settings),
    operator(),
    "none",
  );
  while (!(await isServed(db, SHARED_QUEUE))) await sleep(200);
  for (const month of monthRange("2015-12", "2020-12")) {
    const result = await triggerMandate(platform, runId, {
      actor: "bench",
      asOf: calendar.lastBusinessDay(month),
    });
    if (!("proposal" in result)) throw new Error(JSON.stringify(result));
    if (result.proposal.orders.length > 0) await changeMandate(db, runId, operator(), approve);
    await fillPaperOrders(db, runId, Date.now());
  }
  const file = join(scratch, "backtest.json");
  writeFileSync(
    file,
    JSON.stringify({ ...shared, name: "backtest", from: "2016-01", to: "2020-12" }),
  );
  const backtest = JSON.parse(
    execFileSync(process.execPath, [MAIN, "backtest", file, "--json"], {
      encoding: "utf8",
      stdio: "pipe",
    }),
  );

  const [paper, ideal] = await Promise.all(
    [runId, backtest.runId].map(async (id) => {
      const text =
        "select date::text, wealth, gross_return as gross, net_return as net from wealth where run_id = $1 and strategy = 'lambda-0.5' order by 1";
      return (
        await db.$client.query<{ date: string; wealth: number; gross: number; net: number }>(text, [
          id,
        ])
      ).rows;
    }),
  );
  const mandate = await loadMandate(db, runId);
  const { prices } = (await readData(mandate)).market;
  // Each month's gap in growth, in four parts that sum to it.
  const parts = paper.slice(1).map(({ date, gross, net }, month) => {
    const before = paper[month];
    const held = mandate.ledger.on(before.date).positions.map(({ asset, value }) => {
      const price = new Series(prices, asset);
      return {
        weight: value.toNumber() / before.wealth,
        gain: price.on(date) / price.on(before.date) - 1,
      };
    });
    const target = ideal[month + 1];
    const scaled = sum(held.map(({ weight }) => weight)) * target.gross;
    const adjusted = sum(held.map(({ weight, gain }) => weight * gain));
    const gaps = [
      scaled - target.gross,
      adjusted - scaled,
      gross - adjusted,
      net - gross - (target.net - target.gross),
    ];
    return gaps.map((gap) => gap / (1 + target.net));
  });
  const [own, other] = await Promise.all(
    [runId, backtest.runId].map(
      async (id) =>
        (await viewRows(db, "performance", id)).find(({ strategy }) => strategy === "lambda-0.5")
          ?.cagr ?? 0,
    ),
  );
  const names = [
    "cash held",
    "whole shares and skipped trades",
    "dividends not reinvested",
    "fees",
  ];
  const yearly = names.map((name, part) => [
    name,
    ((1 + other) * sum(parts.map((gaps) => gaps[part]))) / 5,
  ]);
  const widest = Math.max(
    ...paper.slice(1).map(({ net }, month) => Math.abs(net - ideal[month + 1].net)),
  );
  return {
    mandate: own,
    backtest: other,
    ...Object.fromEntries(yearly),
    "widest gap in a month": widest,
  };
}
