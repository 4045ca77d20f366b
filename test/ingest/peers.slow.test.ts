/** Files as pandas, Polars and pyarrow really write them. */
import { spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { FOUR_PRICES, folderWith, panelEntries, read, refusal } from "./support.ts";

const folder = folderWith({});
const peer = spawnSync("python3", [join(import.meta.dirname, "peers/write_tables.py"), folder], {
  encoding: "utf8",
});

function peerTest(name, body) {
  test(name, (context) => {
    const isMissing = Boolean(peer.error) || peer.stderr.includes("ModuleNotFoundError");
    context.skip(isMissing, "python3 with pandas, polars and pyarrow is absent");
    expect(peer.status, peer.stderr).toBe(0);
    return body();
  });
}

peerTest("each file and partitioned folder gives the same prices, with no warning", async () => {
  const names = readdirSync(join(folder, "prices"));
  expect(names.length).toBeGreaterThan(40);
  for (const name of names) {
    const { market, warnings } = await read({ prices: join(folder, "prices", name) });
    expect.soft([panelEntries(market.prices), warnings], name).toEqual([FOUR_PRICES, []]);
  }
});

peerTest("a period is dated by its last day, and one of hours is refused", async () => {
  const scores = (frequency) => read({ esg: join(folder, "periods", `${frequency}.parquet`) });
  const { h: _, ...ends } = JSON.parse(peer.stdout);
  for (const [frequency, dates] of Object.entries(ends))
    expect.soft((await scores(frequency)).market.scores.dates, frequency).toEqual(dates);
  expect(await refusal(scores("h"))).toMatch(/"date" holds periods of "h".*to_timestamp/);
});
