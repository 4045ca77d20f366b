/**
 * Values by date and asset, in canonical form: dates are `YYYY-MM-DD` and ascend, assets ascend by
 * UTF-16 code unit, and no row or column is wholly empty. So the same data give the same panel
 * however the input was laid out.
 */
export interface Panel {
  dates: string[];
  assets: string[];
  /** Row-major: asset `a` on date `d` is at `d * assets.length + a`. NaN means no entry. */
  values: Float64Array;
}

/** All the data that a run reads. Panels name the same asset by the same string. */
export interface Market {
  /** Daily closes, adjusted for splits and dividends; positive, or 0 at last for a total loss. */
  prices: Panel;
  /** The source's delisting returns, each on the day of the asset's last price, which includes it. */
  delistings?: Panel;
  /** ESG scores in (0, 100], higher is better, on the vendor's dates. Only assets of `prices`. */
  scores: Panel;
  /** The benchmark's level, as one column named `index`. */
  index?: Panel;
  /** 1 from when an asset joins the universe, 0 from when it leaves; 0 before its first entry. */
  membership?: Panel;
  /** Each member's share of the index, on the dates for which the membership gives them all. */
  indexWeights?: Panel;
  /** The fields of `data.metrics`, by name, on the source's dates. Only assets of `prices`. */
  metrics?: Record<string, Panel>;
  /** Only where some price is not in the fund's currency. `prices` stay as they are quoted. */
  currencies?: Currencies;
}

/** What it takes to value prices that are not all in the fund's currency. */
export interface Currencies {
  fund: string;
  /** The unit of each asset's prices, such as USD, or GBX for pence. */
  quotes: Record<string, string>;
  /** That of the index's level. */
  index?: string;
  /** A column for each foreign currency: its worth in the fund's. Both are major units. */
  rates: Panel;
  /** Only where the fund hedges. */
  hedge?: Hedge;
}

export interface Hedge {
  /** The share of each month's opening foreign value that is sold forward. */
  share: number;
  /** From bid to ask, as a fraction. A sale pays half. */
  spread: number;
  /** Yearly rates, as fractions, a column for each currency. Each is dated when it became known. */
  interest: Panel;
}

/** What a market also holds if the user gives risk-free rates. No window reads them. */
export interface Rates {
  /** Yearly risk-free rates, as fractions, in one column. */
  riskFree?: Panel;
}
