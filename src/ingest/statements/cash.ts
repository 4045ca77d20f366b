/** Dividends, taxes, fees, interest, deposits and withdrawals. */
import type Big from "big.js";
import { total } from "../../core/ledger/decimal.ts";
import { type Entry, inCurrency, type Outcome, unbooked } from "./entry.ts";
import type { CashRow } from "./rows.ts";

/** `signed` says that the file writes what leaves the account as a negative number. */
export function readCash(
  entry: Entry,
  meaning: CashRow["kind"] | "transfer",
  signed: boolean,
): Outcome {
  const { broker, headings } = entry.context;
  const { subject } = entry;
  const named = entry.instrument;
  const instrument = named
    ? { ...named, symbol: named.symbol ?? subject?.symbol, isin: named.isin ?? subject?.isin }
    : subject;
  const isTransfer = meaning === "transfer" || meaning === "deposit" || meaning === "withdrawal";
  if (isTransfer && instrument && entry.number("quantity")?.abs().gt(0))
    return unbooked("It is a transfer of shares, not a trade.");

  const [net] = [...entry.figures("net"), ...entry.figures("amount")];
  const [gross] = entry.figures("gross");
  const isCharge = meaning === "fee" || meaning === "tax";
  const figure = net ?? gross ?? (isCharge ? entry.figures("fee")[0] : undefined);
  if (!figure)
    return unbooked(
      "It has no amount. If the file has a column of amounts, name it in mandate.columns.",
    );
  const common = entry.common(figure.currency);
  const charges = (isCharge ? [] : entry.figures("fee")).flatMap((charge) => {
    const paid = inCurrency(charge, common.currency)?.abs();
    const isTax = /tax|withh|steuer|belasting/.test(charge.key);
    if (!paid && !net) common.doubts.push(`A charge in ${charge.currency} is left out.`);
    return paid?.gt(0) ? [{ kind: isTax ? ("tax" as const) : ("fee" as const), paid }] : [];
  });
  const charged = total(charges.map(({ paid }) => paid));

  const isOutflow = isCharge || meaning === "withdrawal";
  const inFeeColumn = !net && !gross && !broker?.negativeCharges;
  let amount = isOutflow && (!signed || inFeeColumn) ? figure.value.abs().neg() : figure.value;
  if (net) amount = amount.plus(charged);
  if (amount.eq(0) && charged.eq(0)) return { reason: "Its amount is 0." };
  const doubt = (condition: unknown, sentence: string): unknown =>
    condition && common.doubts.push(sentence);
  const words = [...entry.texts("side"), ...entry.texts("type")].join(" ");
  doubt(
    net && gross && amount.abs().minus(gross.value.abs()).abs().gt("0.01"),
    `The gross amount is ${gross?.value} and the charges are ${charged}, but the net amount is ${net?.value}.`,
  );
  doubt(
    charged.gt(0) && !broker && !headings.net && !gross,
    `The amount ${figure.value} may be before or after the charges of ${charged}. Name its column as net or gross in mandate.columns.`,
  );
  doubt(
    (!signed &&
      (meaning === "transfer" || (meaning === "interest" && /paid|debit|margin/i.test(words)))) ||
      meaning === (amount.gt(0) ? "withdrawal" : "deposit") ||
      (!signed && /cancel|revers|storno|refund|reclaim/i.test(`${words} ${entry.text("status")}`)),
    `It is not clear whether the ${amount.abs()} is a credit or a debit.`,
  );

  const transfer = amount.gt(0) ? "deposit" : "withdrawal";
  const exDate = meaning === "dividend" || meaning === "tax" ? entry.date("exDate") : undefined;
  // A trade's id on a row of cash is that of the trade which it belongs to.
  const trades = entry.fields("id").filter(({ key }) => key === "tradeid" && broker);
  const ids = common.ids.filter((id) => !trades.some(({ cell }) => String(cell) === id));
  const row = (kind: CashRow["kind"], value: Big, suffix = ""): CashRow => ({
    ...common,
    kind,
    ids: ids.map((id) => id + suffix),
    doubts: suffix ? [] : common.doubts,
    amount: value.toFixed(),
    instrument,
    exDate,
  });
  return [
    row(isTransfer ? transfer : meaning, amount),
    ...charges.map(({ kind, paid }, at) => row(kind, paid.neg(), `:${kind}${at + 1}`)),
  ];
}

/** Interactive Brokers lists taxes on trades apart, though a trade's charges mostly hold them. */
export function readTradeTax(entry: Entry, entries: Entry[]): Outcome {
  const tax = (entry.number("amount") ?? entry.number("fee"))?.abs();
  const isCharged = entries.some(
    (trade) =>
      trade.context.headings.fee &&
      trade.context !== entry.context &&
      trade.text("symbol") === entry.text("symbol") &&
      (trade.text("date") === entry.text("date") || trade.ids("id").includes(entry.text("id"))) &&
      trade
        .figures("fee")
        .some(({ key, value }) => key !== "ibcommission" && tax?.lte(value.abs())),
  );
  if (isCharged) return { reason: "The tax is among the charges of its trade." };
  const outcome = readCash(entry, "fee", true);
  if (Array.isArray(outcome) && !(entry.instrument && !entry.number("quantity")?.abs().gt(0)))
    outcome[0].doubts.push(
      "This tax is on a trade, but no trade in the file shows it as a charge.",
    );
  return outcome;
}
