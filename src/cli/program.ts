/**
 * The commands and their flags. A command's code is `commands/ITS/NAME`, and loads only when it
 * runs, which keeps `--help` quick.
 */
import { Argument, Command, Option } from "commander";
import { VERSIONS } from "../config/versions.ts";
import { InputError } from "../core/errors.ts";
import { ACTION_KINDS, CASH_KINDS } from "../core/ledger/entries.ts";
import { isDate } from "../core/market/dates.ts";

export const program = new Command("rebalancer")
  .description(
    "Runs a monthly portfolio strategy that trades financial and ESG volatility against diversification.",
  )
  .version(VERSIONS["esg-rebalancer"])
  .showHelpAfterError("Add --help to see the usage.")
  .exitOverride();

/** Adds a command. Its `example` is what follows its name. */
function command(usage: string, description: string, example = "", group = program): Command {
  const path = [...(group === program ? [] : [group.name()]), usage.split(" ")[0]];
  const run = usage.includes("<run")
    ? "\n\nA run is an id, a unique start of one, a name, or last."
    : "";
  return group
    .command(usage)
    .description(description)
    .option("--json", "print one JSON value, and nothing else, on standard output")
    .addHelpText(
      "after",
      `\nExample:\n  ${["rebalancer", ...path, example].join(" ").trim()}${run}`,
    )
    .action(async (...parameters) =>
      (await import(`./commands/${path.join("/")}.js`)).run(...parameters),
    );
}

function repeated(item: string, earlier: string[] = []): string[] {
  return [...earlier, item];
}

function withSettings(target: Command): Command {
  return target
    .option("--from <month>", "the first month held, such as 2016-01")
    .option("--to <month>", "the last month held")
    .option("--lambda <values>", "one strategy each, such as 0,0.5,1")
    .option(
      "--seed <number>",
      "the seed of every random stream; several, such as 1,2,3, make a sweep",
    )
    .option("--name <name>", "a label by which to find the run")
    .option("--set <key=value>", "any setting; may be repeated", repeated);
}

function withData(target: Command): Command {
  target
    .option("--prices <source>", "daily prices: a file, folder, glob or https URL")
    .option("--esg <source>", "ESG scores")
    .option("--index <source>", "a benchmark's daily levels")
    .option("--data <workbook>", "one workbook that holds them all");
  return withSettings(target);
}

function format(...more: string[]): Option {
  return new Option("--format <format>", "how to print the rows")
    .choices(["table", "csv", "json", ...more])
    .default("table");
}

program.commandsGroup("Backtests:");
withSettings(command("demo [settings.yaml]", "run the whole method on a synthetic market")).option(
  "--out <file>",
  "where to write its report; by default in REBALANCER_HOME",
);
command("init [file]", "write a commented settings file", "settings.yaml");
const data = program.command("data").description("look at data before running on them");
withData(
  command(
    "check [settings.yaml]",
    "say how each file is read, and what looks wrong",
    "--prices p.csv",
    data,
  ),
);
withData(
  command("backtest [settings.yaml]", "run a backtest", "--prices prices.csv --esg esg.csv"),
).option("--detach", "leave the run to a long-running worker, and return at once");
command("resume <run>", "go on with an interrupted or failed backtest", "last");
command("cancel <run>", "end a backtest for good", "last");
command("delete <run>", "remove a backtest, leaving a note that it existed", "3f2a");
command("prune", "free the stored steps that no run uses");

program.commandsGroup("Results:");
command("runs", "list the runs");
command("show <run|bundle>", "show a run's results", "last");
command(
  "report <run|bundle>",
  "write a run's report as one HTML file",
  "last --out report.html",
).option("--out <file>", "by default report-ID.html");
command("compare <run...>", "show runs side by side; a name takes all that bear it", "dow ftse");
command("export <run|bundle>", "write a run's rows of the views", "last --out run.xlsx").option(
  "--out <file>",
  "a workbook if it ends in .xlsx, a mandate's ledger if in .beancount, and otherwise a folder of CSV files; by default run-ID.xlsx",
);
command("url", "print a read-only connection string, for psql, pandas or a BI tool");
command(
  "sql [query]",
  "run a read-only query; with none, list the views",
  '"select * from performance"',
).addOption(format());

program.commandsGroup("Live mandates:");
const mandate = program.command("mandate").description("run a strategy on a live schedule");

/** A command that goes on the mandate's record, with who and why. */
function action(usage: string, description: string, example: string, needsReason = false): Command {
  return command(usage, description, example, mandate)
    .option("--by <person>", "who is acting; by default, the system's name for you")
    .option(
      "--key <file>",
      "the SSH key to sign with, if it has signers; by default REBALANCER_KEY",
    )
    .addOption(
      new Option("--reason <text>", "why, for the record").makeOptionMandatory(needsReason),
    );
}

const ORDERS = [
  "--orders <set>",
  "the id of the set of orders meant; by default the newest",
] as const;
const FORCE = ["--force", "override any doubts, on record"] as const;

function dateOption(flag: string, description: string): Option {
  return new Option(`${flag} <date>`, description).argParser((text) => {
    if (isDate(text)) return text;
    throw new InputError(`${flag} ${text} is no date. Write it as YYYY-MM-DD.`);
  });
}

/** A command that reads a broker's or custodian's file. */
function withStatement(target: Command): Command {
  return target
    .addOption(
      new Option("--decimal <mark>", "the file's decimal mark, where it is unclear").choices([
        ".",
        ",",
      ]),
    )
    .addOption(
      new Option("--date-order <order>", "the order of its dates, where that is").choices([
        "dmy",
        "mdy",
        "ymd",
      ]),
    )
    .option("--account <account>", "the fund's account, if it has several")
    .option(...FORCE);
}

withData(action("start [settings.yaml]", "start a mandate", "fund.yaml"));
command("list", "list the mandates", "", mandate);
command(
  "status <name>",
  "show the next date, the book, and what is waiting for whom",
  "fund",
  mandate,
).addOption(dateOption("--date", "show the book as it stood at the end of that day"));
action("trigger <name>", "rebalance now, and wait for the orders", "fund --dry-run")
  .option("--dry-run", "only preview the orders")
  .option("--flows", "only raise or invest cash, towards the month's target")
  .addOption(dateOption("--as-of", "decide for a past day, later than the book's last"));
action("orders <name>", "print the newest orders", "fund --out orders.csv")
  .addOption(format("ibkr-basket"))
  .option("--out <file>", "write them as CSV")
  .option(...ORDERS);
action(
  "approve <name>",
  "check the waiting orders again, and approve them",
  'fund --reason "checked"',
)
  .option(...ORDERS)
  .option(...FORCE);
action("reject <name>", "reject the waiting orders", 'fund --reason "market closed early"')
  .option("--unsent", "take back approved orders that were never sent")
  .option(...ORDERS);
withStatement(
  action(
    "fills <name> <file>",
    "book the broker's fills, or its whole statement",
    "fund fills.csv",
  ),
).option("--dry-run", "only show the entries, and the book after them");
withStatement(
  action(
    "reconcile <name> <file>",
    "list how the custodian's positions differ",
    "fund positions.csv",
  ),
)
  .addOption(dateOption("--date", "the statement's day; by default the file's own, or today"))
  .option("--apply", "book the differences");
withStatement(
  action(
    "adjust <name>",
    "book what no order made",
    'fund split 2:1 --asset VOD --reason "notice"',
    true,
  ),
)
  .addArgument(
    new Argument("<type>").choices([
      ...Object.keys(CASH_KINDS),
      ...ACTION_KINDS,
      "cash-in-lieu",
      "buy",
      "sell",
      "conversion",
      "forward",
      "reconcile",
    ]),
  )
  .argument("[amount]", "money, shares, new:old, a new name, or a file to reconcile")
  .addOption(dateOption("--date", "the day on which it took effect; by default today"))
  .option("--id <id>", "your own reference, which makes it safe to repeat the command")
  .option("--asset <asset>", "the asset concerned")
  .option("--into <asset>", "the asset that a spin-off or a takeover gives, or the currency bought")
  .option("--cash <amount>", "what a takeover for shares also pays for each, or the amount bought")
  .option("--currency <code>", "that of the amount; by default the asset's, or the fund's")
  .addOption(dateOption("--settles", "the value date of a forward"))
  .option("--tax <amount>", "what was withheld from a dividend")
  .option("--price <price>", "the price of a purchase or a sale")
  .option("--fee <amount>", "its fee");
action(
  "reverse <name> <entry>",
  "undo an entry or a fill, as of its own date",
  'fund E12 --reason "typed twice"',
).option(...FORCE);
action("value <name>", "book the data's corporate actions, and value the book", "fund").addOption(
  dateOption("--as-of", "the day; by default that of the newest closes"),
);
action(
  "accept <name>",
  "let the suspect data pass that hold a month up",
  'fund --reason "the fall is real"',
  true,
);
withData(
  action(
    "update <name> [settings.yaml]",
    "change the settings from the next decision on",
    "fund --close 2027-05-31",
  ),
).option("--close <date>", "add a day on which the exchange is closed; may be repeated", repeated);
action("upgrade <name>", "move a mandate to the newest method", "fund --dry-run").option(
  "--dry-run",
  "only say what would change",
);
action("invite <name> <person>", "give someone a link to enrol a passkey, once", "fund risk");
action("revoke <name> <person>", "remove someone's passkeys and invitation", "fund risk");
action("pause <name>", "make no orders until resumed", "fund");
action("resume <name>", "go on after a pause", "fund");
action("stop <name>", "end a mandate for good", "fund");
command("calendar <exchange>", "list last business days", "XLON --from 2024-01 --to 2024-12")
  .option("--from <month>", "the first month; by default this one")
  .option("--to <month>", "the last month; by default a year on");

program.commandsGroup("Audit:");
command(
  "verify <run|bundle>",
  "check the seal, replay the histories and recompute every step",
  "last --month 2018-03",
)
  .option("--month <month>", "recompute only this month held")
  .option("--quick", "recompute nothing")
  .option("--expect <seal>", "a seal that was filed elsewhere; for a mandate, any past one")
  .option("--signers <file>", "your own allowed_signers, to which every signature is held")
  .option(
    "--timestamp-cert <file>",
    "your own certificate of the time-stamp authority, or its root",
  );
command("bundle <run>", "write one zip file that verifies anywhere", "last --out audit.zip").option(
  "--out <file>",
  "where to write it",
);
command(
  "explain <run|bundle>",
  "say why an asset got its weight, and what was ordered",
  "last --date 2018-12-31 --asset VOD",
)
  .requiredOption("--date <date>", "the decision's day")
  .requiredOption("--asset <asset>", "the asset's name in the prices");

program.commandsGroup("Running it:");
command("serve", "keep the services, a worker and the dashboard up, until stopped")
  .option(
    "--host <address>",
    "where to listen; any but loopback needs REBALANCER_TOKEN",
    "127.0.0.1",
  )
  .option("--port <port>", "the port; 0 takes any free one", "8470");
command("worker", "run one more worker, until stopped");
command("backup <folder>", "copy the database to a new folder", "backups/2027-01-31");
command(
  "restore <folder>",
  "fill an empty database from a backup; its mandates start paused",
  "backups/2027-01-31",
);
command("doctor", "say what is wrong with the set-up");
