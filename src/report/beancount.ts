/** A mandate's ledger as a Beancount file, which ends by asserting our balances. */
import { type Account, amounts, HOME, type Posting } from "../core/ledger/entries.ts";
import { addDays } from "../core/market/dates.ts";
import type { Mandate } from "../mandate/state.ts";

const ACCOUNTS: Record<Account, string> = {
  securities: "Assets:Securities",
  cash: "Assets:Cash",
  receivable: "Assets:Receivable",
  forwards: "Assets:Forwards",
  conversions: "Equity:Conversions",
  capital: "Equity:Capital",
  dividends: "Income:Dividends",
  interest: "Income:Interest",
  corrections: "Income:Corrections",
  fees: "Expenses:Fees",
  tax: "Expenses:Tax",
};

/** Only a book with foreign currencies opens these. */
const FOREIGN_ACCOUNTS: Account[] = ["forwards", "conversions"];

const quoted = (text: string): string =>
  `"${text.replace(/\p{Cc}/gu, " ").replace(/["\\]/g, "\\$&")}"`;

export function toBeancount({ name, ledger, currency, recordedAt }: Mandate): string {
  const posted = ledger.entries.flatMap(({ postings }) =>
    postings.flatMap((one) => one.currency ?? []),
  );
  const foreign = [...new Set([...posted, ...ledger.foreign])].sort();
  // Beancount's names are capitals, digits and a few marks, and some words are its own.
  const symbols = new Map<string, string>();
  const taken = new Set([currency, ...foreign, "TRUE", "FALSE", "NULL"]);
  const symbol = (asset: string): string => {
    const plain = asset
      .toUpperCase()
      .replace(/[^A-Z\d.'_-]+/g, "-")
      .replace(/^(?![A-Z])/, "A")
      .slice(0, 20)
      .replace(/[^A-Z\d]+$/, "");
    for (let count = 1; !symbols.has(asset); count++) {
      const candidate = count === 1 ? plain : `${plain}-${count}`;
      if (!taken.has(candidate)) symbols.set(asset, candidate);
      taken.add(candidate);
    }
    return symbols.get(asset) as string;
  };
  const money = (amount: string, code = currency): string =>
    `${amount.replace(/^-?\d+$/, "$&.").replace(/\.\d?$/, (end) => end.padEnd(3, "0"))} ${code}`;
  const line = ({ account, amount, asset = "", quantity, currency: code }: Posting): string =>
    `  ${ACCOUNTS[account].padEnd(20)} ${quantity ? `${quantity} ${symbol(asset)} @@ ${money(amount.replace("-", ""), code)}` : money(amount, code)}`;

  const transactions = ledger.entries.map(
    ({ id, date, kind, asset, reverses, trade, fx, postings }, position) => {
      const about = {
        entry: id,
        recorded: recordedAt[position].toISOString(),
        reverses,
        order: (trade ?? fx)?.order,
        settles: fx?.settles,
      };
      const tags = Object.entries(about).flatMap(([key, value]) =>
        value ? `  ${key}: ${quoted(value)}` : [],
      );
      return [
        `${date} * ${quoted([kind, asset].filter(Boolean).join(" "))}`,
        ...tags,
        ...postings.map(line),
        "",
      ].join("\n");
    },
  );
  const price = (date: string, of: string, value: number, code: string): string =>
    `${date} price ${of} ${value.toFixed(10).replace(/0{1,8}$/, "")} ${code || currency}`;
  const prices = [...ledger.valuations].flatMap(([date, { closes, rates }]) => [
    ...[...closes.values()].flatMap(([asset, close, on = date, quote]) =>
      on === date
        ? price(date, symbol(asset), close / (quote?.per ?? 1), quote?.currency ?? HOME)
        : [],
    ),
    ...[...rates.values()].flatMap(([code, rate, settles]) =>
      settles || !foreign.includes(code) ? [] : price(date, code, rate, HOME),
    ),
  ]);
  const dates = ledger.entries.map(({ date }) => date).sort();
  const { shares } = ledger.on();
  const after = `${addDays(dates[dates.length - 1], 1)} balance`;
  const owned: Account[] =
    foreign.length > 0 ? ["cash", "receivable", "forwards"] : ["cash", "receivable"];
  const balances = owned.flatMap((account) => {
    const sums = amounts(ledger.live, account);
    return [HOME, ...foreign].map(
      (code) =>
        `${after} ${ACCOUNTS[account]} ${sums.get(code)?.toFixed(2) ?? "0.00"} ~ 0 ${code || currency}`,
    );
  });
  return [
    `option "title" ${quoted(name)}`,
    `option "operating_currency" "${currency}"\n`,
    ...Object.entries(ACCOUNTS).flatMap(([account, title]) =>
      foreign.length === 0 && FOREIGN_ACCOUNTS.includes(account as Account)
        ? []
        : `${dates[0]} open ${title}`,
    ),
    ...[...symbols].map(
      ([asset, code]) => `${dates[0]} commodity ${code}\n  name: ${quoted(asset)}`,
    ),
    "",
    ...transactions,
    ...prices,
    "",
    ...balances,
    ...[...shares].map(
      ([asset, held]) => `${after} ${ACCOUNTS.securities} ${held.toFixed()} ~ 0 ${symbol(asset)}`,
    ),
    "",
  ].join("\n");
}
