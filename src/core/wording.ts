/**
 * Results hold codes and values, and are worded here when they are shown, so any of these words may
 * change. The views use the same table: see db/migrate.ts.
 */
export const WORDING = {
  // Why an asset is left out of a decision.
  "not-a-member": "not a member of the universe on {date}",
  "stale-price": "stale price: it has not moved since {date}, so it counts as delisted",
  halted: "halted: it has not traded since {date}, so it is neither bought nor sold",
  delisted: "delisted on {date}",
  "short-history": "history too short: no price at the window's start, {date}",
  "missing-prices": "price missing or frozen on {days} of the window's {windowDays} days",
  "no-score": "no ESG score at the window's start, {date}",
  "lapsed-score": "ESG score lapsed: none since {date}",

  // What a constraint measures.
  weight: "weight of {asset}",
  group: "{group}",
  "esg-score": "ESG score",
  "esg-ratio": "ESG score against the universe",
  metric: "{metric}",
  "metric-ratio": "{metric} against the universe",
  "metric-path": "{metric} against its yearly cut",
  "large-issuers": "weight of the issuers above 5%",
  turnover: "turnover",
  "asset-count": "number of assets",
  "least-weight": "minimum weight of a holding",
};

export type Code = keyof typeof WORDING;

export function word(code: Code, values: object): string {
  return WORDING[code].replace(/{(\w+)}/g, (_, name) => String(Reflect.get(values, name)));
}
