/**
 * Runs the built command for each line of arguments that comes in, which saves its start-up. All
 * that it prints goes to standard error, and then a line with its exit code.
 */
import { createInterface } from "node:readline";

const MAIN = new URL("../dist/src/cli/main.js", import.meta.url);
const [node, script] = process.argv;
process.stdout.write = process.stderr.write.bind(process.stderr);

let count = 0;
for await (const line of createInterface(process.stdin)) {
  process.argv = [node, script, ...JSON.parse(line)];
  process.exitCode = 0;
  await import(`${MAIN}?${count++}`);
  process.stderr.write(`\nexit code ${process.exitCode}\n`);
}
