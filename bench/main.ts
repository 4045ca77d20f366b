/**
 * `npm run bench [GROUP…]`: our time beside each peer's. With no group named, all but
 * `tracking`, `scale` and `pooled`, which take long.
 */
import { cpus } from "node:os";
import { table } from "../src/cli/output.ts";
import type { Row } from "./harness.ts";

const GROUPS: Record<string, () => Promise<Row[] | string>> = {
  forecast: async () => (await import("./forecast.ts")).forecastRows(),
  front: async () => (await import("./front.ts")).frontRows(),
  limits: async () => (await import("./limits.ts")).limitRows(),
  choice: async () => (await import("./choice.ts")).choiceRows(),
  backtest: async () => (await import("./backtest.ts")).backtestRows(),
  workers: async () => (await import("./workers.ts")).workerRows(),
  ingest: async () => (await import("./ingest.ts")).ingestRows(),
  currencies: async () => (await import("./currencies.ts")).currencyRows(),
  report: async () => (await import("./report.ts")).reportRows(),
  ledger: async () => (await import("./ledger.ts")).ledgerRows(),
  tracking: async () => (await import("./ledger.ts")).trackingRows(),
  scale: async () => (await import("./scale.ts")).scaleTable(),
  pooled: async () => (await import("./scale.ts")).pooledTable(),
};

function cellsOf({ work, seconds, peer, peerSeconds, target, note = "" }: Row): string[] {
  const ratio = peerSeconds === undefined ? undefined : peerSeconds / seconds;
  const verdict =
    ratio === undefined || target === undefined
      ? ""
      : `${target} ${ratio >= target ? "met" : "MISSED"}`;
  const figure = (value?: number): string =>
    value === undefined ? "–" : String(Number(value.toPrecision(3)));
  return [
    work,
    figure(seconds),
    ratio === undefined && peer ? `${peer} (skipped)` : peer,
    figure(peerSeconds),
    figure(ratio),
    verdict,
    note,
  ];
}

const wanted =
  process.argv.length > 2
    ? process.argv.slice(2)
    : Object.keys(GROUPS).filter((group) => !["tracking", "scale", "pooled"].includes(group));
const unknown = wanted.find((group) => !Object.hasOwn(GROUPS, group));
if (unknown) {
  console.error(`There is no group ${unknown}. Choose from ${Object.keys(GROUPS).join(", ")}.`);
  process.exit(2);
}
console.log(`Node ${process.versions.node} on ${cpus().length} × ${cpus()[0].model}`);
for (const group of wanted) {
  const rows = await GROUPS[group]();
  const heading = [group, "Seconds", "Peer", "Seconds", "Ratio", "Target", "Note"];
  console.log(`\n${typeof rows === "string" ? rows : table(heading, rows.map(cellsOf))}`);
}
