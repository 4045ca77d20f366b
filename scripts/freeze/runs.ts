/** The runs that are frozen. Between them they use every step, and fill every view. */
import { execFile, execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { promisify } from "node:util";
import { toCsv } from "../../src/cli/csv.ts";

export const MAIN = resolve("dist/src/cli/main.js");

interface Printed {
  runId: string;
  entry: string;
  orders: {
    kind?: string;
    asset: string;
    side: string;
    quantity: number;
    price: number;
    orderId: string;
    currency: string;
  }[];
  positions: { asset: string; quantity: number }[];
}

export async function rebalancer(...words: string[]): Promise<Printed> {
  const { stdout } = await promisify(execFile)(process.execPath, [MAIN, ...words, "--json"]);
  return JSON.parse(stdout);
}

const SMALL = {
  calendar: "weekdays",
  lambda: 0.5,
  window: { months: 6, minMonths: 6 },
  bootstrap: { scenarios: 100 },
  forecast: { epochs: 2 },
  search: { particles: 12, iterations: 5, archive: 5 },
  constraints: { maxWeight: 0.3 },
};

function write(name: string, text: string): string {
  writeFileSync(name, text);
  return name;
}

/**
 * Makes them in the current folder, from the data at the address `data`. Gives their ids, with that
 * of the mandate on paper first.
 */
export async function makeRuns(data: string, timestampUrl: string): Promise<string[]> {
  const file = (name: string): string => `${data}/${name}.csv`;
  const plain = { ...SMALL, data: { prices: file("prices"), esg: file("esg") } };
  const full = {
    ...SMALL,
    data: {
      ...plain.data,
      groups: file("sectors"),
      metrics: file("emissions"),
      currencies: file("currencies"),
      fx: file("fx"),
      interestRates: file("interest"),
    },
    currency: "EUR",
    hedge: 1,
    metrics: {
      lagMonths: 6,
      derived: { carbon: { numerator: "emissions", denominator: "revenue" } },
    },
    selection: { rule: "three-objective", costAware: true },
    constraints: { metrics: { carbon: { maxRatio: 0.9, yearlyCut: 0.07 } }, ucits: true },
  };
  const backtest = async (name: string, settings: object): Promise<string> =>
    (await rebalancer("backtest", write("run.yaml", JSON.stringify({ name, ...settings })))).runId;
  const index = { path: file("index"), currency: "EUR" };
  const backtests = [
    await backtest("full", {
      ...full,
      from: "2020-04",
      data: { ...full.data, index, prices: file("halted") },
    }),
    await backtest("backtest", { ...plain, from: "2020-04" }),
    await backtest("large", {
      ...plain,
      from: "2020-06",
      lambda: 0,
      forecast: { epochs: 2, network: "pooled" },
      search: { solver: "exact", archive: 5, shortlist: 10 },
    }),
    await backtest("tfjs", {
      ...plain,
      to: "2020-03",
      forecast: { epochs: 2, engine: "tfjs" },
      benchmarks: [],
    }),
    await backtest("deleted", { ...plain, from: "2020-06" }),
  ];
  await rebalancer("delete", "deleted");
  const signed = await signedMandate(
    { ...full, data: { ...full.data, actions: file("actions") } },
    timestampUrl,
  );
  return [await paperMandate(plain), signed, ...backtests];
}

async function paperMandate(settings: object): Promise<string> {
  const operate = (...words: string[]): Promise<Printed> =>
    rebalancer("mandate", ...words, "--by", "desk");
  const mandate = { ...settings, name: "mandate", mandate: { paper: true } };
  const { runId } = await operate("start", write("run.yaml", JSON.stringify(mandate)));
  for (const date of ["2020-04-30", "2020-05-29"]) {
    await operate("trigger", "mandate", "--as-of", date);
    await operate("approve", "mandate");
  }
  await operate("adjust", "mandate", "deposit", "1000", "--reason", "subscription");
  return runId;
}

/** Two people sign, and a broker fills. Its second month's orders have one signature of two. */
async function signedMandate(settings: object, timestampUrl: string): Promise<string> {
  const signers = ["trader", "risk"].map((person) => {
    execFileSync("ssh-keygen", ["-q", "-t", "ed25519", "-N", "", "-C", person, "-f", person]);
    return `${person} ${readFileSync(`${person}.pub`, "utf8")}`;
  });
  const one = (command: string, ...words: string[]): Promise<Printed> =>
    rebalancer("mandate", command, "signed", ...words, "--key", "trader");
  const both = async (command: string, ...words: string[]): Promise<Printed> => {
    await one(command, ...words);
    return rebalancer("mandate", command, "signed", ...words, "--key", "risk");
  };
  const mandate = {
    // The record keeps this path, so it is one that names no folder of this machine.
    signers: write("/proc/self/cwd/allowed_signers", signers.join("")),
    approvals: 2,
    opened: "2020-04-30",
    timestampUrl,
  };
  const file = write("run.yaml", JSON.stringify({ ...settings, name: "signed", mandate }));
  const { runId } = await rebalancer("mandate", "start", file, "--key", "trader");

  const { orders } = await one("trigger", "--as-of", "2020-04-30");
  await both("approve");
  const day = ["--date", "2020-05-01"];
  for (const { kind, asset, side, quantity, price } of orders.filter(({ kind }) => kind)) {
    const [foreign, euros] = [quantity.toFixed(2), (quantity * price).toFixed(2)];
    const code = asset.slice(0, 3);
    const legs =
      side === "buy"
        ? [euros, "--into", code, "--cash", foreign]
        : [foreign, "--currency", code, "--cash", euros];
    const settles = kind === "forward" ? ["--settles", "2020-05-29"] : [];
    await both("adjust", kind as string, ...legs, ...day, ...settles, "--reason", "confirmation");
  }
  const fills = orders
    .filter(({ kind }) => !kind)
    .map(({ orderId, side, quantity, price, currency }, i) => [
      `X${i}`,
      orderId,
      day[1],
      side,
      quantity,
      price,
      currency,
      2,
    ]);
  const header = ["exec id", "order_id", "date", "side", "quantity", "price", "currency", "fee"];
  await one("fills", write("fills.csv", toCsv([header, ...fills])));
  const deposit = [
    "deposit",
    "50000",
    "--date",
    "2020-05-06",
    "--id",
    "S1",
    "--reason",
    "subscription",
  ];
  const { entry } = await both("adjust", ...deposit);
  await both("reverse", entry, "--reason", "withdrawn");
  await one("trigger", "--as-of", "2020-05-29");
  await one("approve");
  return runId;
}
