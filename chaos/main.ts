import { Command, InvalidArgumentError } from "commander";
import { runTrial, type Trial } from "./trial.ts";

function atLeast(least: number): (text: string) => number {
  return (text) => {
    if (/^\d{1,6}$/.test(text) && Number(text) >= least) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from ${least} to 999999.`);
  };
}

const trial = new Command("npm run chaos --")
  .description(
    "Break workers, commands and servers of its own, and check that nothing is lost, doubled or changed.",
  )
  .option("--seed <number>", "chooses the markets, the faults and their moments", atLeast(0), 1)
  .option("--faults <number>", "how many", atLeast(1), 100)
  .option("--workers <number>", "how many, with one operator fewer", atLeast(2), 3)
  .option("--thorough", "replay and recompute a mandate after each fault, and not only at the end")
  .parse()
  .opts<Trial>();

// Leaving by `exit` ends the workers too, a frozen one included.
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => process.exit(130));

const log = (line: string): void =>
  console.error(`${process.uptime().toFixed(0).padStart(4)} s  ${line}`);
const { faults, ...counts } = await runTrial({ ...trial, log });
console.table(faults);
console.table(counts);
console.log(
  `After ${trial.faults} faults with seed ${trial.seed}, every run verifies, every backtest equals an unbroken one, and no order or entry is lost or doubled.`,
);
