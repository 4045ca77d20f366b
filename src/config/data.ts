import { resolve } from "node:path";
import { z } from "zod";
import { envVariable } from "./fields.ts";

const SECRET_PARAMETER =
  /token|secret|passw|signature|credential|auth|(?:^|[-_]|api|access)key$|^(?:sig|pwd|crumb)$/i;

export function isUrl(location: string): boolean {
  return /^[a-z][a-z\d+.-]+:\/\//i.test(location);
}

/** Why data may not be fetched from this address, if so. The answer never repeats the address. */
export function urlError(address: string): string | undefined {
  if (!URL.canParse(address)) return "This is not a valid URL.";
  const url = new URL(address);
  if (url.protocol.startsWith("postgres"))
    return "To read a database, give `query` and `connectionEnv`, not a URL.";
  const loopback = ["localhost", "127.0.0.1", "[::1]"].includes(url.hostname);
  if (url.protocol !== "https:" && !(url.protocol === "http:" && loopback))
    return "A URL must begin with https://.";
  if (url.username || url.password)
    return "A URL may hold no user or password, since settings are stored. Use `tokenEnv`.";
  return undefined;
}

function isTimeZone(timeZone: string): boolean {
  try {
    return Boolean(new Intl.DateTimeFormat("en", { timeZone }));
  } catch {
    return false;
  }
}

const location = z
  .string()
  .min(1)
  .superRefine((value, context) => {
    if (!isUrl(value)) return;
    const error = urlError(value);
    if (error) context.addIssue(error);
    else if ([...new URL(value).searchParams.keys()].some((name) => SECRET_PARAMETER.test(name)))
      context.addIssue(
        "A URL may hold no token or key, since settings are stored. Use `tokenEnv` and `tokenParameter`.",
      );
  });

const code = z.string().regex(/^[A-Z]{3}$/, "Give a code such as EUR.");
const label = z.union([z.string().min(1), z.number()]);

const sourceOptions = z
  .strictObject({
    path: location.describe("A file, folder, glob or https URL; by default `data.workbook`."),
    sha256: z
      .string()
      .regex(/^[\da-f]{64}$/i, "A SHA-256 digest has 64 hexadecimal digits.")
      .describe("The SHA-256 digest that the file must have."),
    tokenEnv: envVariable.describe("The environment variable that holds the URL's bearer token."),
    tokenParameter: z
      .string()
      .min(1)
      .describe("Send the token as this query parameter, not as a header."),
    query: z
      .string()
      .min(1)
      .describe("A SQL query on a Postgres database of yours, in place of `path`."),
    connectionEnv: envVariable.describe(
      "The environment variable that holds the URL of the database for `query`.",
    ),
    timeoutSeconds: z
      .number()
      .positive()
      .max(3600)
      .describe(
        "The timeout of each attempt at a download, or each fetch of a query's rows. By default 120.",
      ),
    encoding: z.string().min(1).describe("The text's encoding, such as windows-1251 or shift_jis."),
    separator: z
      .string()
      .regex(/^[^"\r\n]$/, "Give one character, other than a quotation mark.")
      .describe("The character between cells."),
    sheet: z
      .union([label, z.array(label).min(1)])
      .describe("The name of the workbook's sheet, or a list of names."),
    skipRows: z.int().min(0).describe("The number of lines to skip at the top of the file."),
    shape: z
      .enum(["wide", "long", "transposed"])
      .describe(
        "The table's layout: wide has a column for each asset, long a row for each date and asset, and transposed a row for each asset. By default it is detected.",
      ),
    dateColumn: label.describe("The column of dates, by header or by number from 1."),
    assetColumn: label.describe("The column that names the assets, by header or by number from 1."),
    field: label.describe("The column or field to read, such as `Adj Close`."),
    dateOrder: z
      .enum(["dmy", "mdy", "ymd"])
      .describe("The order of day, month and year in dates such as 01/02/03."),
    timeZone: z
      .string()
      .refine(isTimeZone, "Give a time zone such as Europe/London.")
      .describe(
        "The exchange's time zone, such as Europe/London, for dates that are given as times in UTC.",
      ),
    decimal: z.enum([".", ","]).describe("The decimal mark. By default it is detected."),
    missing: z
      .array(label)
      .describe("Extra cell values that mean a missing value, such as 0 or -999."),
    values: z
      .enum(["prices", "returns", "percent-returns", "log-returns", "gross-returns"])
      .describe(
        "Whether the numbers are prices or returns, and which kind of returns. For rates, returns means fractions and percent-returns per cent.",
      ),
    per: z
      .enum(["year", "month", "week", "day"])
      .describe("The period over which a risk-free rate is earned; by default a year."),
    prefix: z
      .string()
      .regex(/^[^\p{Cc}\s]+$/u, "Give text with no spaces, such as `us:`.")
      .describe(
        "Text to put before each asset's name, to tell apart the assets of several sources.",
      ),
    currency: z
      .string()
      .regex(/^[A-Z]{2}[A-Za-z]$/, "Give a code such as USD, or GBX for pence.")
      .describe("The currency of all the prices of this source, or of the index."),
    base: code.describe("For data.fx: the base currency. Each rate is what one unit of it buys."),
    quote: code.describe("For data.fx: the quote currency. Each rate is a price in it."),
    ratings: z
      .enum(["CCC-AAA", "D-A"])
      .describe("The scale of letter ratings, where the letters in the file fit both."),
    entries: z
      .enum(["snapshots", "changes"])
      .describe("Whether each date of a membership file lists all members, or only changes."),
  })
  .partial()
  .refine((source) => !(source.path && source.query), "Give `path` or `query`, not both.")
  .refine(
    (source) => !source.query === !source.connectionEnv,
    "`query` and `connectionEnv` go together.",
  );

const single = z.union([location, sourceOptions]);
/** `expandSweep` tells a list of sources to join from a sweep over them. */
const source = z.union([location, sourceOptions, z.array(single).min(1)]);

export const dataSchema = z
  .strictObject({
    workbook: source.describe(
      "One workbook whose sheets hold the prices, the scores and perhaps the index.",
    ),
    prices: source.describe("Daily closes, adjusted for splits and dividends, or daily returns."),
    tradePrices: source.describe(
      "Unadjusted closes, at which a mandate values its book and sizes its orders. By default they come from data.prices.",
    ),
    actions: source.describe(
      "A mandate's corporate actions: dividends and splits. By default they come from the price files' own columns.",
    ),
    identifiers: source.describe("Each asset's ISIN, and its symbol and exchange at the broker."),
    esg: source.describe("ESG scores or letter ratings, with their dates."),
    metrics: source.describe(
      "Dated numbers for each asset, such as emissions: a column or field for each metric.",
    ),
    index: single.describe("Daily levels of a benchmark index."),
    membership: source.describe(
      "Which assets are in the investment universe on each date, such as an index's constituents.",
    ),
    groups: source.describe(
      "A table of assets with their sector, country and so on, for group constraints and attribution.",
    ),
    riskFree: single.describe("Risk-free rates, with their dates; yearly unless `per` is set."),
    currencies: source.describe(
      "A table of assets with the currency of their prices; by default the prices' own column.",
    ),
    fx: source.describe("Exchange rates, with their dates: the ECB's file, or a table of pairs."),
    interestRates: source.describe("Yearly short rates, a column for each currency, for `hedge`."),
    mapping: source.describe(
      "A table that matches names across sources: each row lists the tickers, ISINs or other names of one asset.",
    ),
  })
  .partial();

export type DataSettings = z.infer<typeof dataSchema>;
export type SourceOptions = z.infer<typeof sourceOptions>;

/** The options of each source that a setting lists. */
export function listSources(setting: DataSettings[keyof DataSettings]): SourceOptions[] {
  return [setting ?? []].flat().map((each) => (typeof each === "string" ? { path: each } : each));
}

/** The same settings, with relative paths taken from `folder`. */
export function resolveSources(data: DataSettings, folder: string): DataSettings {
  const absolute = (path: string): string => (isUrl(path) ? path : resolve(folder, path));
  const resolved = (value: z.infer<typeof source>): unknown => {
    if (Array.isArray(value)) return value.map(resolved);
    if (typeof value === "string") return absolute(value);
    return value?.path ? { ...value, path: absolute(value.path) } : value;
  };
  return Object.fromEntries(Object.entries(data).map(([role, value]) => [role, resolved(value)]));
}
