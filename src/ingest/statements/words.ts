/** What brokers write in their cells, and call their sections. */
import type { ActionRow, CashRow } from "./rows.ts";

export function list(words: string): string[] {
  return words.trim().split(/\s+/);
}

/** Lower-case words without accents, joined by hyphens: `TradeCancel` is `trade-cancel`. */
export function slug(text: string): string {
  const spaced = text.replace(/(?<=[a-z]{2})(?=[A-Z][a-z])/g, " ").normalize("NFKD");
  const words = spaced.replace(/\p{M}/gu, "").match(/[\p{L}\p{N}]+/gu);
  return (words ?? []).join("-").toLowerCase();
}

/** Finds any of these words or hyphenated phrases in a slug, the longest first. */
function phrases(words: string): RegExp {
  const longestFirst = list(words).sort((a, b) => b.length - a.length);
  return new RegExp(`\\b(?:${longestFirst.join("|")})\\b`);
}

/** Gives the meaning of the phrase that comes first in a text, as a name may follow it. */
function glossary<Meaning extends string>(
  table: Record<Meaning, string>,
): (text: string) => Meaning | undefined {
  const patterns = Object.entries<string>(table).map(([key, words]) => [key, phrases(words)]);
  return (text) => {
    const words = slug(text);
    const found = (patterns as [Meaning, RegExp][]).flatMap(([meaning, pattern]) => {
      const match = pattern.exec(words);
      return match ? [{ meaning, at: match.index, length: match[0].length }] : [];
    });
    return found.sort((a, b) => a.at - b.at || b.length - a.length)[0]?.meaning;
  };
}

const ACTIONS: Record<ActionRow["kind"], string> = {
  split: "split splits aktiensplit splitsing",
  "stock-dividend": "stock-dividends? stock-div scrip-dividend bonus-issue stockdividend",
  rename: "name-change symbol-change ticker-change isin-change tendered-to",
  takeover: "merger merged acquisition takeover fusion fusie",
  "spin-off": "spin-?off demerger abspaltung",
  "write-off": "delisted worthless write-off",
};
export const actionIn = glossary(ACTIONS);
export const isAction = (meaning: string): meaning is ActionRow["kind"] => meaning in ACTIONS;

/** `transfer` is a deposit or a withdrawal, as its sign says. */
export type Meaning =
  CashRow["kind"] | ActionRow["kind"] | ("buy" | "sell" | "transfer" | "exchange" | "unclear");

export const eventIn = glossary({
  ...ACTIONS,
  buy: `^[bk1]$ ^bot$ buy bought purchased? reinvest-shares reinvestment kauf koop aankoop achat
    compra acquisto kop kupno`,
  sell: "^[sv25]$ ^sld$ ^ss$ sell sold sale verkauf verkoop vente venta venda vendita salj",
  dividend: `dividend[aeio]?s? div cdiv payment-in-lieu cap-gain return-of-capital ausschuttung`,
  tax: `withholding tax taxes dividend-tax dividend-withholding dividend-dividend-tax
    dividend-.*-tax$ quellensteuer dividendensteuer dividendbelasting impots? retencion ritenuta`,
  fee: `fees? commissions? charges? stamp-duty transaction-tax sales-tax \\w*kosten \\w*gebuhr(?:en)?
    frais comision comissoes`,
  interest: "interests? credit-int debit-int zins(?:en)? rente interets? intereses interessi",
  exchange: `forex fx currency-conversion currency-exchange valuta-creditering valuta-debitering
    cambio-de-divisa de-divisa operation-de-change devisen`,
  unclear: "dividend-reinvestment cash-in-lieu sweep reservation journaled rights stock-transfer",
});

/** Tried after the others, so that a withdrawal fee is a fee. */
export const transferIn = glossary({
  deposit: `deposits? wire-received funds-received transfer-received contribution top-up einzahlung
    storting versement ingreso`,
  withdrawal: "withdrawals? wire-sent disbursement auszahlung opname terugstorting retrait",
  transfer: "^debit$ ^credit$ deposits-withdrawals transfer wire zahlung",
});

export const amendmentIn = glossary({
  cancels: `cancel cancell?ed cancell?ation cxl canc bust busted reversal reversed void voided
    storno storniert stornierung annulation annule annulee annulering geannuleerd anulacion
    anulada annullato ca$`,
  corrects: `correct corrected correction amend amended amendment rebook rebooked korrektur
    correctie rectification`,
});

/** Types that say only that the row is a trade. */
export const PLAIN_TRADE =
  /^(?:|(?:exch-|book-|dvp-)?trade|frac-share|fill|execution|market|limit|mkt|lmt|new|stock|equity|etf|cash|margin)$/;

/** The digits are FIX's OrdStatus. */
export const statusIn = glossary({
  filled: `^[12]$ filled fill partial partially executed done complete completed settled confirmed
    booked matched allocated ok approved proposed closed ausgefuhrt uitgevoerd execute`,
  unfilled: `^[03468ace]$ new open working submitted accepted queued rejected expired replaced
    failed unfilled not-filled not-executed pending-new pending-cancel done-for-day abgelehnt`,
});

/** FIX's codes, by column. Any other ExecType reports on an order, not a trade. */
export const FIX_CODES: Record<string, Record<string, string>> = {
  exectranstype: { 0: "fill", 1: "trade-cancel", 2: "trade-correct" },
  exectype: { 1: "fill", 2: "fill", F: "fill", G: "trade-correct", H: "trade-cancel" },
};

export const CURRENCY_TRADE = "a currency trade";
export const otherSecurityIn = glossary({
  "an option": "opt options? fop",
  "a bond": "^bonds?$ ^bill$ treasury-bills ^fixed-income$ corporate-bonds?",
  "a future": "fut futures?",
  "a warrant": "war warrants?",
  [CURRENCY_TRADE]: "forex fx",
  "not a share": "cfds? cmdty crypto",
});
export const OPTION_SYMBOL = /\d{6}[CP]\d|\d [\d.]+ [CP]$/;

export const TOTAL =
  /^(?:(?:grand|sub|account|transactions|portfolio)-?)?(?:totals?|totaal|totale|summe|gesamt)$/;

const CASH_WORDS = list(`cash bargeld kasse liquiditat liquidites liquiditeiten especes efectivo`);
const CASH_FILLERS = list("and balance investments equivalents fund ftx money market in total");

/** `Cash`, `USD cash`, `Cash & Cash Investments`, or Fidelity's core position, `SPAXX**`. */
export function isCashLabel(label: string): boolean {
  const words = slug(label).split("-");
  const isFiller = (word: string): boolean =>
    CASH_FILLERS.includes(word) || CURRENCIES.has(word.toUpperCase());
  const rest = words.filter((word) => !isFiller(word));
  return (
    /^[A-Z]{4,5}\*\*$/.test(label) || (rest.length > 0 && rest.every((w) => CASH_WORDS.includes(w)))
  );
}

const CURRENCIES = new Set([...Intl.supportedValuesOf("currency"), "GBX", "CNH"]);
const SIGNS: Record<string, string> = { "€": "EUR", "£": "GBP", GBp: "GBX", p: "GBX" };

/** A dollar sign names no currency, as many countries use it. */
export function currencyIn(text: string): string | undefined {
  const marks = text.match(/(?<![A-Za-z])[A-Z]{2}[A-Zp](?![A-Za-z])|[€£]|(?<=\d)p$/g) ?? [];
  return marks.map((mark) => SIGNS[mark] ?? mark).find((code) => CURRENCIES.has(code));
}

export type Content =
  | ("events" | "positions" | "balances" | "actions" | "trade-taxes" | "grants" | "report")
  | ("dividend" | "tax" | "fee" | "interest" | "transfer");

/**
 * Interactive Brokers' sections: by their Flex element, Flex code or title, or by a header that
 * only they have. A report repeats or sums up the others.
 */
const SECTIONS: [Content, names: RegExp, header?: RegExp][] = [
  [
    "report",
    /accrual|summary|performance|information|-info$|^statement|^stmt|^codes|notes|net-asset|nav\b|rates|^option-?e|commission-details|^unbundled|mtm|mark-to-market|prior-period|^fx-|^forex-|^base-currency|lent|borrow|interest-details|^pending|^unsettled|^(?:acct|secu|equt|rate|stfu|cdiv|odiv|iacc|fifo|cnav|unbc|opte)$/,
    /\b(?:grossrate|activitycode|accounttype datefunded|totalcommission brokerexecutioncharge)\b/,
  ],
  ["balances", /^(?:cash-report|crtt)$/, /\bendingcash\b/],
  ["actions", /^(?:corporate-actions|corp)$/, /\bactiondescription\b/],
  ["trade-taxes", /^(?:transaction-(?:taxes|fees)|trtx)$/, /\btaxdescription\b/],
  ["transfer", /^(?:transfers|trfr|deposits-withdrawals)$/, /\bcashtransfer\b/],
  ["grants", /grant/, /\bvestingdate\b/],
  ["positions", /^(?:open-positions|post)$/, /\bmarkprice\b/],
  ["events", /^(?:trades|trnt|trade-confirms|tcnf|cash-transactions|ctrn)$/],
  ["dividend", /^(?:dividends|payment-in-lieu-of-dividends)$/],
  ["tax", /^withholding-tax$/],
  ["fee", /^(?:(?:other-|advisor-)?fees|commission-adjustments|sales-tax(?:es)?)$/],
  ["interest", /^(?:(?:broker|bond)-)?interest(?:-paid|-received)?$/],
];

export function contentOf(name: string, headers: string): Content | undefined {
  const words = slug(name);
  const named = SECTIONS.find(([, names]) => names.test(words));
  return (named ?? SECTIONS.find(([, , header]) => header?.test(headers)))?.[0];
}
