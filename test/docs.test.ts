/** What the README, the examples and --help tell a user to type. */
import { readdirSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { program } from "../src/cli/program.ts";
import { readSettings } from "../src/method/read.ts";
import { LEAN, rebalancer, succeed } from "./support/cli.ts";
import { marketFlags, scratchFolder, smallMarket } from "./support/markets.ts";
import { serviceEnv } from "./support/services.ts";
import { shared, sharedTest } from "./support/shared.ts";

const SMALL = [...LEAN, "--from", "2020-12"];
const PAGES = [
  "README.md",
  ...readdirSync("docs").flatMap((file) => (file.endsWith(".md") ? [`docs/${file}`] : [])),
];
const wordsOf = (line) =>
  [...line.matchAll(/"([^"]*)"|'([^']*)'|(\S+)/g)].map((match) => match.findLast(Boolean));
const commandsIn = (text) =>
  [...text.matchAll(/^ *(?:npx )?rebalancer (.*?)(?: +[#>|&].*)?$/gm)].map(([, line]) =>
    wordsOf(line),
  );
const leavesOf = (command) =>
  command.commands.length > 0 ? command.commands.flatMap(leavesOf) : [command];
let env;

beforeAll(async () => {
  env = { ...(await serviceEnv()), PWD: scratchFolder() };
  marketFlags(smallMarket(), env.PWD);
});

test("the README's commands run, made small", async () => {
  const commands = commandsIn(readFileSync("README.md", "utf8"));
  expect(commands.length).toBeGreaterThan(4);
  for (const words of commands) {
    const { code, stderr } = await rebalancer(
      env,
      ...words,
      ...(["backtest", "demo"].includes(words[0]) ? SMALL : []),
    );
    expect(code, `${words.join(" ")}: ${stderr}`).toBe(0);
  }
  expect(readFileSync(join(env.PWD, "report.html"), "utf8")).toContain("<svg");
});

sharedTest("the paper's example runs on the workbook that it pins", async () => {
  const workbook = ["--data", shared("data/markets/dow/workbook.xlsx")];
  expect(
    await succeed(env, "backtest", resolve("examples/paper.yaml"), ...workbook, ...SMALL),
  ).toMatchObject({
    name: "paper",
    status: "completed",
  });
});

test.each(["dow", "eurostoxx", "ftse"])(
  "the example %s differs from the paper's only in its data and method",
  (name) => {
    const [paper, other] = ["paper", name].map((file) => readSettings(`examples/${file}.yaml`, []));
    expect({ ...other, data: paper.data, forecast: paper.forecast, search: paper.search }).toEqual({
      ...paper,
      name,
    });
  },
);

test("the example mandate starts", async () => {
  const data = ["--prices", "prices.csv", "--esg", "esg.csv", "--set", "constraints.maxWeight=0.5"];
  await succeed(env, "mandate", "start", resolve("examples/mandate.yaml"), ...data);
  expect(await succeed(env, "mandate", "list")).toMatchObject([{ name: "fund" }]);
});

test("each command has an example, and every command line of --help and the docs has a command's own flags", async () => {
  let [help, called] = ["", undefined];
  const lines = PAGES.flatMap((page) =>
    commandsIn(readFileSync(page, "utf8").replaceAll("\\\n", " ")),
  );
  for (const command of leavesOf(program)) {
    command.action(() => {
      called = command;
    });
    command.configureOutput({ writeOut: (text) => (help = text) }).outputHelp();
    const [example] = commandsIn(help);
    await program.parseAsync(example, { from: "user" });
    expect(called).toBe(command);
  }
  for (const words of lines)
    await expect(program.parseAsync(words, { from: "user" }), `${words}`).resolves.toBe(program);
});
