import { listRuns } from "../../db/runs.ts";
import { type MandateStatus, mandateStatus } from "../mandate/status.ts";
import { PARTIES } from "../mandate/waiting.ts";
import { groupBy } from "../report/rows.ts";
import type { Platform } from "../services/platform.ts";

type Sample = [labels: Record<string, string>, value: number];

/** Prometheus's text format. All is read from the database, so any `serve` gives the same. */
export async function metrics({ db, now }: Platform): Promise<string> {
  const runs = await listRuns(db);
  const at = await now();
  const live = runs.filter(({ kind, status }) => kind === "mandate" && status !== "stopped");
  const mandates = await Promise.all(live.map(({ runId }) => mandateStatus(db, runId, at)));
  const each = (value: (mandate: MandateStatus) => number): Sample[] =>
    mandates.map((mandate) => [{ mandate: mandate.name }, value(mandate)]);
  const nextDecision = each(({ next }) => Date.parse(next?.at ?? "") / 1000);
  const missedMonths = each(({ missed }) => missed.length);
  const cash = each((mandate) => mandate.cash);
  const waiting = mandates.flatMap(({ name, waiting }) =>
    PARTIES.map((party): Sample => {
      const items = waiting.filter((item) => item.for === party);
      return [{ mandate: name, for: party }, items.length];
    }),
  );
  const counts = [...groupBy(runs, ({ kind, status }) => `${kind} ${status}`).values()].map(
    (group): Sample => [{ kind: group[0].kind, status: group[0].status }, group.length],
  );
  return [
    gauge("runs", "Runs, by kind and status.", counts),
    gauge(
      "mandate_next_decision_timestamp_seconds",
      "When the next decision is due; in the past if it is overdue.",
      nextDecision,
    ),
    gauge("mandate_waiting", "Things that a mandate is waiting for, by whom.", waiting),
    gauge("mandate_missed_months", "Months that were missed.", missedMonths),
    gauge("mandate_cash", "Cash in the book, in the fund's currency.", cash),
    gauge("memory_bytes", "This process's resident memory.", [[{}, process.memoryUsage.rss()]]),
  ].join("");
}

function gauge(name: string, help: string, samples: Sample[]): string {
  const lines = samples.map(([labels, value]) => {
    const pairs = Object.entries(labels).map(
      ([key, text]) => `${key}="${text.replace(/["\\]/g, "\\$&")}"`,
    );
    return `rebalancer_${name}${pairs.length > 0 ? `{${pairs.join(",")}}` : ""} ${value}\n`;
  });
  return `# HELP rebalancer_${name} ${help}\n# TYPE rebalancer_${name} gauge\n${lines.join("")}`;
}
