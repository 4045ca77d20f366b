/** `A, B, C and 4 more`. */
export function formatList(items: string[], most = 6): string {
  const shown = items.slice(0, most).join(", ");
  return items.length > most ? `${shown} and ${items.length - most} more` : shown;
}

/** `1 asset`, `1,200 assets`. */
export function formatCount(count: number, noun: string): string {
  return `${count.toLocaleString("en-US")} ${noun}${count === 1 ? "" : "s"}`;
}

/** `1,250.50`. */
export function formatAmount(amount: number): string {
  return amount.toLocaleString("en-US", { minimumFractionDigits: 2, maximumFractionDigits: 2 });
}

/** `1,250.50 USD`, or with no currency only the amount. */
export function formatIn(currency: string, amount: number): string {
  return `${formatAmount(amount)} ${currency}`.trim();
}

/** `12.5%`, to at most six significant digits. */
export function formatPercent(share: number): string {
  return `${Number((100 * share).toPrecision(6))}%`;
}

/** A user's text in quotation marks, cut short and with control characters escaped. */
export function quote(cell: string | number): string {
  const text = String(cell);
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}…` : text);
}
