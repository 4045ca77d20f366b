import {
  backtestDigest,
  bookMonth,
  listMonths,
  measureBacktest,
  openBooks,
} from "../../activities/backtest.ts";
import { decode, digestEncoded, encode } from "../../src/core/encoding.ts";
import { readMarket } from "../../src/ingest/market.ts";
import { evaluate, loadTask } from "../../src/method/evaluate.ts";
import { chosenMethod, planBacktest } from "../../src/method/index.ts";
import { readSettings } from "../../src/method/read.ts";
import { decideMonth, runBacktest } from "../../workflows/sequences.ts";

const QUICK = {
  lambda: 0.5,
  benchmarks: [],
  window: { months: 12, minMonths: 12 },
  forecast: { model: "historical" },
  search: { solver: "exact", archive: 8 },
  bootstrap: { scenarios: 20 },
};

/** A backtest through the workers' own activities and sequence, with no server. */
export async function backtestInMemory(given, { measured = false } = {}) {
  const settings = readSettings(undefined, [], { ...QUICK, ...given });
  const method = chosenMethod(settings);
  const reading = await readMarket(settings.data, settings.esg, method.reading, settings);
  const plan = planBacktest(settings, reading);
  const stored = new Map();
  const records = [];
  const store = (encoded) => {
    const digest = digestEncoded(encoded);
    stored.set(digest, encoded);
    return digest;
  };
  const steps = {
    load: async (id) => decode(stored.get(id)),
    keepHistory: async () => {},
    async run({ date }, { kind }, { strategy = "", inputs, settings = {} }) {
      const task = { methodVersion: method.version, kind, inputs, settings };
      const digest = store(await evaluate(await loadTask(task, async (id) => stored.get(id))));
      records.push({ date, kind, strategy, digest });
      return digest;
    },
  };
  const all = Object.entries(method.steps).map(([name, { activity }]) => [name, activity]);
  const activities = Object.fromEntries(
    [...all, ...Object.entries({ listMonths, openBooks, bookMonth })].map(([name, activity]) => [
      name,
      activity?.bind(null, steps),
    ]),
  );
  const start = async (month) => async (holdings) => ({
    trades: await decideMonth(activities, activities, month, Promise.resolve(holdings)),
  });

  const market = store(encode(reading.market));
  records.push({ date: plan.periods[0].date, kind: "market", strategy: "", digest: market });
  const run = { runId: "", round: "", plan: store(encode(plan)) };
  await runBacktest(activities, start, run);
  if (measured) await measureBacktest(steps, run, records);
  const key = ({ date, kind, strategy }) => `${date} ${kind} ${strategy}`;
  records.sort((a, b) => (key(a) < key(b) ? -1 : 1));
  return {
    plan,
    digest: measured ? backtestDigest(plan, records) : undefined,
    /** A step's results, by their dates. */
    results: (kind, strategy = "") =>
      Object.fromEntries(
        records
          .filter((record) => record.kind === kind && record.strategy === strategy)
          .map(({ date, digest }) => [date, decode(stored.get(digest))]),
      ),
  };
}

export const weightsOf = ({ assets, weights }) =>
  Object.fromEntries(assets.map((asset, i) => [asset, weights[i]]));
