/** A settings file, as people and their editors save it. */
import { isUtf8 } from "node:buffer";
import { readFileSync } from "node:fs";
import { type Document, isNode, LineCounter, parseDocument } from "yaml";
import { InputError } from "../../core/errors.ts";
import { decodeText, wideEncoding } from "../text.ts";
import { isTree, type Tree } from "./tree.ts";

interface SettingsFile {
  tree: Tree;
  locate(path: PropertyKey[]): string;
}

const DATA_FILE = /\.(csv|tsv|xls[xm]?|parquet|zip|gz)$/i;

export function readSettingsFile(file: string): SettingsFile {
  const lineCounter = new LineCounter();
  const document = parseDocument(normaliseYaml(readText(file)), {
    lineCounter,
    prettyErrors: false,
    logLevel: "error",
  });
  const place = (offset: number): string => `${file}, line ${lineCounter.linePos(offset).line}`;
  const [error] = document.errors;
  if (error)
    throw new InputError(
      `${place(error.pos[0])}: ${error.message}. Fix the YAML; \`rebalancer init\` writes an example.`,
    );
  const tree = toTree(document, file);
  return {
    tree,
    locate(path: PropertyKey[]): string {
      for (let depth = path.length; depth > 0; depth--) {
        const node = document.getIn(path.slice(0, depth), true);
        if (isNode(node) && node.range) return place(node.range[0]);
      }
      return file;
    },
  };
}

function readText(file: string): string {
  let bytes: Buffer;
  try {
    bytes = readFileSync(file);
  } catch (cause) {
    const { code, message } = cause as NodeJS.ErrnoException;
    const problem = code === "ENOENT" ? "there is no such settings file" : message;
    throw new InputError(
      `${file}: ${problem}. Check the path, or write one with \`rebalancer init\`.`,
      { cause },
    );
  }
  if (DATA_FILE.test(file)) throw notSettings(file);
  const text = decodeText(bytes);
  // Western text has its accents one at a time. Runs of them are another code page, or UTF-8 that
  // is damaged.
  const garbled =
    isUtf8(bytes) || wideEncoding(bytes)
      ? null
      : /^[^#\n]*?([^\p{ASCII}\xa0]{3}|[ÂÃ]\P{ASCII})/mu.exec(text);
  if (!garbled) return text;
  const line = text.slice(0, garbled.index + 1).split("\n").length;
  throw new InputError(
    `${file}, line ${line}: "${garbled[1]}" is in an encoding that cannot be detected. Save the file as UTF-8.`,
  );
}

/**
 * Undoes what editors do that YAML would misread: old line ends, tabs and hard spaces as layout,
 * curly quotes.
 */
function normaliseYaml(text: string): string {
  return text
    .replace(/\r\n?/g, "\n")
    .replace(/\cZ\s*$/, "")
    .replace(/^[\t \u00a0]+/gm, (indent) => indent.replaceAll("\t", "  ").replaceAll("\u00a0", " "))
    .replace(/(?<=[:,[{-])\u00a0+|\u00a0+$/gm, " ")
    .replace(
      /(?<=[\s[{,])[“‘„]([^\n]*?)[”’“](?=\s*(?:[,\]}#]|$))/gm,
      (_, inner: string) => `'${inner.replaceAll("'", "''")}'`,
    );
}

/** A key left with no value counts as not given. */
function toTree(document: Document, file: string): Tree {
  let tree: unknown;
  try {
    tree = document.toJS({ reviver: (_key, value) => value ?? undefined }) ?? {};
  } catch (cause) {
    throw new InputError(
      `${file}: ${(cause as Error).message}. Put a value that begins with * in quotes.`,
      { cause },
    );
  }
  if (isTree(tree)) return tree;
  throw notSettings(file);
}

function notSettings(file: string): InputError {
  return new InputError(
    `${file} holds no settings such as "seed: 1". Data files go after --prices, --esg or --data.`,
  );
}
