import { writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { expect, test } from "vitest";
import { settingsSchema } from "../../src/config/settings.ts";
import { template } from "../../src/config/template.ts";
import { parseOverride, readSettings, readSweep } from "../../src/method/read.ts";
import { scratchFolder } from "../support/markets.ts";

const folder = scratchFolder();
function read(content, ...overrides) {
  writeFileSync(join(folder, "settings.yaml"), content);
  return readSettings(join(folder, "settings.yaml"), overrides.map(parseOverride));
}

test("the template holds the defaults, but for the rule to trade", () => {
  const data = { prices: join(folder, "prices.csv"), esg: join(folder, "esg.csv") };
  const selection = { rule: "three-objective", costAware: true };
  expect(read(template())).toEqual(settingsSchema.parse({ data, selection }));
});

test("overrides win, and paths are relative to where they were given", () => {
  const settings = read(
    "seed: 2\ndata: { prices: p.csv, esg: e.csv }",
    "seed=3",
    "data.esg=other.csv",
    "data.prices.dateOrder=dmy",
  );
  expect(settings).toMatchObject({
    seed: 3,
    data: { prices: { path: join(folder, "p.csv"), dateOrder: "dmy" }, esg: resolve("other.csv") },
  });
});

test.each([
  [
    "seed: 1\nforecast:\n  epoch: 5",
    "line 3: forecast.epoch is not a setting. Did you mean forecast.epochs?",
  ],
  ["data: { sectors: s.csv }", /data.sectors is not a setting. The keys here are .*, groups,/],
  ["constraints: { metrics: { carbon: { ceiling: 50 } } }", /The keys here are .*maxRatio/],
  ["constraints: { metrics: { carbon: 50 } }", /is 50. Give a section with any of the keys .*max/],
  ["constraints: { maxWeight: 10% }", /is "10%".*0.1 for 10%/],
  ["constraints.maxWeight: 0.1", "constraints.maxWeight is written as one key. Nest it"],
  ["data: { price: p.csv }", "Did you mean data.prices?"],
  ["epochs: 5", "Did you mean forecast.epochs?"],
  [
    "\nlambda: [0, 1.5]",
    "line 2: lambda.1 is 1.5. Give a fraction of at most 1, such as 0.1 for 10%.",
  ],
  ["search: { solver: best }", 'search.solver is "best". Give one of hybrid, mopso, exact.'],
  ["from: 2016-13", 'from is "2016-13". Give a month such as 2016-01.'],
  ["from: 2020-01\nto: 2019-01", "line 1: from"],
  ["initialWealth: 1,000", 'initialWealth is "1,000". Give a number'],
  ["window: { months: 12, minMonths: 24 }", "Give at most window.months."],
  ["fees: { tiers: [{ upTo: 5, fixed: 1 }] }", "none on the last"],
  ["data: { prices: { path: p.csv, dateOrdre: dmy } }", "Did you mean data.prices.dateOrder?"],
  [
    "constraints: { metrics: { carbon: { maxratio: 0.5 } } }",
    "Did you mean constraints.metrics.carbon.maxRatio?",
  ],
  [
    "constraints: { groups: { Energy: { mx: 0.1 } } }",
    "Did you mean constraints.groups.Energy.max?",
  ],
  ["mandate: { columns: { quantiy: Stk } }", "Did you mean mandate.columns.quantity?"],
  [
    "metrics: { derived: { esg: { numerator: a } } }",
    "esg is the ESG score, so choose another name.",
  ],
  ["esg: { breaks: [2019-13-01] }", "Give a date such as 2019-12-01."],
  ["esg: { breaks: [{ date: 2019-12-01, lower: true }] }", "esg.breaks.lower is not a setting"],
  ["seed: 1\nseed: 2", "line 2: Map keys must be unique"],
  ["date,A\n2020-01-01,5", "holds no settings"],
])("%j is refused", (content, message) => {
  expect(() => read(content)).toThrow(message);
});

test("a bad override names its flag", () => {
  expect(() => read("seed: 1", "forecast.alpha=2")).toThrow(
    "--set forecast.alpha: forecast.alpha is 2. Give less than 0.5.",
  );
  expect(() => read("", "__proto__.seed=5")).toThrow("is not a setting");
  expect({}.seed).toBeUndefined();
});

test("a misplaced secret is not repeated", () => {
  expect(() => read("data: { prices: 'https://user:hunter2@localhost/p.csv' }")).toThrow(
    /^(?!.*hunter2).*tokenEnv/s,
  );
});

test.each(["dashboardUrl", "timestampUrl"])("a password in mandate.%s is not repeated", (key) => {
  expect(() => read(`mandate: { ${key}: 'https://user:hunter2@localhost' }`)).toThrow(
    /^(?!.*hunter2).*no password/s,
  );
});

const TEXT = 'name: "Zürich"\nlambda: [0, 1]\nwindow:\n  months: 36\n';
test.each([
  ["a byte-order mark and CRLF", `\uFEFF${TEXT.replaceAll("\n", "\r\n")}`],
  ["UTF-16", Buffer.from(`\uFEFF${TEXT}`, "utf16le")],
  ["Windows-1252", Buffer.from(TEXT, "latin1")],
  ["old Mac line ends", TEXT.replaceAll("\n", "\r")],
  ["tabs", TEXT.replace("  ", "\t")],
  ["hard spaces", TEXT.replaceAll(" ", "\u00a0")],
  ["curly quotes", TEXT.replace('"Zürich"', "“Zürich”")],
  ["empty sections", `${TEXT}search:\nfrom:\n`],
])("a file saved with %s reads the same", (_, content) => {
  expect(read(content)).toEqual(read(TEXT));
});

test("lists in the place of one value make a sweep of every combination", () => {
  writeFileSync(
    join(folder, "sweep.yaml"),
    "lambda: [0, 1]\nseed: [1, 2]\nforecast: { model: [qlstm, filtered] }\ndata: { esg: [a.csv, b.csv] }",
  );
  const sweep = readSweep(join(folder, "sweep.yaml"), []);
  expect(
    new Set(
      sweep.map(
        ({ seed, forecast, data, lambda }) => `${seed} ${forecast.model} ${data.esg} ${lambda}`,
      ),
    ).size,
  ).toBe(8);
  expect(sweep.map(({ lambda }) => lambda)).toEqual(new Array(8).fill([0, 1]));
  expect(() => read("seed: [1, 2]")).toThrow("ask for 2 runs");
  expect(() => read("seed: [1, two]")).toThrow('seed is "two"');
});

test("a number in quotes and a word in another case are understood, and an unknown code page is refused", () => {
  expect(read('calendar: xnys\nforecast: { alpha: "0.1" }')).toMatchObject({
    calendar: "XNYS",
    forecast: { alpha: 0.1 },
  });
  expect(() => read(Buffer.from("seed: 1\nname: \xd4\xee\xed\xe4", "latin1"))).toThrow(
    /line 2: .*Save the file as UTF-8/,
  );
});

test.each([
  [{ selection: { rule: "three-objective", minDiversification: 90 } }, "minDiversification is 90"],
  [{ selection: { minDiversification: 0.8 } }, "selection.rule: three-objective"],
  [{ method: 1, selection: { rule: "three-objective" } }, "leave out selection.rule"],
])("%j is refused", (settings, message) => {
  expect(() => readSettings(undefined, [], settings)).toThrow(message);
});
