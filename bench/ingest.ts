import { execFileSync } from "node:child_process";
import { appendFileSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { addDays, isWeekday } from "../src/core/market/dates.ts";
import { Random } from "../src/core/numeric/random.ts";
import { onOneCore, peer, type Row, scratch } from "./harness.ts";

const ASSETS = 2000;
const DATES = Array.from({ length: 25 * 365 + 6 }, (_, day) => addDays("2000-01-01", day)).filter(
  isWeekday,
);

type Shape = "wide" | "long";

/**
 * Reading 2,000 assets over 25 years from CSV, with every check, beside pandas reading and pivoting
 * the same file.
 */
export async function ingestRows(): Promise<Row[]> {
  return (["wide", "long"] as const).map((shape) => {
    const [file, tenth] = [ASSETS, ASSETS / 10].map((assets) => writePrices(shape, assets));
    const [ours, small] = [file, tenth].map(measure);
    const row = {
      work: `Read 2,000 assets × 25 years, ${shape} CSV (${Math.round(statSync(file).size / 1e6)} MB)`,
      seconds: ours.seconds,
      peer: "pandas",
      target: 1 / 4,
      peerSeconds: peer<number>("ingest_pandas.py", ["pandas"], { file, shape }),
      note: `peak memory ${ours.megabytes} MB; 200 assets take ${small.seconds.toFixed(2)} s and ${small.megabytes} MB`,
    };
    for (const path of [file, tenth]) rmSync(path);
    return row;
  });
}

function writePrices(shape: Shape, assets: number): string {
  const file = join(scratch, `${shape}-${assets}.csv`);
  const random = Random.of("ingest");
  const tickers = Array.from({ length: assets }, (_, asset) => `S${asset}`);
  let prices = tickers.map(() => 100);
  appendFileSync(file, shape === "wide" ? `date,${tickers}\n` : "date,ticker,close\n");
  for (const date of DATES) {
    prices = prices.map((price) => price * (1 + 0.01 * random.normal()));
    const cells = prices.map((price) => price.toFixed(4));
    appendFileSync(
      file,
      shape === "wide"
        ? `${date},${cells}\n`
        : cells.map((cell, asset) => `${date},${tickers[asset]},${cell}\n`).join(""),
    );
  }
  return file;
}

/** In a process of its own, so that the peak memory is the reader's. Seconds are processor time. */
function measure(file: string): { seconds: number; megabytes: number } {
  const script = `
    const { readSources } = await import(${JSON.stringify(new URL("../src/ingest/market.ts", import.meta.url))});
    const before = process.cpuUsage();
    await readSources({ prices: process.argv[1] }, { lowerIsBetter: false });
    const { user, system } = process.cpuUsage(before);
    const megabytes = Math.round(process.resourceUsage().maxRSS / 1024);
    console.log(JSON.stringify({ seconds: (user + system) / 1e6, megabytes }));`;
  const command = onOneCore([
    process.execPath,
    "--import",
    "tsx",
    "--input-type=module",
    "--eval",
    script,
    file,
  ]);
  return JSON.parse(execFileSync(...command, { encoding: "utf8" }));
}
