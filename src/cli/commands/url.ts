import { readerUrl } from "../../../db/reader.ts";
import { withDatabase } from "../../runtime/platform.ts";
import { note, type OutputFlags, print } from "../output.ts";

export async function run(flags: OutputFlags): Promise<void> {
  const url = await withDatabase(readerUrl);
  print(flags, { url }, url);
  if (!process.env.DATABASE_URL)
    note(
      "The embedded Postgres lives only while `rebalancer serve` or `worker` does. Start one, and then ask for its address.",
    );
}
