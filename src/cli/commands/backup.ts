import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { backUp } from "../../../db/backup.ts";
import { InputError } from "../../core/errors.ts";
import { withDatabase } from "../../runtime/platform.ts";
import { type OutputFlags, print } from "../output.ts";

export async function run(given: string, flags: OutputFlags): Promise<void> {
  const folder = resolve(given);
  if (existsSync(folder))
    throw new InputError(`${given} already exists. Give a new folder, so that no backup is overwritten.`);
  await withDatabase(async (db) => {
    const client = await db.$client.connect();
    await backUp(client, folder).finally(() => client.release(true));
  });
  print(flags, { folder }, `Backed up to ${folder}.`);
}
