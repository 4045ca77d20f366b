import { resolve } from "node:path";
import { backUp } from "../../../db/backup.ts";
import { withDatabase } from "../../services/platform.ts";
import { type OutputFlags, print } from "../output.ts";

export async function run(given: string, flags: OutputFlags): Promise<void> {
  const folder = resolve(given);
  await withDatabase((db) => backUp(db, folder));
  print(flags, { folder }, `Backed up to ${folder}.`);
}
