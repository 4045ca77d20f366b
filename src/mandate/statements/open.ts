/** A broker's or custodian's file, in the fund's own names and currencies. */
import { InputError } from "../../core/errors.ts";
import { HOME, type Quote } from "../../core/ledger/entries.ts";
import { formatList, quote } from "../../core/phrases.ts";
import { readIdentifiers } from "../../ingest/assets/identifiers.ts";
import { readNames } from "../../ingest/assets/mapping.ts";
import { matchNames } from "../../ingest/assets/match.ts";
import { readStatement } from "../../ingest/statements/index.ts";
import type {
  Instrument,
  Statement,
  StatementOptions,
  StatementRow,
} from "../../ingest/statements/rows.ts";
import { LOCAL_CURRENCIES, Units } from "../book/units.ts";
import type { MandateData } from "../data.ts";
import type { Mandate } from "../state.ts";

export interface StatementFlags extends Pick<StatementOptions, "decimal" | "dateOrder"> {
  account?: string;
}

export interface FundStatement extends Statement {
  /** The fund's name for an instrument, if it has one. */
  findAsset(instrument?: Instrument): string | undefined;
  units: Units;
  /** That of a row's amounts, if it names one that the fund can hold. */
  unitOf(row: StatementRow): Quote | undefined;
  /** Why the fund cannot hold a row's currency, if it cannot. */
  whyUnsupported(row: StatementRow): string | undefined;
}

/** A mandate, or before its start its settings. */
type Fund = Pick<Mandate, "settings"> & Partial<Pick<Mandate, "ledger" | "sets">>;

/** Every asset of the prices, the book or an order. */
function knownAssets({ ledger, sets = [] }: Fund, data?: MandateData): string[] {
  const named = [
    ...(ledger?.entries ?? []).flatMap(({ postings }) => postings),
    ...sets.flatMap(({ orders }) => orders),
  ];
  const traded = named.flatMap(({ asset, quantity }) => (quantity && asset) || []);
  return [...new Set([...(data?.closes.assets ?? []), ...traded])];
}

export function unknownAsset(name: string): string {
  return `${quote(name)} matches no single asset of the mandate. Write it as the prices do, or list it in data.identifiers.`;
}

export function instrumentName({ symbol, isin, name }: Instrument): string {
  return (symbol ?? isin ?? name) as string;
}

export async function openStatement(
  path: string,
  fund: Fund,
  fresh: MandateData | undefined,
  { account, decimal, dateOrder, expects }: StatementFlags & Pick<StatementOptions, "expects">,
): Promise<FundStatement> {
  const { data, mandate, currency, calendar = "weekdays" } = fund.settings;
  const assets = knownAssets(fund, fresh);
  const units = new Units(fund, fresh);
  const aliases = new Map(assets.map((asset) => [asset.toUpperCase(), asset]));
  for (const names of await readNames(data))
    for (const name of names) {
      const own = names.find((other) => assets.includes(other));
      if (own && !aliases.has(name.toUpperCase())) aliases.set(name.toUpperCase(), own);
    }
  for (const [asset, { symbol, isin }] of await readIdentifiers(data))
    for (const name of [symbol, isin])
      if (name && assets.includes(asset)) aliases.set(name.toUpperCase(), asset);
  const root = (name: string): string | undefined => /[\p{L}\p{N}]+/u.exec(name.toUpperCase())?.[0];
  const byName = (name = ""): string | undefined =>
    aliases.get(name.toUpperCase()) ??
    matchNames(
      [name],
      assets.filter((asset) => root(asset) === root(name)),
    ).get(name);

  const isAsset = (name: string): boolean => byName(name) !== undefined;
  const statement = await readStatement(path, {
    decimal,
    dateOrder,
    expects,
    columns: mandate.columns as StatementOptions["columns"],
    isAsset,
  });
  const accounts = [...new Set(statement.rows.flatMap((row) => row.account || []))];
  const chosen = accounts.filter(
    (name) =>
      !account || name === account || (!accounts.includes(account) && name.includes(account)),
  );
  if (chosen.length > 1 || (account && chosen.length === 0))
    throw new InputError(
      `${statement.file} has the accounts ${formatList(accounts.map(quote)) || "(none named)"}. Name the fund's with --account.`,
    );
  const isOurs = (row: StatementRow): boolean => !row.account || row.account === chosen[0];
  const others = statement.rows.filter((row) => !isOurs(row));
  const rows = statement.rows.filter(isOurs);

  // A row that has both tells which asset an ISIN stands for in the rows that have only that.
  for (const row of rows) {
    const { symbol, isin } = ("instrument" in row && row.instrument) || {};
    const asset = isin && !aliases.has(isin) && byName(symbol);
    if (asset) aliases.set(isin, asset);
  }
  const local = new Set(
    rows
      .flatMap((row) => row.currency ?? [])
      .filter((code) => LOCAL_CURRENCIES[calendar].includes(code)),
  );
  if (!currency && local.size > 1)
    throw new InputError(
      `${statement.file} has amounts in ${[...local].join(" and ")}. Say which is the fund's, with the setting currency.`,
    );
  const own = currency ?? [...local][0];
  const unitOf = ({ currency: code }: StatementRow): Quote | undefined => {
    if (!code) return undefined;
    return code === own ? { unit: code, currency: HOME, per: 1 } : units.parse(code);
  };
  return {
    ...statement,
    rows,
    passedOver: [
      ...statement.passedOver,
      ...others.map((row) => ({
        place: row.place,
        reason: `It belongs to the account ${quote(row.account as string)}.`,
      })),
    ],
    findAsset: ({ symbol, isin, name } = {}) =>
      (isin && aliases.get(isin)) || byName(symbol ?? name),
    units,
    unitOf,
    whyUnsupported: (row) =>
      row.currency && !unitOf(row) ? units.whyUnsupported(row.currency, own) : undefined,
  };
}
