import { isUtf8 } from "node:buffer";
import iconv from "iconv-lite";

/**
 * What text that is not Unicode is taken to be. Digits and separators are the same in every legacy
 * code page.
 */
export const LEGACY_ENCODING = "windows-1252";

/**
 * The wide encoding that a text's first bytes show, by a byte-order mark or by the zero half of
 * ASCII characters.
 */
export function wideEncoding([first, second, third, fourth]: Uint8Array): string | undefined {
  if (first === 0xff && second === 0xfe)
    return third === 0 && fourth === 0 ? "utf-32le" : "utf-16le";
  if (first === 0xfe && second === 0xff) return "utf-16be";
  if (first && second === 0 && third && fourth === 0) return "utf-16le";
  if (first === 0 && second && third === 0 && fourth) return "utf-16be";
  return undefined;
}

/**
 * The text of a small file in UTF-8, UTF-16 or the Western Windows code page, without its
 * byte-order mark.
 */
export function decodeText(bytes: Uint8Array): string {
  return iconv.decode(
    Buffer.from(bytes),
    wideEncoding(bytes) ?? (isUtf8(bytes) ? "utf-8" : LEGACY_ENCODING),
  );
}
