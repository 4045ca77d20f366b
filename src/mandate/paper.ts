import type { Queries } from "../../db/connect.ts";
import { SYSTEM } from "../../db/events.ts";
import { InputError } from "../core/errors.ts";
import { fillOnPaper } from "../core/portfolio/orders.ts";
import { tradingRules } from "../method/mandate.ts";
import { describeLateness, newestCloses, readAsOf } from "./data.ts";
import { changeMandate, loadMandate } from "./journal.ts";

/**
 * In paper trading, fills the approved orders at the close of the day of their approval, or of
 * their --as-of day. Gives why it cannot yet, if so.
 */
export async function fillPaperOrders(
  db: Queries,
  runId: string,
  at: number,
): Promise<string | undefined> {
  const { settings, calendar, awaitingFills: set, status } = await loadMandate(db, runId);
  if (!settings.mandate.paper || !set || status === "stopped") return undefined;
  const date = set.backdated ? set.date : calendar.dayAt(set.approvedAt as number);
  try {
    const data = await readAsOf(settings, date);
    const lateness = describeLateness(data, date);
    if (lateness) return lateness;
    await changeMandate(db, runId, { actor: SYSTEM, at }, async ({ mandate, record }) => {
      if (mandate.awaitingFills?.set !== set.set) return;
      const deals = fillOnPaper(
        mandate.book,
        set.orders,
        newestCloses(data.closes),
        tradingRules(settings),
      );
      await record({
        kind: "filled",
        fills: deals.map((deal) => ({ ...deal, id: `paper-${deal.id}`, order: deal.id, date })),
      });
      await record({ kind: "closed", set: set.set });
    });
  } catch (error) {
    if (error instanceof InputError) return error.message;
    throw error;
  }
  return undefined;
}
