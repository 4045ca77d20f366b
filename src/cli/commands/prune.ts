import { prune } from "../../../db/prune.ts";
import { decimal } from "../../report/format.ts";
import { withDatabase } from "../../services/platform.ts";
import { type OutputFlags, print } from "../output.ts";

export async function run(flags: OutputFlags): Promise<void> {
  const freed = await withDatabase(prune);
  const results = decimal(freed.results, 0);
  const megabytes = decimal(freed.bytes / 1e6, 1);
  print(flags, freed, `Removed ${results} results that no run uses, and freed ${megabytes} MB.`);
}
