import Big from "big.js";
import type { Queries } from "../../../db/connect.ts";
import { SYSTEM } from "../../../db/events.ts";
import { InputError } from "../../core/errors.ts";
import { exact } from "../../core/ledger/balances.ts";
import { execution } from "../../core/ledger/entries.ts";
import { fillOnPaper } from "../../core/portfolio/orders.ts";
import { tradingRules } from "../../method/mandate.ts";
import { book, catchUpTo } from "../book/booking.ts";
import { asOf, describeLateness, newestCloses, readData, stoppedTrading } from "../data.ts";
import { changeMandate, loadMandate } from "../journal.ts";

/**
 * In paper trading, fills the approved orders at the first close after their approval, or at that
 * of their --as-of day. Gives why it cannot yet, if so.
 */
export async function fillPaperOrders(
  db: Queries,
  runId: string,
  at: number,
): Promise<string | undefined> {
  const seen = await loadMandate(db, runId);
  const { settings, calendar, status } = seen;
  const set = settings.mandate.paper && status !== "stopped" && seen.awaitingFills;
  if (!set) return undefined;
  const date = seen.tradeDay(set);
  if (date > calendar.dateAt(at)) return `the next close is that of ${date}.`;
  try {
    const data = await readData(seen);
    const known = asOf(data, date);
    const lateness = describeLateness(known, date);
    if (lateness) return lateness;
    await changeMandate(db, runId, { actor: SYSTEM, at }, async (change) => {
      const { mandate, record } = change;
      if (mandate.awaitingFills?.set !== set.set) return;
      await catchUpTo(change, { data }, [date]);
      const closes = newestCloses(known.closes);
      const stopped = stoppedTrading(
        known.closes,
        set.orders.map(({ asset }) => asset),
      );
      for (const asset of mandate.method.mandate.freeze(stopped)) closes.delete(asset);
      const deals = fillOnPaper(
        mandate.ledger.on(date).book,
        set.orders,
        closes,
        tradingRules(settings),
      );
      const drafts = deals.map(({ id, asset, side, quantity, price, fee }) => {
        const trade = { id: `paper-${id}`, order: id, price: exact(price) };
        return execution(
          date,
          asset,
          new Big(side === "buy" ? quantity : -quantity),
          new Big(fee).div(100),
          trade,
        );
      });
      await book(change, drafts, { kind: "filled" }, { data });
      await record({ kind: "closed", set: set.set });
    });
  } catch (error) {
    if (error instanceof InputError) return error.message;
    throw error;
  }
  return undefined;
}
