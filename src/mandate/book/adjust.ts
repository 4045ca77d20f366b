/** The entries that an operator types. */
import Big from "big.js";
import { InputError } from "../../core/errors.ts";
import { isSameAction, restateActions } from "../../core/ledger/actions.ts";
import { parseRatio, type Ratio, ratioValue, ZERO } from "../../core/ledger/decimal.ts";
import {
  type ACTION_KINDS,
  amounts,
  CASH_KINDS,
  type Draft,
  type Entry,
  execution,
  HOME,
  inCurrency,
  payment,
  posting,
  shareChanges,
  shares,
  type Terms,
} from "../../core/ledger/entries.ts";
import type { Leg } from "../../core/ledger/fx.ts";
import { formatAmount, quote } from "../../core/phrases.ts";
import { currencyCode } from "../../ingest/currencies/quotes.ts";
import type { Booked } from "../events.ts";
import type { Change } from "../journal.ts";
import { type Booking, book, catchUpTo } from "./booking.ts";
import { draftCurrencyTrade } from "./currency-trades.ts";
import { doubt, doubtPrice, priceOn } from "./doubts.ts";
import { Units } from "./units.ts";

type Type =
  | keyof typeof CASH_KINDS
  | (typeof ACTION_KINDS)[number]
  | "cash-in-lieu"
  | "buy"
  | "sell"
  | "conversion"
  | "forward";

export interface Adjustment extends Booking, Partial<Record<Flag | "date", string>> {
  type: Type;
  amount?: string;
}

type Flag = "asset" | "into" | "cash" | "price" | "fee" | "tax" | "currency" | "settles";

/** A takeover at over this many times the close, or under its inverse, is likely mistyped. */
const MOST_PREMIUM = 2;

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

function parseNumber(what: string, text = "", decimals = 2, signed = false): Big {
  const pattern = new RegExp(`^${signed ? "[-+]?" : ""}\\d{1,13}(\\.\\d{1,${decimals}})?$`);
  if (pattern.test(text) && (Number(text) !== 0 || what.startsWith("--")))
    return new Big(text.replace("+", ""));
  throw new InputError(
    `The ${what} ${quote(text)} is not an amount. Write a ${signed ? "signed" : "positive"} number with at most ${decimals} decimals, such as 1250.50.`,
  );
}

function parseTerms({ type, amount = "", into, cash }: Adjustment): Terms {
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

function parseCurrency(units: Units, flag: string, text?: string): string | undefined {
  if (text === undefined) return undefined;
  const code = currencyCode(text) ?? text;
  const { currency, per } = units.read(code) ?? {};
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
function parseExchange(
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

/** Books an adjustment. Gives its entry, which may be one that the data had booked already. */
export async function adjust(
  change: Change,
  given: Adjustment,
): Promise<{ entry: Entry; known: boolean }> {
  const { ledger, calendar } = change.mandate;
  const { type, amount, asset, data } = given;
  const stray = (["into", "cash", "price", "fee", "tax", "currency", "settles"] as const).find(
    (flag) => given[flag] && !FLAGS[type]?.includes(flag),
  );
  if (stray) throw new InputError(`A ${type} takes no --${stray}. Leave it out.`);
  const isKnown = (name: string): boolean =>
    !data ||
    data.closes.assets.includes(name) ||
    ledger.entries.some(({ postings }) => postings.some((p) => p.asset === name));
  if (asset && !isKnown(asset))
    throw new InputError(
      `--asset ${asset} is neither in the book nor in the prices. Write it as the prices do.`,
    );
  const isCurrencyTrade = type === "conversion" || type === "forward";
  if (asset && isCurrencyTrade) throw new InputError(`A ${type} takes no --asset. Leave it out.`);
  if (!asset && !(type in CASH_KINDS) && !isCurrencyTrade)
    throw new InputError(`A ${type} concerns one asset. Name it with --asset.`);

  await catchUpTo(change, given, [given.date]);
  const date = given.date ?? calendar.dateAt(change.at);
  const when = { date, undated: given.date ? undefined : (true as const) };
  const name = asset as string;
  const balances = ledger.openedBy(date).on(date);
  const held = balances.shares.get(name) ?? ZERO;
  const units = new Units(change.mandate, data);
  const priced = asset ? units.quote(asset) : undefined;
  const currency = parseCurrency(units, "--currency", given.currency) ?? priced?.currency ?? HOME;
  let drafts: Draft[];
  if (isCurrencyTrade) {
    const terms = { kind: type, date, ...parseExchange(units, given, date) };
    drafts = [{ ...draftCurrencyTrade(change.mandate, ledger, units, terms), ...when }];
  } else if (type === "correction" && asset) {
    drafts = [
      { kind: type, ...when, asset, postings: shares(asset, parseNumber(type, amount, 10, true)) },
    ];
  } else if (type in CASH_KINDS) {
    const signed = !["deposit", "withdrawal", "dividend"].includes(type);
    const cash = parseNumber(type, amount, 2, signed).times(
      ["withdrawal", "fee", "tax"].includes(type) ? -1 : 1,
    );
    const tax = parseNumber("--tax", given.tax ?? "0");
    const { postings, ...draft } = payment(
      type as keyof typeof CASH_KINDS,
      date,
      cash.plus(tax),
      asset,
    );
    drafts = [
      {
        ...draft,
        ...when,
        postings: inCurrency(currency, [
          ...posting("cash", cash),
          ...posting("tax", tax, asset),
          postings[1],
        ]),
      },
    ];
  } else if (type === "buy" || type === "sell") {
    const quantity = parseNumber("number of shares", amount, 10).times(type === "buy" ? 1 : -1);
    const trade = {
      id: `E${ledger.entries.length + 1}`,
      price: parseNumber("price (--price)", given.price, 10).toFixed(),
      quote: priced,
    };
    drafts = [
      {
        ...execution(date, name, quantity, parseNumber("--fee", given.fee ?? "0"), trade),
        ...when,
      },
    ];
    doubtPrice(drafts[0], [
      priceOn(name, date, balances, data),
      balances.prices.get(name)?.price ?? 0,
    ]);
  } else if (type === "cash-in-lieu") {
    if (held.mod(1).eq(0))
      throw new InputError(
        `On ${date} the book holds ${held} shares of ${asset}, with no fraction to pay for. Check --asset and --date.`,
      );
    const cash = parseNumber(type, amount);
    drafts = [
      {
        kind: type,
        ...when,
        asset,
        postings: inCurrency(currency, [
          ...shares(name, held.mod(1).neg(), cash.neg()),
          ...posting("cash", cash),
        ]),
      },
    ];
  } else {
    const terms = { ...parseTerms(given), quote: priced };
    const action = {
      kind: type,
      ...when,
      asset,
      terms,
      key: `${type} ${asset} ${ledger.entries.length + 1}`,
      postings: [],
    };
    const same = ledger.live.find(
      (entry) => entry.kind !== "dividend" && isSameAction(ledger, entry, action),
    );
    const alike = Math.abs(ratioValue(same?.terms?.ratio) / ratioValue(terms.ratio) - 1) < 1e-4;
    if (same?.terms?.fromData && alike) return { entry: same, known: true };
    const restated = restateActions(ledger.openedBy(""), [action]);
    drafts = restated.filter(({ key }) => key === action.key);
    if (drafts.length === 0 || terms.into === asset)
      throw new InputError(
        `This ${type} changes nothing: before ${given.date ?? "it"} the book held ${drafts.length ? held : "no"} shares of ${asset}. Check --asset, --into and --date.`,
      );
    if (same && alike)
      doubt(drafts[0], `${asset} has a ${same.kind} on ${same.date} already, ${same.id}.`);
    const rateOf = (each: string): number => {
      const { currency = HOME, per = 1 } = units.quote(each) ?? {};
      return units.rate(currency, date) / per;
    };
    const successor = terms.into
      ? priceOn(terms.into, date, balances, data) * (rateOf(terms.into) / rateOf(name))
      : 0;
    if ((type === "takeover" || type === "rename") && (successor || !terms.into)) {
      const worth = Number(terms.cash ?? 0) + ratioValue(terms.ratio) * successor;
      const close = priceOn(name, date, balances, data);
      if (close && (worth > MOST_PREMIUM * close || close > MOST_PREMIUM * worth))
        doubt(
          drafts[0],
          `It gives ${formatAmount(worth)} for each share of ${asset}, whose close is ${close}. Check the terms.`,
        );
    }
    if (terms.into && !isKnown(terms.into))
      doubt(
        drafts[0],
        `${terms.into} is not in the prices, so it could be neither valued nor traded.`,
      );
  }
  const [entry] = await book(change, drafts, adjusted(type, drafts, asset), given);
  return { entry, known: false };
}

/** The event, with the summary that queries on the view `events` have always found in it. */
export function adjusted(type: string, drafts: Draft[], asset?: string): Booked {
  const changes = [...shareChanges(drafts)].map(([name, change]): [string, number] => [
    name,
    change.toNumber(),
  ]);
  const ratio = type === "split" ? ratioValue(drafts[0].terms?.ratio) : undefined;
  const cash = amounts(drafts, "cash").get(HOME)?.times(100).toNumber() ?? 0;
  return { kind: "adjusted", type: type as Booked["type"], asset, ratio, cash, shares: changes };
}
