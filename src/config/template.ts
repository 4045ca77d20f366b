/** The commented settings file that `rebalancer init` writes. */
import { stringify } from "yaml";
import { type JsonSchema, jsonSchema } from "./json-schema.ts";
import { settingsSchema } from "./settings.ts";

/** Written as comments: the settings that have no default, or another one for a mandate. */
const EXAMPLES: Record<string, unknown> = {
  name: "my-backtest",
  method: 2,
  from: "2016-01",
  to: "2020-12",
  lambda: [0, 0.5, 1],
  decisionLag: 0,
  calendar: "XNYS",
  currency: "USD",
  hedge: 1,
  "data.currencies": "currencies.csv",
  "data.fx": "eurofxref-hist.csv",
  "data.interestRates": "short-rates.csv",
  "fees.forwardSpreadBasisPoints": 2,
  "mandate.opened": "2026-12-31",
  "mandate.signers": "allowed_signers",
  "mandate.approvals": 2,
  "mandate.approvalsAbove": 50000,
  "mandate.dashboardUrl": "https://fund.example.com",
  "mandate.timestampUrl": "https://tsa.example.com",
  "mandate.fractionalShares": true,
  "mandate.columns": { quantity: "Stk" },
  "data.actions": "actions.csv",
  "data.identifiers": "identifiers.csv",
  "mandate.holdings": "holdings.csv",
  "data.tradePrices": "closes.csv",
  "data.workbook": "market.xlsx",
  "data.index": "index.csv",
  "data.membership": "members.csv",
  "data.groups": "sectors.csv",
  "data.riskFree": "rates.csv",
  "esg.breaks": [{ date: "2019-12-01", lowerIsBetter: true }],
  "search.shortlist": 300,
  "constraints.maxWeight": 0.1,
  "constraints.minWeight": 0.01,
  "constraints.minWeightAll": 0.005,
  "constraints.maxAssets": 15,
  "constraints.maxTurnover": 0.2,
  "constraints.minEsgScore": 70,
  "constraints.minEsgRatio": 1.05,
  "data.metrics": "carbon.csv",
  metrics: {
    lagMonths: 6,
    derived: { carbon: { numerator: "emissions", denominator: "revenue" } },
  },
  "constraints.metrics": { carbon: { maxRatio: 0.5, yearlyCut: 0.07 } },
  "constraints.ucits": true,
  "constraints.dropWorst": 0.2,
  "constraints.exclude": ["A003", "Tobacco"],
  "constraints.assets": { A001: { min: 0.02, max: 0.15 } },
  "constraints.groups": { sector: { max: 0.25 }, Energy: { max: 0.1 } },
  "fees.basisPoints": 5,
  "data.mapping": "names.csv",
};

/** A settings file for the rule to trade, with every setting under its description. */
export function template(): string {
  const defaults = settingsSchema.parse({
    data: { prices: "prices.csv", esg: "esg.csv" },
    selection: { rule: "three-objective", costAware: true },
  });
  const heading = [
    "# Run this with: rebalancer backtest FILE",
    "# Every value but selection.rule and selection.costAware is its default, and may be deleted.",
  ];
  return `${[...heading, ...templateLines(jsonSchema(), defaults, "")].join("\n")}\n`;
}

function templateLines(
  { properties = {} }: JsonSchema,
  values: Record<string, unknown>,
  prefix: string,
): string[] {
  return Object.entries(properties).flatMap(([key, child]) => {
    const comment = [
      ...(prefix ? [] : [""]),
      ...wrap(child.description).map((line) => `# ${line}`),
    ];
    const value = values[key] ?? EXAMPLES[prefix + key];
    if (child.properties && values[key]) {
      const inner = templateLines(child, value as Record<string, unknown>, `${prefix}${key}.`);
      return [...comment, `${key}:`, ...inner.map((line) => `  ${line}`)];
    }
    const flow = (item: unknown): string =>
      stringify(item, { collectionStyle: "flow", lineWidth: 0 }).trim();
    const table = Array.isArray(value) && typeof value[0] === "object";
    const lines = table
      ? [`${key}:`, ...value.map((row) => `  - ${flow(row)}`)]
      : [`${key}: ${flow(value)}`];
    return [...comment, ...lines.map((line) => (prefix + key in EXAMPLES ? `# ${line}` : line))];
  });
}

/** Lines of at most 96 characters, which leaves room for the indent and the comment sign. */
function wrap(text = ""): string[] {
  return text.match(/\S.{0,95}(?=\s|$)/g) ?? [];
}
