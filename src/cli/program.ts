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
    ? "\n\nA run is given by its id, a unique prefix of that, its name, or `last`."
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
    .option("--from <month>", "the first holding month, such as 2016-01")
    .option("--to <month>", "the last holding month")
    .option(
      "--lambda <values>",
      "a strategy for each λ, such as 0,0.5,1: 0 counts only ESG volatility, 1 only financial",
    )
    .option("--seed <number>", "the random seed; several, such as 1,2,3, make a sweep")
    .option("--name <name>", "a label by which to find the run")
    .option(
      "--set <key=value>",
      "any setting, such as constraints.maxWeight=0.1; may be repeated",
      repeated,
    );
}

function withData(target: Command): Command {
  target
    .option("--prices <source>", "daily prices: a file, folder, glob or https URL")
    .option("--esg <source>", "ESG scores, with their dates")
    .option("--index <source>", "a benchmark's daily levels")
    .option("--data <workbook>", "one workbook that holds the prices, the scores and any index");
  return withSettings(target);
}

function format(...more: string[]): Option {
  return new Option("--format <format>", "how to print the rows")
    .choices(["table", "csv", "json", ...more])
    .default("table");
}

program.commandsGroup("Backtests:");
withSettings(command("demo [settings.yaml]", "run a backtest on a synthetic market"))
  .option("--out <file>", "where to write its report; by default in REBALANCER_HOME")
  .addOption(
    new Option(
      "--mandate",
      "set up a paper mandate instead, with a year of history and orders awaiting approval",
    ).conflicts(["out", "from", "to"]),
  )
  .addOption(
    new Option("--files <folder>", "only write the market's data there, as CSV files").conflicts([
      "mandate",
      "out",
      "from",
      "to",
      "lambda",
      "seed",
      "name",
      "set",
    ]),
  );
command("init [file]", "write a commented settings file", "settings.yaml");
const data = program.command("data").description("check data before using them");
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
command("resume <run>", "continue an interrupted or failed backtest", "last");
command("cancel <run>", "cancel a backtest permanently", "last");
command("delete <run>", "delete a backtest, leaving a note that it existed", "3f2a");
command("prune", "delete the cached results that no run uses");

program.commandsGroup("Results:");
command("runs", "list the runs");
command("show <run|bundle>", "show a run's results", "last");
command(
  "report <run|bundle>",
  "write a run's report as one HTML file",
  "last --out report.html",
).option("--out <file>", "where to write it; by default report-ID.html");
command(
  "compare <run...>",
  "show runs side by side; a name selects every run of that name",
  "dow ftse",
);
command(
  "export <run|bundle>",
  "export a run's data, as the SQL views show them",
  "last --out run.xlsx",
).option(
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
    .option("--by <person>", "who is acting; by default your user name")
    .option(
      "--key <file>",
      "the SSH key to sign with, if the mandate has signers; by default REBALANCER_KEY",
    )
    .addOption(
      new Option("--reason <text>", "why, for the record").makeOptionMandatory(needsReason),
    );
}

const ORDERS = ["--orders <set>", "the id of the order set; by default the newest"] as const;
const FORCE = ["--force", "override the plausibility checks, and record that"] as const;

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
      new Option("--decimal <mark>", "the file's decimal mark, if ambiguous").choices([".", ","]),
    )
    .addOption(
      new Option("--date-order <order>", "the order of day, month and year, if ambiguous").choices([
        "dmy",
        "mdy",
        "ymd",
      ]),
    )
    .option("--account <account>", "the fund's account, if the file has several")
    .option(...FORCE);
}

withData(action("start [settings.yaml]", "start a mandate", "fund.yaml"));
command("list", "list the mandates", "", mandate);
command(
  "status <name>",
  "show the holdings, the next rebalance date, and what is pending",
  "fund",
  mandate,
).addOption(dateOption("--date", "show the book as it stood at the end of that day"));
action("trigger <name>", "rebalance now, and wait for the orders", "fund --dry-run")
  .option("--dry-run", "only preview the orders")
  .option("--flows", "only raise or invest cash, towards the month's target")
  .addOption(
    dateOption("--as-of", "rebalance as of a past day, no earlier than the last decision"),
  );
action("orders <name>", "print the newest orders", "fund --out orders.csv")
  .addOption(format("ibkr-basket"))
  .option("--out <file>", "write them as CSV")
  .option(...ORDERS);
action(
  "approve <name>",
  "check the proposed orders again, and approve them",
  'fund --reason "checked"',
)
  .option(...ORDERS)
  .option(...FORCE);
action("reject <name>", "reject the proposed orders", 'fund --reason "market closed early"')
  .option("--unsent", "withdraw approved orders that were never sent")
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
    "list the reconciliation breaks against the custodian's positions",
    "fund positions.csv",
  ),
)
  .addOption(dateOption("--date", "the statement's day; by default the file's own, or today"))
  .option("--apply", "book the breaks as a correction");
withStatement(
  action(
    "adjust <name>",
    "book a cash flow, a corporate action or a trade by hand",
    'fund split 2:1 --asset VOD --reason "notice"',
    true,
  ),
)
  .addArgument(
    new Argument("<type>", "the kind of entry").choices([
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
  .option("--currency <code>", "the amount's currency; by default the asset's, or the fund's")
  .addOption(dateOption("--settles", "the value date of a forward"))
  .option("--tax <amount>", "the tax withheld from a dividend")
  .option("--price <price>", "the price of a purchase or a sale")
  .option("--fee <amount>", "the fee on a purchase or a sale");
action(
  "reverse <name> <entry>",
  "undo an entry or a fill, as of its own date",
  'fund E12 --reason "typed twice"',
).option(...FORCE);
action("value <name>", "book the data's corporate actions, and value the book", "fund").addOption(
  dateOption("--as-of", "the day; by default that of the latest closing prices"),
);
action(
  "accept <name>",
  "accept the suspect data that are blocking a rebalance",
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
action("invite <name> <person>", "give someone a one-time link to enrol a passkey", "fund risk");
action("revoke <name> <person>", "remove someone's passkeys and invitation", "fund risk");
action("pause <name>", "make no orders until resumed", "fund");
action("resume <name>", "resume a paused mandate", "fund");
action("stop <name>", "stop a mandate permanently", "fund");
command(
  "calendar <exchange>",
  "list each month's last business day",
  "XLON --from 2024-01 --to 2024-12",
)
  .option("--from <month>", "the first month; by default this one")
  .option("--to <month>", "the last month; by default the twelfth");

program.commandsGroup("Audit:");
command(
  "verify <run|bundle>",
  "check the seal, replay the histories and recompute every step",
  "last --month 2018-03",
)
  .option("--month <month>", "recompute only this holding month")
  .option("--quick", "recompute nothing")
  .option(
    "--expect <seal>",
    "the seal that the record must have; for a mandate, any earlier one will do",
  )
  .option("--signers <file>", "your own allowed_signers file, to check every signature against")
  .option(
    "--timestamp-cert <file>",
    "your own certificate of the time-stamp authority, or its root",
  );
command("bundle <run>", "write one zip file that verifies anywhere", "last --out audit.zip").option(
  "--out <file>",
  "where to write it; by default bundle-ID.zip",
);
command(
  "explain <run|bundle>",
  "say why an asset got its weight, and what was ordered",
  "last --date 2018-12-31 --asset VOD",
)
  .requiredOption("--date <date>", "the date of the decision")
  .requiredOption("--asset <asset>", "the asset's name in the prices");

program.commandsGroup("Administration:");
command("serve", "run the services, a worker and the dashboard, until stopped")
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
command("doctor", "diagnose the installation");
