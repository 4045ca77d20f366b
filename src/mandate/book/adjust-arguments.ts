/** The arguments of `mandate adjust`, as an operator types them. */
import Big from "big.js";
import { InputError } from "../../core/errors.ts";
import { parseRatio, type Ratio } from "../../core/ledger/decimal.ts";
import {
  type ACTION_KINDS,
  CASH_KINDS,
  HOME,
  type Reference,
  type Terms,
} from "../../core/ledger/entries.ts";
import type { Leg } from "../../core/ledger/fx.ts";
import { quote } from "../../core/phrases.ts";
import { currencyCode } from "../../ingest/currencies/quotes.ts";
import type { Booking } from "./booking.ts";
import type { Units } from "./units.ts";

type Type =
  | keyof typeof CASH_KINDS
  | (typeof ACTION_KINDS)[number]
  | "cash-in-lieu"
  | "buy"
  | "sell"
  | "conversion"
  | "forward";

export interface Adjustment extends Booking, Partial<Record<Flag | "date" | "id", string>> {
  type: Type;
  amount?: string;
}

const OPTIONAL_FLAGS = ["into", "cash", "price", "fee", "tax", "currency", "settles"] as const;

type Flag = "asset" | (typeof OPTIONAL_FLAGS)[number];

/** The flags that each type takes, besides --asset. */
const FLAGS: Partial<Record<Type, Flag[]>> = {
  ...Object.fromEntries(Object.keys(CASH_KINDS).map((kind) => [kind, ["currency"]])),
  dividend: ["currency", "tax"],
  "cash-in-lieu": ["currency"],
  conversion: ["currency", "into", "cash"],
  forward: ["currency", "into", "cash", "settles"],
  "spin-off": ["into"],
  rename: ["into"],
  takeover: ["into", "cash"],
  buy: ["price", "fee"],
  sell: ["price", "fee"],
};

export function checkFlags(given: Adjustment): void {
  const { type, asset } = given;
  const stray = OPTIONAL_FLAGS.find((flag) => given[flag] && !FLAGS[type]?.includes(flag));
  if (stray) throw new InputError(`A ${type} takes no --${stray}. Leave it out.`);
  const isCurrencyTrade = type === "conversion" || type === "forward";
  if (asset && isCurrencyTrade) throw new InputError(`A ${type} takes no --asset. Leave it out.`);
  if (!asset && !(type in CASH_KINDS) && !isCurrencyTrade)
    throw new InputError(`A ${type} concerns one asset. Name it with --asset.`);
}

export function parseReference(given: Adjustment): Reference | undefined {
  const { id, type, amount } = given;
  if (id === undefined) return undefined;
  if (!/^[!-~]{1,64}$/.test(id))
    throw new InputError(
      `--id ${quote(id)} is not an id. Give 1 to 64 letters, digits or signs, such as the bank's reference.`,
    );
  const flags = (["date", "asset", ...OPTIONAL_FLAGS] as const).flatMap((flag) =>
    given[flag] ? `--${flag} ${given[flag]}` : [],
  );
  return { id, typed: [type, amount ?? [], flags].flat().join(" ") };
}

export function parseNumber(what: string, text = "", decimals = 2, signed = false): Big {
  const pattern = new RegExp(`^${signed ? "[-+]?" : ""}\\d{1,13}(\\.\\d{1,${decimals}})?$`);
  if (pattern.test(text) && (Number(text) !== 0 || what.startsWith("--")))
    return new Big(text.replace("+", ""));
  throw new InputError(
    `The ${what} ${quote(text)} is not an amount. Write a ${signed ? "signed" : "positive"} number with at most ${decimals} decimals, such as 1250.50.`,
  );
}

export function parseTerms({ type, amount = "", into, cash }: Adjustment): Terms {
  const ratio = (text = amount): Ratio => {
    const parsed = parseRatio(text);
    if (parsed) return parsed;
    throw new InputError(
      `The ${type} ${quote(amount)} is not a ratio. Write new shares to old, such as 2:1.`,
    );
  };
  if (type === "split") return { ratio: ratio() };
  if (type === "write-off") return {};
  if (type === "stock-dividend") {
    if (!/%|:/.test(amount))
      throw new InputError(`The ${type} ${quote(amount)} is unclear. Write 10%, or 1:10.`);
    const [extra, held] = ratio(amount.replace(/%$/, ":100"));
    return { ratio: [new Big(extra).plus(held).toFixed(), held] };
  }
  if (type === "takeover" && !into && !amount.includes(":"))
    return { cash: parseNumber("cash for each share", amount || cash, 8).toFixed() };
  const successor = into ?? (type === "rename" ? amount : "");
  if (!successor)
    throw new InputError(`The ${type} gives shares of another asset. Name that with --into.`);
  if (type === "rename") return { ratio: ["1", "1"], into: successor };
  return {
    ratio: ratio(),
    into: successor,
    cash: cash && parseNumber("--cash", cash, 8).toFixed(),
  };
}

export function parseCurrency(units: Units, flag: string, text?: string): string | undefined {
  if (text === undefined) return undefined;
  const code = currencyCode(text) ?? text;
  const { currency, per } = units.parse(code) ?? {};
  if (currency === undefined)
    throw new InputError(
      `${flag} ${quote(text)} cannot be booked. A mandate holds its own currency, ${units.name(HOME) || "which is not set"}, and those that data.fx has rates for.`,
    );
  if (per !== 1)
    throw new InputError(
      `${flag} ${code} is a minor unit, in which no cash is held. Give the amount in ${units.name(currency)}.`,
    );
  return currency;
}

/** The amount of --currency is sold, for the --cash of --into. Each is by default the fund's. */
export function parseFxTerms(
  units: Units,
  { type, amount, currency, into, cash, settles }: Adjustment,
  date: string,
): { legs: Leg[]; settles?: string } {
  const sold = parseCurrency(units, "--currency", currency) ?? HOME;
  const bought = parseCurrency(units, "--into", into) ?? HOME;
  if (sold === bought)
    throw new InputError(
      `A ${type} is between two currencies. Name the one that is sold with --currency, or the one that is bought with --into.`,
    );
  if (!Number(cash))
    throw new InputError(
      `Give the amount of ${units.name(bought)} that the ${type} buys, with --cash.`,
    );
  if (type === "forward" && (settles ?? "") <= date)
    throw new InputError(
      settles
        ? `--settles ${settles} is not after the day of the forward, ${date}. Check it, or give that day with --date.`
        : "A forward needs its value date. Give it with --settles.",
    );
  const legs: Leg[] = [
    [sold, parseNumber(type, amount).neg()],
    [bought, parseNumber("--cash", cash)],
  ];
  return { legs, settles };
}
