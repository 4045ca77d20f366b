/**
 * Backtests with `examples/large.yaml` beside the default one on the Dow, as tables in Markdown.
 * BENCH_SHRINK divides their assets and months, to try this out. BENCH_BEFORE names another build's
 * `dist` folder, whose Dow backtest is timed too.
 */
import { writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { panelCsv } from "../src/cli/csv.ts";
import { addMonths } from "../src/core/market/dates.ts";
import { syntheticMarket } from "../src/core/market/synthetic.ts";
import { backtest, gigabytes, type Measured } from "./command.ts";
import { bundleFiles } from "./data.ts";
import { scratch } from "./harness.ts";

const LARGE = resolve(import.meta.dirname, "../examples/large.yaml");
const SHRINK = Number(process.env.BENCH_SHRINK ?? 1);
const MONTHS = Math.ceil(60 / SHRINK);

type Run = Measured & { work: string };

const firstHeld = (months: number): string => addMonths("2020-12", 1 - months);
const span = (months: number): string[] => ["--from", firstHeld(months), "--to", "2020-12"];

/** Says at once how it went, since the whole takes long. */
async function run(
  work: string,
  files: Record<string, string>,
  flags: string[],
  main?: string,
): Promise<Run> {
  const measured = await backtest(files, work.replace(/\W+/g, "-"), flags, main);
  const { seconds, memory, database } = measured;
  console.error(
    `${work}: ${seconds.toFixed(1)} s, ${gigabytes(memory)}, ${gigabytes(database)} stored`,
  );
  return { ...measured, work };
}

/** On a synthetic market that has just the history that it needs, in wide CSV files. */
function runLarge(size: number, months: number): Promise<Run> {
  const assets = Math.ceil(size / SHRINK);
  const from = `${addMonths(firstHeld(months), -50)}-01`;
  const { prices, scores, index } = syntheticMarket({ from, to: "2020-12-31", assets }, 1);
  const files = Object.entries({ prices, esg: scores, index }).map(([name, panel]) => {
    const file = join(scratch, `${name}.csv`);
    writeFileSync(file, panelCsv(panel));
    return [name, file];
  });
  const work = `${assets.toLocaleString("en")} assets, ${months > 1 ? `${months} months` : "one month"}`;
  return run(work, Object.fromEntries(files), [LARGE, ...span(months)]);
}

function markdown(heading: string[], rows: string[][]): string {
  const widths = heading.map((_, k) => Math.max(...[heading, ...rows].map((row) => row[k].length)));
  return [heading, widths.map((width) => "-".repeat(width)), ...rows]
    .map((row) => `| ${row.map((cell, k) => cell.padEnd(widths[k])).join(" | ")} |`)
    .join("\n");
}

function aim(value: number, most: number | undefined, text: string): string {
  return most === undefined ? text : `${text} (${most}${value > most ? ", missed" : ""})`;
}

export async function scaleTable(): Promise<string> {
  const runDow = (work: string, main?: string): Promise<Run> =>
    run(work, bundleFiles("dow"), span(MONTHS), main);
  const { BENCH_BEFORE } = process.env;
  const before =
    BENCH_BEFORE &&
    (await runDow("Dow, the other build", resolve(BENCH_BEFORE, "src/cli/main.js")));
  const dow = await runDow(`Dow, ${MONTHS} months, default settings`);
  const [wide, narrow] = [await runLarge(3000, 1), await runLarge(750, 1)];
  const [long, small] = [await runLarge(1000, MONTHS), await runLarge(250, MONTHS)];

  type Aims = { time?: number; memory?: number; database?: number; quarter?: Run };
  const row = (own: Run, { time, memory, database, quarter }: Aims = {}): string[] => {
    const against = (other: Run, most?: number): string =>
      aim(own.seconds / other.seconds, most, (own.seconds / other.seconds).toFixed(2));
    return [
      own.work,
      own.seconds.toFixed(1),
      against(dow, time),
      quarter ? against(quarter, 8) : "",
      aim(own.memory / 1e9, memory, (own.memory / 1e9).toFixed(2)),
      aim(own.database / 1e9, database, (own.database / 1e9).toFixed(2)),
    ];
  };
  return markdown(
    ["Work, for three λ", "Seconds", "× Dow's", "× the row above", "Memory, GB", "Database, GB"],
    [
      ...(before ? [row(before)] : []),
      row(dow),
      row(small),
      row(long, { time: 10, memory: 2, database: 2, quarter: small }),
      row(narrow),
      row(wide, { time: 1, memory: 3, quarter: narrow }),
    ],
  );
}

/** The two networks' pinball loss on the 336 real stocks. It is the same on every machine. */
export async function pooledTable(): Promise<string> {
  const [anchored, pooled] = [await runNetwork("anchored"), await runNetwork("pooled")];
  const row = ({ work, seconds, losses }: Run, most?: number): string[] => {
    const ratio = losses.qlstm / anchored.losses.qlstm;
    const overHistorical = (losses.qlstm / losses.historical).toFixed(4);
    return [work, seconds.toFixed(1), overHistorical, aim(ratio, most, ratio.toFixed(4))];
  };
  return markdown(
    ["Network", "Seconds", "Loss over `historical`'s", "Over `anchored`'s"],
    [row(anchored), row(pooled, 1.01)],
  );
}

function runNetwork(network: string): Promise<Run> {
  const only = ["--lambda", "1", "--set", "benchmarks=[]", "--set", `forecast.network=${network}`];
  return run(network, bundleFiles("sp500"), [LARGE, ...only, ...span(MONTHS)]);
}
