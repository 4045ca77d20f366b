import { CommanderError } from "commander";
import { InputError } from "../core/errors.ts";
import { note } from "./output.ts";
import { program } from "./program.ts";

// A reader such as `head` may leave early.
for (const stream of [process.stdout, process.stderr]) stream.on("error", () => {});

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : 2;
  else {
    note((error as Error).message || String(error));
    if (process.env.REBALANCER_LOG) console.error(error);
    process.exitCode = error instanceof InputError ? 2 : 1;
  }
}
