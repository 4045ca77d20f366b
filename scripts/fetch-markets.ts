/**
 * `npm run data [SETTINGS…]`: writes the market of each settings file as the CSV files that tests and
 * benchmarks read. By default these are the paper's three, which the examples download.
 */
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { bundleFiles, type MarketName } from "../bench/data.ts";
import { panelCsv } from "../src/cli/csv.ts";
import { InputError, SetupError } from "../src/core/errors.ts";
import { readMarket } from "../src/ingest/market.ts";
import { readSettings } from "../src/method/read.ts";

const EXAMPLES = ["dow", "eurostoxx", "ftse"].map((name) => `examples/${name}.yaml`);

try {
  for (const file of process.argv.length > 2 ? process.argv.slice(2) : EXAMPLES) {
    const { name, data, esg } = readSettings(file, []);
    const { market } = await readMarket(data, esg);
    const paths = bundleFiles(name as MarketName);
    mkdirSync(dirname(paths.prices), { recursive: true });
    writeFileSync(paths.prices, panelCsv(market.prices));
    writeFileSync(paths.esg, panelCsv(market.scores));
    if (market.index) writeFileSync(paths.index, panelCsv(market.index));
    console.log(`Wrote ${dirname(paths.prices)}`);
  }
} catch (error) {
  if (!(error instanceof InputError || error instanceof SetupError)) throw error;
  console.error(error.message);
  process.exitCode = 1;
}
