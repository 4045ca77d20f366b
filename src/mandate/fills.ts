import { digestValue } from "../core/encoding.ts";
import { InputError } from "../core/errors.ts";
import { cents, settle } from "../core/portfolio/book.ts";
import { tradeFee } from "../core/portfolio/fees.ts";
import type { Execution } from "../ingest/statements.ts";
import { warnOfOverdraft } from "./adjust.ts";
import type { Fill } from "./events.ts";
import type { Change } from "./journal.ts";
import type { Mandate } from "./state.ts";

/** Books the executions that are new, all or none, and gives how many those were. */
export async function bookFills(change: Change, executions: Execution[]): Promise<number> {
  const { mandate, record } = change;
  const booked = new Map(mandate.sets.flatMap((set) => set.fills).map((fill) => [fill.id, fill]));
  const book = structuredClone(mandate.book);
  const repeats = new Map<string, number>();
  const fills: Fill[] = [];
  for (const execution of executions) {
    const id = execution.id ?? identify(execution, repeats);
    const earlier = booked.get(id);
    if (earlier && earlier.quantity === execution.quantity && earlier.price === execution.price)
      continue;
    if (earlier) {
      throw new InputError(
        `${execution.place}: the fill ${id} was booked as ${earlier.quantity} at ${earlier.price}, and is now ${execution.quantity} at ${execution.price}. ` +
          "Take it out of the file, and book the difference with `mandate adjust`.",
      );
    }
    const fill = matchFill(mandate, execution, id);
    settle(book, fill);
    if ((book.shares.get(fill.asset) ?? 0) < 0) {
      throw new InputError(
        `${execution.place}: this sells more ${fill.asset} than the book holds. Correct the book first, with \`mandate adjust\`.`,
      );
    }
    booked.set(id, fill);
    fills.push(fill);
  }
  if (fills.length > 0) {
    await record({ kind: "filled", fills });
    await warnOfOverdraft(change);
  }
  return fills.length;
}

/**
 * With no id from the broker, a fill is known by its content, and by how many like it came before
 * it in the file.
 */
function identify(
  { order, asset, side, quantity, price, date }: Execution,
  repeats: Map<string, number>,
): string {
  const content = digestValue({ of: order ?? [asset, side], quantity, price, date }).slice(0, 16);
  repeats.set(content, (repeats.get(content) ?? 0) + 1);
  return `${content}-${repeats.get(content)}`;
}

function matchFill(mandate: Mandate, execution: Execution, id: string): Fill {
  const { place, quantity, price, date } = execution;
  const sent = mandate.sets.filter(({ status }) => status === "approved" || status === "closed");
  const order = execution.order
    ? sent.flatMap(({ orders }) => orders).find((candidate) => candidate.id === execution.order)
    : sent.at(-1)?.orders.find(({ asset }) => asset === execution.asset);
  if (!order) {
    throw new InputError(
      `${place}: ${mandate.name} has no approved order ${execution.order ?? `for ${execution.asset}`}. ` +
        "Approve the orders first, or book a trade made outside them with `mandate adjust`.",
    );
  }
  const { asset, side } = order;
  if ((execution.side ?? side) !== side || (execution.asset ?? asset) !== asset) {
    throw new InputError(
      `${place}: the order ${order.id} is to ${side} ${asset}, and this row says otherwise. Correct the row.`,
    );
  }
  // A real price has the spread in it.
  const fees = { ...mandate.settings.fees, spreadBasisPoints: 0 };
  const fee =
    execution.fee ?? tradeFee(side === "buy" ? quantity * price : -quantity * price, fees);
  return { id, order: order.id, asset, side, quantity, price, date, fee: cents(fee) };
}
