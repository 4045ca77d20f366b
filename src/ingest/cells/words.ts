/** What a source is read as. */
export type Role = "prices" | "esg" | "index" | "membership" | "metrics";

/** Gives a label's place in an order of preference, from 0, or Infinity if it has none. */
export type Ranking = (label: string) => number;

/** A label without case, accents, spaces or punctuation. */
export function normaliseLabel(label: string): string {
  return label
    .normalize("NFKD")
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, "");
}

/** A tier lists words, where a hyphen is a space or nothing. A unit after a label is ignored. */
function ranking(...tiers: string[]): Ranking {
  const words = (tier: string): string[] => tier.trim().split(/\s+/).map(normaliseLabel);
  const ranks = new Map(tiers.flatMap((tier, rank) => words(tier).map((word) => [word, rank])));
  const unit = /\s[([][^()[\]]*[)\]]$|[ _([](?:in )?(?:USD|EUR|GB[PX]|CHF|JPY|SEK|元|円)[)\]]?$/i;
  return (label) =>
    ranks.get(normaliseLabel(label)) ??
    ranks.get(normaliseLabel(label.replace(unit, ""))) ??
    Infinity;
}

export function isRanked(rank: Ranking, label: string): boolean {
  return rank(label) < Infinity;
}

/** The items that share the best rank; all of them if none is ranked. */
export function highestRanked<Item>(items: Item[], rank: (item: Item) => number): Item[] {
  const best = items.reduce((least, item) => Math.min(least, rank(item)), Infinity);
  return items.filter((item) => rank(item) === best);
}

/** The day a score became known comes first, since the period it covers would look ahead. */
export const dateRank = ranking(
  "publication-date publish-date published release-date available-date",
  `date dates trade-date trading-date price-date pricing-date as-of as-of-date effective-date
   rating-date score-date trddt trade-dt trading-day dlycaldt caldt datadate iva-rating-date datum handelstag stichtag fecha
   data dato päivämäärä pvm tarih séance дата 日付 日期 交易日期 날짜 일자`,
  `datetime timestamp time dt day tag jour dia giorno period period-end period-end-date calc-date
   zeit month quarter year-month`,
  "year fiscal-year fy fyear financial-year jahr année año anno ano jaar år vuosi rok год 年 年度",
);

export const joinRank = ranking(
  `from from-date start start-date begin joined join-date added date-added entry entry-date
   valid-from mbrstartdt von début desde`,
);
export const leaveRank = ranking(
  `to to-date thru until end end-date ending left leave-date removed date-removed exit exit-date
   valid-to mbrenddt bis fin hasta`,
);

export const assetRank = ranking(
  "permno",
  `ticker tickers symbol tic bb-ticker issuer-ticker ts-code stkcd s-info-windcode wind-code secid symbole símbolo simbolo kürzel тикер`,
  `ric instrument asset stock security code mnemonic series-id código codice kod 銘柄コード コード 代码 股票代码
   证券代码 종목코드`,
  `isin id-isin issuer-isin sedol cusip figi wkn valor gvkey id asset-id security-id stock-id
   identifier member constituent constituents`,
  `name company company-name issuer issuer-name security-name firm aktie wertpapier unternehmen
   nom titre société nombre empresa nome titolo naam namn bolag nazwa 銘柄 名称`,
);

/** Headers of a company's name, as against its code. */
export const nameRank = ranking(
  "name short-name security-name asset-name stock-name nom nombre nome naam namn nazwa 名称",
  "company company-name company-common-name long-name comnam conm firm unternehmen société empresa",
  "security issuer-name",
);

/** Headers of a column that says which field a row holds. */
export const fieldColumnRank = ranking(
  `field fields item data-item datatype variable metric measure indicator attribute attributes
   feld`,
);

/** Headers of columns that neither name an asset nor hold a value. */
export const remarkRank = ranking(
  `currency ccy curr währung devise moneda valuta exchange börse market mic sector industry
   country region source provider note notes comment comments remarks status type unit units
   weekday`,
);

const RETURNS =
  "ret dlyret return returns daily-return simple-return rendite rendement rentabilidad rendimento";
/** CSMAR's, with dividends. */
const CSMAR_RETURNS = "dretwd 考虑现金红利再投资的日个股回报率";
const LOG_RETURNS = "log-return log-returns log-ret";

const priceRank = ranking(
  `adj-close adjusted-close adjusted adj-price adjusted-price close-adj close-adjusted price-adj
   adjusted-closing-price adj-close-price bereinigter-schlusskurs cours-ajusté clôture-ajustée
   cierre-ajustado chiusura-aggiustata fechamento-ajustado 調整後終値 adjprcwd s-dq-adjclose
   考虑现金红利再投资的收盘价的可比价格`,
  `ri total-return-index tot-return-index-gross-dvds tot-return-index-net-dvds total-return
   tr-total-return`,
  `close closing closing-price close-price price-close close-last px-last tr-price-close
   tr-close-price trdprc-1 prccd p schluss schlusskurs clôture cours-de-clôture fermeture cierre
   precio-de-cierre chiusura fechamento slot slotkoers slutkurs stängningskurs sluttkurs lukkekurs
   päätöskurssi zamknięcie kapanış закрытие 終値 收盘 收盘价 收盤價 종가 adjprcnd
   不考虑现金红利的收盘价的可比价格 s-dq-close clsindex`,
  `price prices last last-price nav pi price-index kurs preis zuletzt letzter cours prix dernier
   precio último prezzo preço koers cena цена 株価`,
  `${RETURNS} ${LOG_RETURNS} ${CSMAR_RETURNS}`,
  "prc dlyprc clsprc 日收盘价",
  "value level index-level index-value wert valeur valore",
);

const WEIGHTS = `weights weighting weight-pct pct-weight percent-weight index-weighting wgt
  benchmark-weight gewicht gewichtung poids pondération peso 权重`;
const MARKET_VALUES = `market-value market-cap market-capitalisation market-capitalization mkt-cap
  mkt-val mcap cur-mkt-cap index-market-cap free-float-market-cap mv marktwert`;

/** Headers of a member's weight in the index, or of what is in proportion to it. */
export const weightRank = ranking(`weight index-weight ${WEIGHTS} ${MARKET_VALUES}`);

/** The fields that each kind of source wants, best first. */
export const FIELD_RANKS: Record<Role, Ranking> = {
  prices: priceRank,
  index: priceRank,
  metrics: ranking("value wert valeur valore"),
  esg: ranking(
    `esg esg-score esg-scores tresgs tr-tresg-score total-esg total-esg-score esg-total
     overall-esg-score esg-risk esg-risk-score esg-risk-rating industry-adjusted-score
     robecosam-total-stbly-rank sustainalytics-rank score-esg note-esg esg-punktzahl esg-wert
     puntuación-esg punteggio-esg esgスコア`,
    `esg-rating msci-esg-rating iva-company-rating esg-grade esg-score-grade rating-esg
     notation-esg esg-bewertung`,
    "esg-combined-score tresgcs esg-disclosure-score",
    `score total-score overall-score risk-score rating grade punktzahl bewertung puntuación
     punteggio`,
    "value wert valeur valore",
  ),
  membership: ranking(
    "member is-member membership in-index included flag action change event",
    "weight index-weight value",
    WEIGHTS,
    MARKET_VALUES,
  ),
};

const otherFieldRank = ranking(
  `open high low bid ask mid vwap volume vol turnover trades change change-pct dividend dividends
   stock-splits capital-gains market-cap opening-price open-price high-price low-price
   average-price total-volume adj-open adj-high adj-low adj-volume open-int prev-close px-open
   px-high px-low px-bid px-ask px-volume cur-mkt-cap mv vo po ph pl up dy retx shrout eröffnung
   erster hoch tief volumen umsatz ouverture haut bas plus-haut plus-bas apertura máximo mínimo
   massimo minimo volumi abertura otwarcie najwyższy najniższy wolumen 始値 高値 安値 出来高 开盘 最高 最低 成交量
   opnprc hiprc loprc dnshrtrd dnvaltrd dsmvosd dsmvtll dretnd 日开盘价 日最高价 日最低价 开盘价 最高价 最低价
   enscore soscore cgscore environment environmental social governance environment-score
   environmental-score social-score governance-score e-score s-score g-score
   environment-pillar-score environmental-pillar-score social-pillar-score governance-pillar-score
   esg-controversies-score controversy-score`,
);

export function isKnownField(label: string): boolean {
  return [priceRank, FIELD_RANKS.esg, otherFieldRank].some((rank) => isRanked(rank, label));
}

/** Whether a field is written so that it might as well be a ticker: LOW is Lowe's, and PI Impinj. */
export function isTickerLike(field: string): boolean {
  return /^(?:[A-Z]{1,3}|OPEN)$/.test(field) && !/^(?:PRC|RET|VOL|ASK)$/.test(field);
}

/** 0 for simple returns and 1 for logarithmic ones. */
export const returnRank = ranking(`${RETURNS} ${CSMAR_RETURNS}`, LOG_RETURNS);

/** A sheet's role by its name. `IndexPrices` is the index, and `Index members` the membership. */
export function roleOfSheet(name: string): Role | "mapping" | undefined {
  if (/mapping/i.test(name)) return "mapping";
  if (/member|constituent/i.test(name)) return "membership";
  if (/esg|score|sustainab|^ratings?$/i.test(name)) return "esg";
  if (/(?<!return )index|indice|benchmark/i.test(name)) return "index";
  const prices = /price|\bpx(?![a-z])|close|return|kurs|preis|cours|prix|precio|prezz/i;
  return prices.test(name) ? "prices" : undefined;
}
