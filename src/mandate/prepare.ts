/** The start of a round: one try at a month's orders. */
import type { Queries } from "../../db/connect.ts";
import { SYSTEM } from "../../db/events.ts";
import { digestValue } from "../core/encoding.ts";
import { InputError } from "../core/errors.ts";
import { tradingHistory } from "../core/market/history.ts";
import type { Market } from "../core/market/panel.ts";
import { preflight } from "../core/market/preflight.ts";
import { buildWindow } from "../core/market/window.ts";
import type { Appraisal } from "../core/portfolio/wealth.ts";
import { listStrategies, type Plan, windowOptions } from "../method/plan.ts";
import {
  describeLateness,
  findSuspects,
  newestCloses,
  oldCloses,
  oldIndex,
  readAsOf,
} from "./data.ts";
import type { Delayed, Issued, PerAsset } from "./events.ts";
import { changeMandate } from "./journal.ts";
import type { Mandate } from "./state.ts";

/** A plan for one month, with the mandate as it stood. */
export interface RoundPlan extends Plan {
  preparedAt: number;
  revision: number;
  /** The newest close of every asset. */
  closes: PerAsset;
  appraisal: Appraisal;
  /** The earlier months, oldest first. */
  past: Pick<Issued, "held" | "date" | "valuations" | "trades" | "forecast">[];
}

export type Obstacle = Omit<Delayed, "kind">;

/**
 * Reads the data and plans the decision of `date`, or says what it waits for. Throws if the data
 * cannot be used.
 */
export async function planRound(
  mandate: Mandate,
  date: string,
  now: number,
): Promise<{ plan: RoundPlan; market: Market } | Obstacle> {
  const { calendar, settings, book, awaitingFills: sent } = mandate;
  const held = calendar.monthHeld(date);
  if (sent && sent.held < held) {
    const message =
      `The orders ${sent.set} were approved and have no fills, so the book may be wrong. ` +
      "Read the broker's file with `mandate fills`, or if they were never sent, `mandate reject --unsent`.";
    return { held, cause: "fills-late", message };
  }
  const data = await readAsOf(settings, date);
  const lateness = describeLateness(data, calendar.shift(date, -settings.decisionLag));
  if (lateness) return { held, cause: "data-late", message: `The data are late: ${lateness}` };

  const history = tradingHistory(data.market, settings.esg.lagMonths);
  const window = buildWindow(history, date, windowOptions(settings));
  const closes = newestCloses(data.closes);
  const unpriced = [...book.shares.keys(), ...window.assets].find((asset) => !closes.has(asset));
  if (unpriced)
    throw new InputError(
      `${unpriced} has no close to value it at. Add it to the data, or correct the book with \`mandate adjust\`.`,
    );
  const suspects = findSuspects(data, window, mandate);
  if (suspects.size > 0) {
    const message = `The data look wrong. ${[...suspects.values()].join(" ")} Mend them, or let them pass with \`mandate accept\`.`;
    return { held, cause: "data-suspect", message, suspects: [...suspects.keys()] };
  }

  const periods = [{ held, date, until: date }];
  const { groups } = data;
  const plan = {
    methodVersion: mandate.method.version,
    settings,
    market: digestValue(data.market),
    groups,
    periods,
    strategies: listStrategies(settings, data.market),
    sources: data.sources,
    warnings: [
      ...data.warnings,
      ...oldCloses(data, [...book.shares.keys(), ...window.assets], window.end),
      ...oldIndex(data, window.end),
      ...preflight({ ...history, index: undefined }, periods, settings, groups),
    ],
    preparedAt: now,
    revision: mandate.revision,
    closes: [...closes],
    appraisal: appraiseBook(mandate, held, closes, data.closes.dates.at(-1) as string),
    past: previousDecisions(mandate, held),
  };
  return { plan, market: data.market };
}

export function previousDecisions(mandate: Mandate, before: string): RoundPlan["past"] {
  return mandate.setsBefore(before).map(({ held, date, valuations, trades, forecast }) => ({
    held,
    date,
    valuations,
    trades,
    forecast,
  }));
}

export function appraiseBook(
  mandate: Mandate,
  held: string,
  closes: Map<string, number>,
  date: string,
): Appraisal {
  const before = mandate.setsBefore(held).at(-1)?.totals ?? mandate.totals;
  const since = (key: keyof typeof before): number => (mandate.totals[key] - before[key]) / 100;
  const totals = { flows: since("flows"), fees: since("fees"), traded: since("traded") };
  return mandate.method.mandate.appraiseBook(mandate.book, closes, date, totals);
}

/**
 * Records why a month has no orders yet. The same obstacle is recorded once, however often it is
 * met.
 */
export function recordObstacle(
  db: Queries,
  runId: string,
  at: number,
  obstacle: Obstacle,
): Promise<void> {
  return changeMandate(
    db,
    runId,
    { actor: SYSTEM, at },
    async ({ mandate: { delay, status }, record, notify }) => {
      const again = delay?.held === obstacle.held && delay.cause === obstacle.cause;
      if (status !== "running" || (again && delay.message === obstacle.message)) return;
      await record({ kind: "delayed", ...obstacle });
      if (!again || obstacle.suspects)
        await notify(
          obstacle.cause,
          `no orders for ${obstacle.held} yet, and the holdings stay as they are. ${obstacle.message}`,
        );
    },
  );
}
