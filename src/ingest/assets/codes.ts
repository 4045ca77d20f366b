/** The ways to write each mainland Chinese exchange. Bloomberg's CH is either. */
const SHANGHAI = /^(?:ss|sh|shh|shg|sse|xshg|cg|c1)$/;
const SHENZHEN = /^(?:sz|shz|she|szse|xshe|cs|c2)$/;

/**
 * One spelling for a numeric code, given as lower-case words: `0911 hk` and `hk 00911` are `911 hk`,
 * and `sh609001` and `609001 ss` are `609001 sh`. Any other name stays as it is.
 */
export function canonicalCode(words: string): string {
  const [, prefix, code, suffix] = /^(?:(sh|sz|bj|hk) ?)?(\d+)(?: 0| (\w+))?$/.exec(words) ?? [];
  if (code === undefined || (prefix && (suffix || code.length < 4))) return words;
  const number = code.replace(/^0+(?=\d)/, "");
  let exchange = prefix ?? suffix ?? "";
  if (exchange === "ch") exchange = /^[569]\d{5}$/.test(number) ? "sh" : "sz";
  else if (SHANGHAI.test(exchange)) exchange = "sh";
  else if (SHENZHEN.test(exchange)) exchange = "sz";
  return `${number} ${exchange}`.trim();
}
