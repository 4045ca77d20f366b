/** The commands and their flags. Each command's code loads only when it runs, which keeps `--help` quick. */
import { Command, Option } from "commander";

export const program = new Command("rebalancer")
  .description("Runs a monthly portfolio strategy that trades financial and ESG volatility against diversification.")
  .showHelpAfterError("Add --help to see the usage.")
  .exitOverride();

type Loader = () => Promise<{ run(...parameters: never[]): Promise<void> }>;

function command(parent: Command, usage: string, description: string, example: string, load: Loader): Command {
  return parent
    .command(usage)
    .description(description)
    .option("--json", "print one JSON value, and nothing else, on standard output")
    .addHelpText("after", `\nExample:\n  rebalancer ${example}`)
    .action(async (...parameters) => (await load()).run(...(parameters as never[])));
}

function withRunFlags(target: Command): Command {
  return target
    .option("--from <month>", "the first month held, such as 2016-01")
    .option("--to <month>", "the last month held")
    .option("--lambda <values>", "one strategy each, such as 0,0.5,1")
    .option("--seed <number>", "the seed of every random stream")
    .option("--name <name>", "a label by which to find the run")
    .option("--set <key=value>", "any setting; may be repeated", (item: string, earlier: string[] = []) => [
      ...earlier,
      item,
    ]);
}

function withDataFlags(target: Command): Command {
  return withRunFlags(
    target
      .option("--prices <source>", "daily prices: a file, folder, glob or https URL")
      .option("--esg <source>", "ESG scores")
      .option("--index <source>", "a benchmark's daily levels")
      .option("--data <workbook>", "one workbook that holds them all"),
  );
}

const RUN = "an id, a unique start of one, a name, or last";

withRunFlags(
  command(program, "demo", "run the whole method on a synthetic market", "demo", () => import("./commands/demo.ts")),
);

withDataFlags(
  command(
    program,
    "backtest [settings.yaml]",
    "run a backtest",
    "backtest --prices prices.csv --esg esg.csv",
    () => import("./commands/backtest.ts"),
  ),
).option("--detach", "leave the run to a standing worker, and return at once");

command(program, "runs", "list the runs", "runs", () => import("./commands/runs.ts"));

command(program, "show", "show a run's results", "show last", () => import("./commands/show.ts")).argument(
  "<run>",
  RUN,
);

command(
  program,
  "resume",
  "go on with an interrupted or failed run",
  "resume last",
  () => import("./commands/resume.ts"),
).argument("<run>", RUN);

command(program, "cancel", "end a run for good", "cancel last", () => import("./commands/cancel.ts")).argument(
  "<run>",
  RUN,
);

command(
  program,
  "delete",
  "remove a backtest, leaving a note that it existed",
  "delete 3f2a",
  () => import("./commands/delete.ts"),
).argument("<run>", RUN);

command(program, "prune", "free the stored steps that no run uses", "prune", () => import("./commands/prune.ts"));

command(
  program,
  "sql [query]",
  "run a read-only query; with none, list the views",
  'sql "select * from performance" --format csv',
  () => import("./commands/sql.ts"),
).addOption(
  new Option("--format <format>", "how to print the rows").choices(["table", "csv", "json"]).default("table"),
);

command(
  program,
  "init [file]",
  "write a commented settings file, by default settings.yaml",
  "init",
  () => import("./commands/init.ts"),
);

withDataFlags(
  command(
    program.command("data").description("look at data before running on them"),
    "check [settings.yaml]",
    "say how each file is read, and what looks wrong",
    "data check --prices prices.csv --esg esg.csv",
    () => import("./commands/data-check.ts"),
  ),
);

command(program, "worker", "work on every run, until stopped", "worker", () => import("./commands/worker.ts"));

command(program, "doctor", "say what is wrong with the set-up", "doctor", () => import("./commands/doctor.ts"));
