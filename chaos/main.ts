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
    "Break workers and servers of its own while they work, and check that no result changes.",
  )
  .option("--seed <number>", "chooses the markets, the faults and their moments", atLeast(0), 1)
  .option("--faults <number>", "how many", atLeast(1), 100)
  .option("--workers <number>", "how many", atLeast(2), 3)
  .parse()
  .opts<Trial>();

// Leaving by `exit` ends the workers too, a frozen one included.
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => process.exit(130));

const log = (line: string): void =>
  console.error(`${process.uptime().toFixed(0).padStart(4)} s  ${line}`);
const { faults, runs, records, retried } = await runTrial({ ...trial, log });
console.table(faults);
console.log(
  `After ${trial.faults} faults, all ${runs} runs verify, and have the digest and the rows of an unbroken one. ` +
    `Of their ${records} records, ${retried} took more than one attempt.`,
);
