import { expect, test } from "vitest";
import { program } from "../../src/cli/program.ts";

const OPENING = `# Commands

Look up any command and its flags here. \`rebalancer COMMAND --help\` prints the same, and this page is generated from
it. For a first use, follow a tutorial: for [analysts](tutorials/analyst.md), [operators](tutorials/operator.md) or
[auditors](tutorials/auditor.md). [Settings](settings.md) has the exit codes and the settings file.

- Every command takes \`--json\`, and then prints one JSON value, and nothing else, on standard output.
- A \`<run>\` is given by its id, a unique prefix of that, its name, or \`last\`.
- A \`<bundle>\` is a zip file that \`rebalancer bundle\` wrote, and a \`<name>\` is a mandate's.
`;

const leavesOf = (command) =>
  command.commands.length > 0 ? command.commands.flatMap(leavesOf) : [command];
const row = (term, meaning) =>
  `| \`${term}\` | ${meaning.replaceAll('"', "`")} |`.replace(/(?<=\S)\|(?=\S)/g, "\\|");

function section(command) {
  const help = command.createHelp();
  const usage = help.commandUsage(command).replace(" [options]", "");
  const rows = [
    ...command.registeredArguments
      .filter(({ description }) => description)
      .map((argument) => row(argument.name(), help.argumentDescription(argument))),
    ...command.options
      .filter(({ long }) => long !== "--json")
      .map((option) =>
        row(option.flags, help.optionDescription(option) + (option.mandatory ? " (required)" : "")),
      ),
  ];
  let printed = "";
  command.configureOutput({ writeOut: (text) => (printed = text) }).outputHelp();
  return [
    `### ${usage.match(/^rebalancer ([a-z ]+)/)[1].trim()}`,
    `\`${usage}\`: ${command.description()}.`,
    rows.length > 0 && ["| Flag or argument | Meaning |", "|---|---|", ...rows].join("\n"),
    `\`\`\`sh\n${printed.match(/Example:\n +(.*)/)[1]}\n\`\`\`\n`,
  ]
    .filter(Boolean)
    .join("\n\n");
}

// After a change to a command, `npx vitest run test/cli/reference.test.ts --update` writes the page.
test("docs/commands.md has every command and flag", async () => {
  const groups = new Set(program.commands.map((command) => command.helpGroup()));
  const parts = [...groups].flatMap((group) => [
    `## ${group.replace(":", "")}\n`,
    ...program.commands
      .filter((command) => command.helpGroup() === group)
      .flatMap(leavesOf)
      .map(section),
  ]);
  await expect([OPENING, ...parts].join("\n")).toMatchFileSnapshot("../../docs/commands.md");
});
