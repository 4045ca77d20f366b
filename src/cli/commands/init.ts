import { writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { template } from "../../config/template.ts";
import { InputError } from "../../core/errors.ts";
import { type OutputFlags, print } from "../output.ts";

export async function run(given: string | undefined, flags: OutputFlags): Promise<void> {
  const file = given ?? "settings.yaml";
  try {
    const schema = import.meta.resolve("esg-rebalancer/settings.schema.json");
    writeFileSync(file, `# yaml-language-server: $schema=${schema}\n${template()}`, { flag: "wx" });
  } catch (cause) {
    const { code } = cause as NodeJS.ErrnoException;
    const problem = code === "EEXIST" ? "already exists" : `cannot be written (${code})`;
    const remedy = "Give another path: rebalancer init other.yaml";
    throw new InputError(`${file} ${problem}. ${remedy}`, { cause });
  }
  const next = `Name your data in it, then run: rebalancer backtest ${file}`;
  print(flags, { file: resolve(file) }, `Wrote ${file}. ${next}`);
}
