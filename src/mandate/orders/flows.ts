/** Orders within a month, which raise or invest cash. No new decision is made. */
import { findPlan, listRecords, resultsOn } from "../../../db/records.ts";
import { load } from "../../../db/results.ts";
import { InputError } from "../../core/errors.ts";
import type { Window } from "../../core/market/window.ts";
import { recordedMetrics } from "../../method/steps/metrics.ts";
import { asOf, type MandateData } from "../data.ts";
import type { Change } from "../journal.ts";
import { type Trigger, triggeredDay } from "../schedule.ts";
import { issue, type Proposal, proposeOrders } from "./issue.ts";
import { findLateness, type Obstacle, priceBook } from "./pricing.ts";
import { unfilledOrders, wasSent } from "./status.ts";

export async function issueFlows(
  change: Change,
  whole: MandateData,
  trigger: Trigger,
): Promise<{ proposal: Proposal } | { obstacle: Obstacle }> {
  const { tx, mandate, at } = change;
  const { name, runId, lastSet: last } = mandate;
  const date = triggeredDay(mandate, trigger, at);
  const decision = mandate.decisions.findLast(wasSent);
  if (!decision || !last || (last.status === "proposed" && !last.flows))
    throw new InputError(
      `${name} has no approved target to trade towards. \`mandate trigger\` without --flows makes one, with all the cash there is.`,
    );
  const { held, round, valuations, trades, forecast, strategy } = decision;
  if (mandate.awaitingFills && !last.flows)
    throw new InputError(
      `The orders ${last.set} have no fills yet. Book those first, with \`mandate fills\`.`,
    );

  const data = asOf(whole, date);
  const records = resultsOn(await listRecords(tx, runId, round), decision.date);
  const window = await load<Window>(tx, records.get("ingest") as string);
  const metrics = await recordedMetrics((id) => load(tx, id), records.get("metrics"));
  const pricing =
    findLateness(mandate, data, date, held) ??
    (await priceBook(change, data, { date, held }, window, false));
  if ("cause" in pricing) return { obstacle: pricing };
  const { groups } = await load(tx, await findPlan(tx, runId, round));
  const { target } = await load(tx, trades[strategy]);
  const proposal = proposeOrders(mandate, {
    ...pricing,
    held,
    date,
    flows: true,
    groups,
    window,
    metrics,
    target,
  });
  if (last.status === "approved" && unfilledOrders(mandate, last).length > 0) {
    proposal.remarks.push(`The unfilled part of ${last.set} lapses: cancel it at the broker.`);
    proposal.doubtful = true;
  }
  await issue(change, proposal, { round, valuations, trades, forecast }, data, trigger);
  return { proposal: { ...proposal, remarks: mandate.lastSet?.remarks ?? [] } };
}
