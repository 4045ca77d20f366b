/** Manual entries: those that an operator books with `mandate adjust`. */
import { InputError } from "../../core/errors.ts";
import { isSameAction, restateActions } from "../../core/ledger/actions.ts";
import type { Balances } from "../../core/ledger/balances.ts";
import { ratioValue, ZERO } from "../../core/ledger/decimal.ts";
import {
  amounts,
  CASH_KINDS,
  type Draft,
  type Entry,
  execution,
  HOME,
  inCurrency,
  posting,
  type Quote,
  type Reference,
  shareChanges,
  shares,
  type Terms,
} from "../../core/ledger/entries.ts";
import type { Ledger } from "../../core/ledger/ledger.ts";
import { formatAmount } from "../../core/phrases.ts";
import { type MandateData, priceOn } from "../data.ts";
import type { Booked, PerAsset } from "../events.ts";
import type { Change } from "../journal.ts";
import type { Mandate } from "../state.ts";
import {
  type Adjustment,
  checkFlags,
  parseCurrency,
  parseFxTerms,
  parseNumber,
  parseReference,
  parseTerms,
} from "./adjust-arguments.ts";
import { book, bookDueActions } from "./booking.ts";
import { draftCurrencyTrade } from "./currency-trades.ts";
import { doubt, doubtPrice } from "./doubts.ts";
import { Units } from "./units.ts";

/** A takeover at over this many times the close, or under its inverse, is likely mistyped. */
const MAX_PREMIUM = 2;

/** What an adjustment is read against. */
interface Context {
  mandate: Mandate;
  units: Units;
  date: string;
  /** The book at the end of that day. */
  balances: Balances;
  /** The unit of the asset's prices, and the currency of the amount. */
  quote?: Quote;
  currency: string;
}

/** Books an adjustment. Gives its entry, which may be `known` already, from the data or by its id. */
export async function adjust(
  change: Change,
  given: Adjustment,
): Promise<{ entry: Entry; known: boolean }> {
  const { mandate, at } = change;
  const { ledger, calendar } = mandate;
  const { type, asset, data } = given;
  checkFlags(given);
  if (asset && !isKnownAsset(asset, ledger, data))
    throw new InputError(
      `--asset ${asset} is neither in the book nor in the prices. Write it as the prices do.`,
    );

  const reference = parseReference(given);
  const earlier = reference && findByReference(ledger, reference);
  if (earlier) return { entry: earlier, known: true };

  await bookDueActions(change, given, [given.date]);
  const date = given.date ?? calendar.dateAt(at);
  const units = new Units(mandate, data);
  const quote = asset ? units.quote(asset) : undefined;
  const currency = parseCurrency(units, "--currency", given.currency) ?? quote?.currency ?? HOME;
  const balances = ledger.openedBy(date).on(date);
  const draft = draftEntry(given, { mandate, units, date, balances, quote, currency });
  if ("id" in draft) return { entry: draft, known: true };
  if (!given.date) draft.undated = true;
  if (reference) draft.reference = reference;
  const [entry] = await book(change, [draft], adjustedEvent(type, [draft], asset), given);
  return { entry, known: false };
}

function findByReference({ live }: Ledger, { id, typed }: Reference): Entry | undefined {
  const entry = live.find(({ reference }) => reference?.id === id);
  if (!entry || entry.reference?.typed === typed) return entry;
  throw new InputError(
    `--id ${id} was given to ${entry.id}, for \`${entry.reference?.typed}\`. Give another id, or reverse ${entry.id} first.`,
  );
}

function isKnownAsset(asset: string, { entries }: Ledger, data?: MandateData): boolean {
  const isInBook = entries.some(({ postings }) => postings.some((each) => each.asset === asset));
  return !data || isInBook || data.closes.assets.includes(asset);
}

function draftEntry(given: Adjustment, context: Context): Draft | Entry {
  const { type: kind, amount, asset = "" } = given;
  const { mandate, units, date } = context;
  switch (kind) {
    case "conversion":
    case "forward": {
      const terms = { kind, date, ...parseFxTerms(units, given, date) };
      return draftCurrencyTrade(mandate, mandate.ledger, units, terms);
    }
    case "buy":
    case "sell":
      return draftTrade(asset, given, context);
    case "cash-in-lieu":
      return draftCashInLieu(asset, given, context);
    case "correction":
      return asset
        ? { kind, date, asset, postings: shares(asset, parseNumber(kind, amount, 10, true)) }
        : draftPayment(kind, given, context);
    default:
      return kind in CASH_KINDS
        ? draftPayment(kind as keyof typeof CASH_KINDS, given, context)
        : draftAction(kind, asset, given, context);
  }
}

/** The amount of a dividend is net of its --tax. */
function draftPayment(
  kind: keyof typeof CASH_KINDS,
  { amount, asset, tax = "0" }: Adjustment,
  { date, currency }: Context,
): Draft {
  const isSigned = !["deposit", "withdrawal", "dividend"].includes(kind);
  const sign = ["withdrawal", "fee", "tax"].includes(kind) ? -1 : 1;
  const cash = parseNumber(kind, amount, 2, isSigned).times(sign);
  const withheld = parseNumber("--tax", tax);
  const postings = [
    ...posting("cash", cash),
    ...posting("tax", withheld, asset),
    ...posting(CASH_KINDS[kind], cash.plus(withheld).neg(), asset),
  ];
  return { kind, date, asset, postings: inCurrency(currency, postings) };
}

function draftTrade(
  asset: string,
  { type, amount, price, fee = "0", data }: Adjustment,
  { mandate, date, balances, quote }: Context,
): Draft {
  const quantity = parseNumber("number of shares", amount, 10).times(type === "buy" ? 1 : -1);
  const trade = {
    id: mandate.ledger.nextId,
    price: parseNumber("price (--price)", price, 10).toFixed(),
    quote,
  };
  const draft = execution(date, asset, quantity, parseNumber("--fee", fee), trade);
  doubtPrice(draft, [priceOn(asset, date, balances, data), balances.prices.get(asset)?.price ?? 0]);
  return draft;
}

function draftCashInLieu(
  asset: string,
  { type, amount }: Adjustment,
  { date, balances, currency }: Context,
): Draft {
  const held = balances.shares.get(asset) ?? ZERO;
  if (held.mod(1).eq(0))
    throw new InputError(
      `On ${date} the book holds ${held} shares of ${asset}, with no fraction to pay for. Check --asset and --date.`,
    );
  const cash = parseNumber(type, amount);
  const postings = [...shares(asset, held.mod(1).neg(), cash.neg()), ...posting("cash", cash)];
  return { kind: "cash-in-lieu", date, asset, postings: inCurrency(currency, postings) };
}

/** A corporate action, or the entry of the data's that is the same one. */
function draftAction(
  kind: Draft["kind"],
  asset: string,
  given: Adjustment,
  context: Context,
): Draft | Entry {
  const { ledger } = context.mandate;
  const terms = { ...parseTerms(given), quote: context.quote };
  const key = `${kind} ${asset} ${ledger.entries.length + 1}`;
  const undated = given.date ? undefined : true;
  const action: Draft = { kind, date: context.date, undated, asset, terms, key, postings: [] };
  const same = ledger.live.find(
    (entry) => entry.kind !== "dividend" && isSameAction(ledger, entry, action),
  );
  const isAlike = Math.abs(ratioValue(same?.terms?.ratio) / ratioValue(terms.ratio) - 1) < 1e-4;
  if (same?.terms?.fromData && isAlike) return same;

  const draft = restateActions(ledger.openedBy(""), [action]).find((each) => each.key === key);
  if (!draft || terms.into === asset)
    throw new InputError(
      `This ${kind} changes nothing: before ${given.date ?? "it"} the book held ${(draft && context.balances.shares.get(asset)) ?? "no"} shares of ${asset}. Check --asset, --into and --date.`,
    );
  if (same && isAlike)
    doubt(draft, `${asset} has a ${same.kind} on ${same.date} already, ${same.id}.`);
  if (kind === "takeover" || kind === "rename") doubtPremium(draft, terms, context, given.data);
  if (terms.into && !isKnownAsset(terms.into, ledger, given.data))
    doubt(draft, `${terms.into} is not in the prices, so it could be neither valued nor traded.`);
  return draft;
}

function doubtPremium(
  draft: Draft,
  { into, ratio, cash = "0" }: Terms,
  { units, date, balances }: Context,
  data?: MandateData,
): void {
  const asset = draft.asset as string;
  const unitRate = (name: string): number => {
    const { currency = HOME, per = 1 } = units.quote(name) ?? {};
    return units.rate(currency, date) / per;
  };
  const successorPrice = into
    ? priceOn(into, date, balances, data) * (unitRate(into) / unitRate(asset))
    : 0;
  const close = priceOn(asset, date, balances, data);
  if (!close || (into && !successorPrice)) return;
  const worth = Number(cash) + ratioValue(ratio) * successorPrice;
  if (worth > MAX_PREMIUM * close || close > MAX_PREMIUM * worth)
    doubt(
      draft,
      `It gives ${formatAmount(worth)} for each share of ${asset}, whose close is ${close}. Check the terms.`,
    );
}

/** The event, with the summary that queries on the view `events` have always found in it. */
export function adjustedEvent(type: string, drafts: Draft[], asset?: string): Booked {
  const changes = [...shareChanges(drafts)].map(([name, change]): PerAsset[0] => [
    name,
    change.toNumber(),
  ]);
  const ratio = type === "split" ? ratioValue(drafts[0].terms?.ratio) : undefined;
  const cash = amounts(drafts, "cash").get(HOME)?.times(100).toNumber() ?? 0;
  return { kind: "adjusted", type: type as Booked["type"], asset, ratio, cash, shares: changes };
}
