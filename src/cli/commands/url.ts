import { readerUrl } from "../../../db/reader.ts";
import { forLibpq } from "../../network/postgres.ts";
import { withDatabase } from "../../services/platform.ts";
import { note, type OutputFlags, print } from "../output.ts";

export async function run(flags: OutputFlags): Promise<void> {
  const url = forLibpq(await withDatabase(readerUrl));
  print(flags, { url }, url);
  if (!process.env.DATABASE_URL)
    note(
      "The embedded Postgres answers there only while a command runs. `rebalancer serve` keeps it up.",
    );
}
