import { isDeepStrictEqual } from "node:util";
import { z } from "zod";
import { isTree, type Tree } from "../../config/input/tree.ts";
import type { Settings } from "../../config/settings.ts";
import type { Method } from "../method.ts";

const optional = (...keys: string[]): Tree => Object.fromEntries(keys.map((key) => [key, null]));

/** Every setting that method 1's results depend on, with its default, or null if it has none. */
const RELEASED: Tree = {
  ...optional("from", "to", "calendar"),
  seed: 1,
  lambda: [0, 0.5, 1],
  benchmarks: ["min-variance", "max-diversification", "max-sharpe"],
  riskFreeRate: 0,
  initialWealth: 10_000_000,
  decisionLag: 0,
  closures: [],
  window: { months: 48, minMonths: null },
  esg: { lagMonths: 0 },
  bootstrap: { scenarios: 10_000 },
  forecast: {
    ...{ model: "qlstm", engine: "fused", network: "anchored" },
    ...{ alpha: 0.05, epochs: 500, dropout: 0.1 },
  },
  search: {
    ...{ solver: "hybrid", particles: 600, iterations: 500, archive: 200 },
    ...{ inertia: 0.4, social: 2, cognitive: 2, mutation: 0.5 },
  },
  constraints: {
    ...optional("maxWeight", "minWeight", "minWeightAll", "maxAssets", "maxTurnover"),
    ...optional("minEsgScore", "minEsgRatio", "dropWorst", "exclude", "assets", "groups"),
  },
  selection: { costAware: false },
  fees: {
    ...optional("tiers", "basisPoints"),
    ...{ minimum: 0, spreadBasisPoints: 0, purchaseTaxBasisPoints: 0 },
  },
};

/** Only the settings that method 1 knew. */
export function releasedSettings(settings: object, known = RELEASED): Tree {
  const entries = Object.entries(known).map(([key, inner]) => {
    const value = (settings as Tree)[key];
    return [key, isTree(inner) ? releasedSettings(value as Tree, inner) : value];
  });
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
}

function withDefaults(given: unknown, defaults: unknown): unknown {
  if (!isTree(defaults)) return given === undefined ? (defaults ?? undefined) : given;
  if (given !== undefined && !isTree(given)) return given;
  const filled = Object.keys(defaults).map((key) => [
    key,
    withDefaults(given?.[key], defaults[key]),
  ]);
  return { ...given, ...Object.fromEntries(filled.filter(([, value]) => value !== undefined)) };
}

function differingKeys(a: unknown, b: unknown, path: string[] = []): string[] {
  if (!isTree(a) || !isTree(b)) return isDeepStrictEqual(a, b) ? [] : [path.join(".")];
  return Object.keys(a).flatMap((key) => differingKeys(a[key], b[key], [...path, key]));
}

/** Method 1 read one source for each role, converted no currency and knew no metrics. */
function laterSources({ data }: Settings): string[] {
  return Object.entries(data).flatMap(([role, source]) => {
    if (["currencies", "fx", "interestRates", "metrics"].includes(role))
      return source ? `data.${role}` : [];
    if (Array.isArray(source)) return `the list of sources in data.${role}`;
    return typeof source === "object" && source.currency ? `data.${role}.currency` : [];
  });
}

/** The next version's schema with method 1's defaults. It refuses a later setting that matters. */
export function releasedSchema(next: Method): z.ZodType<Settings> {
  const schema = z.preprocess((given) => withDefaults(given, RELEASED), next.settingsSchema);
  return schema.superRefine((settings, context) => {
    const plain = next.settingsSchema.safeParse(releasedSettings(settings)).data ?? settings;
    const differing = differingKeys(next.decisiveSettings(settings), next.decisiveSettings(plain));
    for (const key of [...differing, ...laterSources(settings)]) {
      const message = `expected ${next.version}, or leave out ${key}, which method 1 lacks`;
      context.addIssue({ code: "custom", path: ["method"], input: 1, message });
    }
    if (settings.forecast.network === "pooled") {
      const message = `expected ${next.version}, or another forecast.network, since method 1 lacks pooled`;
      context.addIssue({ code: "custom", path: ["method"], input: 1, message });
    }
  });
}
