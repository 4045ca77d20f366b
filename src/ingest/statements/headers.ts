/** What brokers call their columns. Headers are kept without case, accents, spaces or punctuation. */
import type { STATEMENT_COLUMNS } from "../../config/mandate.ts";
import { normaliseLabel } from "../cells/words.ts";
import type { StatementOptions } from "./rows.ts";
import { currencyIn, list } from "./words.ts";

export type Column =
  | (typeof STATEMENT_COLUMNS)[number]
  | ("code" | "cancelled" | "level" | "execType" | "actionId" | "balance");

const FILLED = `filledquantity filledqty fillquantity fillqty executedquantity executedqty
  quantityfilled qtyfilled filledshares sharesfilled filled executed`;
const AVERAGE = `avgprice averageprice avgpx avgfillprice averagefillprice avgexecprice
  averageexecutionprice filledavgprice durchschnittskurs prixmoyen`;

/** Best first. */
const HEADERS: Record<Column, string> = {
  id: `fillid execid executionid ibexecid tradeid transactionid dealid tradeno tradenumber traderef
    tradereference transactionnumber transactionreference`,
  order: `orderref orderreference clordid clientorderid orderid order iborderid brokerorderid
    brokerageorderid orderno ordernumber auftragsnummer reference id`,
  originalId: `execrefid origtradeid origtransactionid origexecid originaltradeid originalexecid
    originalid reftradeid`,
  actionId: "actionid",
  account: "accountid clientaccountid accountnumber account konto depot compte rekening",
  date: `tradedate filldate executiondate execdate transactiondate date datetime rundate datum data
    fecha handelstag transacttime executiontime filledtime timestamp time paydate reportdate
    todate`,
  settles: "settledate settledatetarget settlementdate settldate valuedate valutadatum",
  exDate: "exdate exdividenddate",
  symbol: `asset ticker symbol instrumentsymbol tickersymbol symboolisin symbolisin symbool symbole
    instrument security stock ric`,
  isin: "isin instrumentisin isincode securityid",
  name: "name securityname instrumentname product produkt produit producto wertpapier bezeichnung",
  description: `description securitydescription omschrijving beschreibung descripcion descrizione
    notes note comment comments remarks memo text`,
  assetClass: "assetclass assetcategory securitytype assettype sectype instrumenttype",
  side: "side buysell bs direction kaufverkauf sens",
  type: `action event transaction transactiontype transtype transcode tradetype activity activitytype
    transaktion transaktionen transactie operation type typ`,
  status: "status orderstatus ordstatus tradestatus state statut",
  cancelled: `cancelled canceled iscancelled iscanceled cancel cancelflag cancelindicator reversal
    reversed reversalflag reversalindicator busted void storno storniert`,
  execType: "exectranstype exectype",
  code: "code codes notescodes",
  level: "levelofdetail datadiscriminator",
  quantity: `lastqty lastshares lastquantity execqty ${FILLED} quantity qty shares noofshares units
    position holding aantal anzahl stuck stuckzahl menge quantite cantidad quantita liczba antal`,
  cumulativeQuantity: "cumqty cumulativequantity cumulativeqty cumquantity totalfilled",
  price: `fillprice executionprice execprice executedprice tradeprice tprice ${AVERAGE} lastpx price
    pricepershare priceshare shareprice unitprice lastprice koers kurs preis stuckpreis cours prix
    prixunitaire precio prezzo`,
  fee: "costs comm transactioncost",
  net: `netcash netamount netmoney net nettotal netproceeds netvalue netconsideration
    settlementamount nettobetrag montantnet mutatie cashtransfer cashamount`,
  gross: `proceeds trademoney grossamount gross grosstradeamt principal principalamount
    bruttobetrag kurswert montantbrut localvalue lokalewaarde`,
  amount: `amount total totalamount totalcost consideration totaal gesamt betrag bedrag montant
    importe importo value waarde wert valeur`,
  marketValue: "marketvalue mktval positionvalue currentvalue marktwert marktwaarde",
  balance: "endingcash",
  currency: "currency currencyprimary tradecurrency ccy wahrung devise divisa moneda",
};
const KNOWN = new Map(
  Object.entries(HEADERS).flatMap(([column, keys]) =>
    list(keys).map((key, rank) => [key, { column: column as Column, rank }] as const),
  ),
);

/** Charges have too many names to list. */
const CHARGE =
  /commis|fee|charge|tax|stamp|duty|levy|brokerage$|rebate|costs$|^(?:vat|gst|ftt|sdrt)$|gebuhr|provision|spesen|steuer|kosten|belasting|frais|courtage|comisi/;
const NO_CHARGE =
  /(?:currency|ccy|rate|percent|pct|bps|pershare|type|code|(?<!pa)id|date|description|country|basis|lot)$|time|incl|excl|before|after|netof|^(?:taxable|commin|chargeamount)|^(?:broker|thirdparty)(?:execution|clearing|regulatory)commission$/;

const TRADE_DAY =
  /^(?:trad|exec|fill|trans|deal|activity|booking|buchung|ausfuhrung)\w*(?:date|time|stamp|datum|day|tag|edat)$/;

export const isFilledQuantity = (key: string): boolean => list(FILLED).includes(key);
export const isAveragePrice = (key: string): boolean => list(AVERAGE).includes(key);
export const isTotalCharge = (key: string): boolean =>
  /total|totaal|gesamt|(?:fees?|comm\w*)and|^feescomm|^commissions?fees/.test(key);

export interface Broker {
  /** Headers that only this broker writes. */
  headers: RegExp;
  dateOrder?: "dmy" | "mdy";
  /** Every amount, and every quantity that has no side, has its sign. */
  signed?: true;
  /** A charge is negative, so a positive one is a rebate. */
  negativeCharges?: true;
  /** A trade's total is what the account paid, in whatever currency, and no mere valuation. */
  converts?: true;
}

export const BROKERS: Record<string, Broker> = {
  interactiveBrokers: {
    headers: /\b(?:ibcommission|currencyprimary|clientaccountid|datadiscriminator)\b/,
    signed: true,
    negativeCharges: true,
  },
  fidelity: { headers: /\brundate\b/, dateOrder: "mdy", signed: true },
  schwab: { headers: /\bfeescomm\b/, dateOrder: "mdy", signed: true },
  degiro: { headers: /\bproduct isin\b/, dateOrder: "dmy", signed: true, converts: true },
  swissquote: { headers: /\bunitprice costs accruedinterest\b/, dateOrder: "dmy", signed: true },
  saxo: { headers: /\binstrumentsymbol event\b/, signed: true },
  trading212: { headers: /\bnoofshares priceshare\b/, converts: true },
  dutchOrGerman: { headers: /\bdatum\b/, dateOrder: "dmy" },
};

interface Heading {
  at: number;
  key: string;
  /** As in `Total (GBP)`. */
  currency?: string;
  /** The column that gives this one's currency, as `Currency (Total)` does. */
  currencyAt: number;
}
export type Headings = Partial<Record<Column, Heading[]>>;

const UNIT = /\s*[([][^()[\]]*[)\]]$|[ _](?:in )?[A-Z]{2}[A-Zp]$/;

/** Where each column is, best first. The user's headers replace the known ones. */
export function recogniseColumns(header: string[], own: StatementOptions["columns"]): Headings {
  const labels = header.map(normaliseLabel);
  const named = Object.entries(own ?? {}).flatMap(([column, names]) =>
    [names].flat().map((name) => ({ column: column as Column, label: normaliseLabel(name) })),
  );
  const found = header.flatMap((text, at) => {
    const label = labels[at];
    if (!label) return [];
    const unit = UNIT.exec(text)?.[0] ?? "";
    const currency = currencyIn(unit);
    const hasUnit = currency || /[)\]]/.test(unit);
    const bare = normaliseLabel(hasUnit ? text.replace(UNIT, "") : text).replace(/\d/g, "");
    const key = KNOWN.has(label) ? label : bare;
    const forms = [`currency${label}`, `${label}currency`, `${label}ccy`];
    const heading = { at, key, currency, currencyAt: labels.findIndex((l) => forms.includes(l)) };
    const chosen = named.filter((each) => each.label === label);
    if (chosen.length > 0) return chosen.map(({ column }) => ({ column, rank: -1, heading }));
    if (text.includes("%") || (key === "currency" && label !== key)) return [];
    const isCharge = CHARGE.test(key) && !NO_CHARGE.test(key);
    const guess: Column | false = isCharge ? "fee" : TRADE_DAY.test(key) && "date";
    const known = KNOWN.get(key) ?? (guess && { column: guess, rank: 5.5 });
    return known ? [{ ...known, heading }] : [];
  });
  const has = (key: string): boolean => found.some(({ heading }) => heading.key === key);
  const headings: Headings = {};
  for (const { column, rank, heading } of found.toSorted((a, b) => a.rank - b.rank)) {
    if (rank >= 0 && found.some((other) => other.column === column && other.rank < 0)) continue;
    // In our own orders, handed back, `fee` is the estimate.
    if (rank >= 0 && heading.key === "fee" && has("fillfee")) continue;
    const isRowId = rank >= 0 && heading.key === "id" && (headings.order || has("noofshares"));
    const target = isRowId ? "id" : column;
    headings[target] = [...(headings[target] ?? []), heading];
  }
  return headings;
}

export function hasAny(headings: Headings, ...columns: Column[]): boolean {
  return columns.some((column) => column in headings);
}

/** Whether these columns can hold trades, holdings or movements of cash. */
export function isReadable(headings: Headings): boolean {
  const has = (...columns: Column[]): boolean => hasAny(headings, ...columns);
  return (
    has("balance") ||
    (has("quantity", "cumulativeQuantity") &&
      (has("symbol", "isin", "name") || (has("order") && has("price")))) ||
    (has("net", "amount", "gross") && has("type", "description") && has("date", "settles"))
  );
}
