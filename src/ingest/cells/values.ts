import type { Cell } from "../formats/table.ts";
import { normaliseLabel, type Role } from "./words.ts";

/** One way to read a cell; undefined if the cell is not written that way. */
export type Parser<Value> = (cell: Cell) => Value | undefined;

const MISSING =
  /^(?:|[-–—.?]+|#\p{L}.*|\$\$ER.*|<?n[./]? ?[acdmrv]\.?>?|nan|nat|null|none|nil|\\N|k\. ?a\.|s\/[do]|missing|no data|not (?:rated|available|covered|applicable)|unrated|unable to .*|9999-12-31.*)$/iu;
const CODES = `${Intl.supportedValuesOf("currency").join("|")}|GB[pXx]|ZA[cC]`;
const CURRENCY = `(?:[A-Z]{0,2}\\p{Sc}|${CODES}|kr\\.?|Fr\\.|zł|Kč|Ft|円|元)`;
const UNIT = new RegExp(`^([-+]?) ?${CURRENCY} ?| ?(?:${CURRENCY}|p|%)$`, "gu");
const ONLY_CURRENCY = new RegExp(`^[([]?(?:in )?(?:${CURRENCY}|%)[)\\]]?$`, "u");
const CURRENCY_HEADER =
  /^(?:(?:price|trading|quote)?currency(?:code)?|ccy|curr|crncy|curcdd?|isocur|währung|devise|moneda|divisa|valuta)$/;

/** What CRSP writes in place of a return, or a delisting return, that it lacks. */
export const CRSP_CODES = {
  daily: ["B", "C", -66, -77, -88, -99],
  delisting: ["A", "P", "S", "T", -55, -66, -88, -99],
};

/** Whether a cell is empty, or one of the vendors' many marks for "no value". */
export function isMissing(cell: Cell | undefined): boolean {
  return cell === undefined || (typeof cell === "string" && MISSING.test(cell));
}

/** Whether a cell could name an asset. NA is a bank's ticker. */
export function isName(cell: Cell | undefined): cell is Cell {
  return cell === "NA" || !isMissing(cell);
}

/** Whether a mark for "no value" comes from a broken formula or an unfinished export. */
export function isErrorCell(mark: string): boolean {
  return /^#(?!N\/?[AVD]\b)|requesting|limit|authori[sz]/i.test(mark);
}

export function isCurrency(label: string): boolean {
  return ONLY_CURRENCY.test(label);
}

/** Whether a header is that of a column of currencies. */
export function namesCurrencies(label: string): boolean {
  return CURRENCY_HEADER.test(label.toLowerCase().replace(/[^\p{L}]/gu, ""));
}

/** The currency's sign or code that a price is written with, if any. */
export function unitOfPrice(cell: Cell): string | undefined {
  if (typeof cell === "number" || /^\d(?:.*\d)?$/.test(cell)) return undefined;
  const unit = cell.match(UNIT)?.[0].replace(/^[-+]/, "").trim();
  return unit === "%" ? undefined : unit;
}

/** Numbers with this decimal mark, and perhaps digit groups, a currency, % or (…) for minus. */
function numbers(mark: string, group: string): Parser<number> {
  const plain = new RegExp(`^[-+]?(?:\\d+[${mark}]?\\d*|[${mark}]\\d+)(?:[eE][-+]?\\d{1,2})?$`);
  const grouped = new RegExp(
    `^[-+]?[1-9]\\d{0,2}([${group} '’])(?:\\d{2,3}\\1)*\\d{3}(?:[${mark}]\\d*)?$`,
  );
  return (cell) => {
    if (typeof cell === "number") return cell;
    if (cell.length > 64) return undefined;
    if (plain.test(cell)) return Number(mark === "." ? cell : cell.replace(mark, "."));
    const text = cell
      .normalize("NFKC")
      .replace(/^'/, "")
      .replace(/[−–]/, "-")
      .replace(/^\((.*)\)$/, "-$1")
      .replace(UNIT, "$1");
    const separator = grouped.exec(text)?.[1];
    if (!separator && !plain.test(text)) return undefined;
    return Number((separator ? text.replaceAll(separator, "") : text).replace(mark, "."));
  };
}

/** Letters, worst first, as the middles of equal bands of 0 to 100. */
function letters(scale: string): Parser<number> {
  const grades = scale.split(" ");
  return (cell) => {
    const grade = grades.indexOf(String(cell).toUpperCase().replace(/[−–]/, "-").replace(" ", ""));
    return grade < 0 ? undefined : (100 * (grade + 0.5)) / grades.length;
  };
}

function flags(yes: string, no: string): Parser<number> {
  const meanings = new Map(
    [no, yes].flatMap((words, value) => words.split(" ").map((word) => [word, value] as const)),
  );
  return (cell) => meanings.get(normaliseLabel(String(cell)));
}

const NUMBERS = { ".": numbers(".", ","), ",": numbers(",", ".") };
const FLAGS = flags("true t yes y x ja oui wahr vrai", "false f no n nein non falsch faux");

/** How each kind of source may write its values, by the names that settings and reports use. */
export const NOTATIONS: Record<Role, Record<string, Parser<number>>> = {
  prices: NUMBERS,
  index: NUMBERS,
  metrics: { ...NUMBERS, flags: FLAGS },
  esg: {
    ...NUMBERS,
    "CCC-AAA": letters("CCC B BB BBB A AA AAA"),
    "D-A": letters("D- D D+ C- C C+ B- B B+ A- A A+"),
  },
  membership: {
    ...NUMBERS,
    flags: FLAGS,
    changes: flags(
      "add added addition join joined joiner in",
      "remove removed removal delete deleted deletion drop dropped leave left leaver out",
    ),
  },
};

export function isValue(cell: Cell | undefined, role: Role): boolean {
  if (cell === undefined) return false;
  return Object.values(NOTATIONS[role]).some((read) => read(cell) !== undefined);
}
