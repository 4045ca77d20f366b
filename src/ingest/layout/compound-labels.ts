/** Labels that hold both an asset and a field. */
import { isTickerLike } from "../cells/words.ts";

/** Splits `VOD_PX_LAST`, `VOD(RI)`, `Close_VOD`, `Vodafone - ESG Score` and `('Close', 'VOD')`. */
export function splitLabel(
  label: string,
  isField: (label: string) => boolean,
): [asset: string, field: string] | undefined {
  const text = label.replace(/^\('(.*)', '(.*)'\)$/, "$1|$2").replace(/\)~\S+$/, ")");
  const cuts = [...text.matchAll(/[\s_.:|/([-]+/g)].map(({ 0: gap, index }) => {
    const bracket = /[([]/.test(gap);
    const end = bracket && /[)\]]$/.test(text) ? -1 : undefined;
    return { before: text.slice(0, index), after: text.slice(index + gap.length, end), bracket };
  });
  // One or two letters after a dot are an exchange or a class of shares, not a field.
  const suffixed = cuts.find(
    ({ before, after, bracket }) =>
      before &&
      (bracket || after.length > 2) &&
      isField(after) &&
      // `Close_LOW` is a price of Lowe's.
      !(isTickerLike(after) && isField(before) && !isTickerLike(before)),
  );
  if (suffixed) return [suffixed.before, suffixed.after];
  const prefixed = cuts.findLast(
    ({ before, after }) => after && before.length > 2 && isField(before),
  );
  // So are `LOW.N` and `LOW US Equity`.
  const isListing = /^[A-Z]{3,4}[. ][A-Z]{1,2}(?: Equity)?$/i.test(text);
  if (isListing && isTickerLike(prefixed?.before.toUpperCase() ?? "")) return undefined;
  return prefixed && [prefixed.after, prefixed.before];
}

/** Splits a level whose every label holds asset and field. "T. Rowe Price" is only a company. */
export function splitLevel(
  labels: string[],
  isField: (label: string) => boolean,
): { assets: string[]; fields: string[] } | undefined {
  const known = labels.map((label) => splitLabel(label, isField));
  const stems = [...new Set(known.map((pair) => pair?.[0] ?? ""))]
    .filter(Boolean)
    .sort((a, b) => b.length - a.length);
  const joint = /^(?:\s*[([]|\s+-|_|[.:|]\w{3})/;
  const pairs = labels.map((label, at) => {
    const stem = stems.find(
      (text) => label.startsWith(text) && joint.test(label.slice(text.length)),
    );
    const rest = stem
      ? [stem, label.slice(stem.length).replace(/^[\s_.:|([-]+|[)\]]$/g, "")]
      : undefined;
    return known[at] ?? rest ?? /^(.+?)\s*\((.+)\)$/.exec(label)?.slice(1);
  });
  const filled = labels.filter(Boolean).length;
  const assets = labels.map((label, at) => pairs[at]?.[0] ?? label);
  const split = pairs.filter(Boolean).length;
  const fields = pairs.map((pair, at) => pair?.[1] ?? (labels[at] && "(none)"));
  const distinct = new Set(assets).size;
  const regular = new Set(fields).size * distinct <= 2 * labels.length && distinct < filled;
  return (stems.length > 0 || regular) && split >= 0.75 * filled ? { assets, fields } : undefined;
}
