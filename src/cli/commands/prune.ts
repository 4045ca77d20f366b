import { prune } from "../../../db/prune.ts";
import { decimal } from "../../report/format.ts";
import { withDatabase } from "../../services/platform.ts";
import { type OutputFlags, print } from "../output.ts";

export async function run(flags: OutputFlags): Promise<void> {
  const freed = await withDatabase(prune);
  print(
    flags,
    freed,
    `Removed ${decimal(freed.results, 0)} results that no run uses, and freed ${decimal(freed.bytes / 1e6, 1)} MB.`,
  );
}
