/** A mandate's ledger as a Beancount file, which ends by asserting our balances. */
import type { Account, Posting } from "../core/ledger/entries.ts";
import { addDays } from "../core/market/dates.ts";
import type { Mandate } from "../mandate/state.ts";

const ACCOUNTS: Record<Account, string> = {
  securities: "Assets:Securities",
  cash: "Assets:Cash",
  receivable: "Assets:Receivable",
  capital: "Equity:Capital",
  dividends: "Income:Dividends",
  interest: "Income:Interest",
  corrections: "Income:Corrections",
  fees: "Expenses:Fees",
  tax: "Expenses:Tax",
};

const quoted = (text: string): string =>
  `"${text.replace(/\p{Cc}/gu, " ").replace(/["\\]/g, "\\$&")}"`;

export function toBeancount({ name, ledger, currency, recordedAt }: Mandate): string {
  // Beancount's names are capitals, digits and a few marks, and some words are its own.
  const symbols = new Map<string, string>();
  const taken = new Set([currency, "TRUE", "FALSE", "NULL"]);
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
  const money = (amount: string): string =>
    `${amount.replace(/^-?\d+$/, "$&.").replace(/\.\d?$/, (end) => end.padEnd(3, "0"))} ${currency}`;
  const line = ({ account, amount, asset = "", quantity }: Posting): string =>
    `  ${ACCOUNTS[account].padEnd(20)} ${quantity ? `${quantity} ${symbol(asset)} @@ ${money(amount.replace("-", ""))}` : money(amount)}`;

  const transactions = ledger.entries.map(
    ({ id, date, kind, asset, reverses, trade, postings }, position) => {
      const about = {
        entry: id,
        recorded: recordedAt[position].toISOString(),
        reverses,
        order: trade?.order,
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
  const prices = [...ledger.valuations].flatMap(([date, { closes }]) =>
    [...closes.values()].flatMap(([asset, price, on]) =>
      on
        ? []
        : `${date} price ${symbol(asset)} ${price.toFixed(10).replace(/0{1,8}$/, "")} ${currency}`,
    ),
  );
  const dates = ledger.entries.map(({ date }) => date).sort();
  const { cash, receivable, shares } = ledger.on();
  const after = `${addDays(dates[dates.length - 1], 1)} balance`;
  return [
    `option "title" ${quoted(name)}`,
    `option "operating_currency" "${currency}"\n`,
    ...Object.values(ACCOUNTS).map((account) => `${dates[0]} open ${account}`),
    ...[...symbols].map(
      ([asset, code]) => `${dates[0]} commodity ${code}\n  name: ${quoted(asset)}`,
    ),
    "",
    ...transactions,
    ...prices,
    `\n${after} ${ACCOUNTS.cash} ${cash.toFixed(2)} ~ 0 ${currency}`,
    `${after} ${ACCOUNTS.receivable} ${receivable.toFixed(2)} ~ 0 ${currency}`,
    ...[...shares].map(
      ([asset, held]) => `${after} ${ACCOUNTS.securities} ${held.toFixed()} ~ 0 ${symbol(asset)}`,
    ),
    "",
  ].join("\n");
}
