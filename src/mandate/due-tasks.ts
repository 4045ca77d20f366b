import type { Queries } from "../../db/connect.ts";
import { SYSTEM } from "../../db/events.ts";
import { changeMandate } from "./journal.ts";
import { fillPaperOrders } from "./orders/paper.ts";
import { nextRebalance, scheduledDay } from "./schedule.ts";

/** What a mandate's workflow is to do next. Times are in milliseconds since 1970. */
export interface DueTasks {
  /** The ids of the notices to send. */
  notices: string[];
  stopped: boolean;
  /** Whether a month's orders are due. */
  due: boolean;
  /** When to look again, if nothing happens sooner. */
  wakeAt: number;
}

/**
 * Does the tasks that time alone brings (expiry, paper fills, missed months), and says what comes
 * next.
 */
export async function runDueTasks(db: Queries, runId: string, now: number): Promise<DueTasks> {
  const awaitingClose = await fillPaperOrders(db, runId, now);
  return changeMandate(
    db,
    runId,
    { actor: SYSTEM, at: now },
    async ({ mandate, record, notify }) => {
      const stopped = mandate.status === "stopped";
      while (!stopped && nextRebalance(mandate).deadline <= now) {
        const { held, date } = nextRebalance(mandate);
        const delay = mandate.delay?.held === held ? mandate.delay.message : "No worker was up.";
        const reason = mandate.status === "paused" ? "The mandate was paused." : delay;
        await record({ kind: "missed", held, reason });
        await notify(
          "missed",
          `the rebalance of ${date} was missed, and the holdings stay as they are. ${reason}`,
        );
      }
      const { at, deadline } = nextRebalance(mandate);
      const due = scheduledDay(mandate, now) !== undefined;
      const times = [at, deadline];
      if (due || awaitingClose) times.push(now + 60_000 * mandate.settings.mandate.retryMinutes);
      if (mandate.lastSet?.status === "proposed") times.push(Date.parse(mandate.lastSet.expiresAt));
      return {
        notices: [...mandate.notices.keys()],
        stopped,
        due,
        wakeAt: Math.min(...times.filter((time) => time > now), now + 40 * 86_400_000),
      };
    },
  );
}
