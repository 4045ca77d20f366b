/** Settings from a file and from flags, with errors that say which line or flag is at fault. */
import { readFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { type Document, isNode, LineCounter, parseDocument } from "yaml";
import { InputError } from "../core/errors.ts";
import { decodeText } from "../ingest/text.ts";
import { type DataSettings, resolveSources } from "./data.ts";
import { explainIssue } from "./issues.ts";
import { type Settings, settingsSchema } from "./settings.ts";

/** A setting given outside the file, and the `flag` that gave it. */
export interface Override {
  key: string;
  value: unknown;
  flag: string;
}

/** A sweep is one payload to Temporal, which takes 2 MiB. */
const MOST_RUNS = 200;

type Tree = Record<string, unknown>;

interface SettingsFile {
  tree: Tree;
  placeOf(path: PropertyKey[]): string;
}

/**
 * The settings of each run that is asked for: a list in the place of one value asks for a run for each of its items.
 * Overrides win over the file, and the file over `defaults`. Paths are relative to the file, or for an override to the
 * working directory.
 */
export function readSweep(file: string | undefined, overrides: Override[], defaults: object = {}): Settings[] {
  const { tree: written, placeOf } = file ? readFile(file) : { tree: {}, placeOf: (): string => "The settings" };
  const tree: Tree = { ...structuredClone(defaults), ...written };
  for (const override of overrides) assign(tree, override);
  const overriding = (key: string): Override | undefined =>
    overrides.findLast(
      (override) => `${key}.`.startsWith(`${override.key}.`) || (!file && override.key.startsWith(`${key}.`)),
    );

  return expand(tree).map((variant) => {
    const parsed = settingsSchema.safeParse(variant, { reportInput: true });
    if (!parsed.success) {
      const faults = parsed.error.issues.flatMap(explainIssue).map(({ path, message }) => {
        const key = path.join(".");
        const within = overrides.findLast((override) => override.key.startsWith(`${key}.`));
        return `${(overriding(key) ?? within)?.flag ?? placeOf(path)}: ${message}`;
      });
      throw new InputError(faults.join("\n"));
    }
    const folderOf = (key: string): string => (file && !overriding(key) ? dirname(file) : ".");
    const { mandate } = parsed.data;
    if (mandate.holdings) mandate.holdings = resolve(folderOf("mandate.holdings"), mandate.holdings);
    const sources = Object.entries(parsed.data.data).map(([role, source]) =>
      resolveSources({ [role]: source }, folderOf(`data.${role}.path`)),
    );
    return { ...parsed.data, data: Object.assign({}, ...sources) as DataSettings };
  });
}

/** The settings of one run. */
export function readSettings(...sources: Parameters<typeof readSweep>): Settings {
  return onlyOne(readSweep(...sources));
}

export function onlyOne(sweep: Settings[]): Settings {
  if (sweep.length === 1) return sweep[0];
  throw new InputError(
    `The lists in these settings ask for ${sweep.length} runs, and only \`backtest\` runs a sweep. Give one value for each.`,
  );
}

/** Every combination of the lists that stand where the schema wants something else. */
function expand(tree: Tree): Tree[] {
  const valueAt = (path: PropertyKey[]): unknown =>
    path.reduce<unknown>((branch, key) => (isTree(branch) ? branch[key as string] : undefined), tree);
  const misfits = settingsSchema.safeParse(tree).error?.issues.filter(({ code }) => code.startsWith("invalid_")) ?? [];
  const axis = misfits
    .map(({ path }) => path)
    .find((path) => Array.isArray(valueAt(path)) && (valueAt(path) as unknown[]).length > 0);
  if (!axis) return [tree];
  const variants: Tree[] = [];
  for (const value of valueAt(axis) as unknown[]) {
    const variant = structuredClone(tree);
    assign(variant, { key: axis.join("."), value, flag: "" });
    variants.push(...expand(variant));
    if (variants.length > MOST_RUNS)
      throw new InputError(`The lists in these settings ask for more than ${MOST_RUNS} runs. Shorten them.`);
  }
  return variants;
}

/** Reads `key=value`, where the value is YAML. */
export function parseOverride(text: string): Override {
  const [, key, value] = /^([^=]+)=(.*)$/s.exec(text) ?? [];
  if (!key) throw new InputError(`--set ${text}: write a key, "=" and a value, such as --set forecast.epochs=100.`);
  const document = parseDocument(value);
  return { key: key.trim(), value: document.errors.length > 0 ? value : document.toJS(), flag: `--set ${key}` };
}

function assign(tree: Tree, { key, value }: Override): void {
  const path = key.split(".");
  const last = path.pop() as string;
  let branch = tree;
  for (const name of path) {
    const old = Object.hasOwn(branch, name) ? branch[name] : undefined;
    // A source given as a bare path gains options without losing the path.
    const next = typeof old === "string" && branch === tree.data ? { path: old } : isTree(old) ? old : {};
    Object.defineProperty(branch, name, { value: next, enumerable: true, writable: true, configurable: true });
    branch = next;
  }
  branch[last] = value ?? undefined;
}

function isTree(value: unknown): value is Tree {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function readFile(file: string): SettingsFile {
  const lineCounter = new LineCounter();
  const document = parseDocument(tidy(readText(file)), { lineCounter, prettyErrors: false, logLevel: "error" });
  const place = (offset: number): string => `${file}, line ${lineCounter.linePos(offset).line}`;
  const [error] = document.errors;
  if (error)
    throw new InputError(
      `${place(error.pos[0])}: ${error.message}. Mend the YAML; \`rebalancer init\` writes an example.`,
    );
  const tree = toTree(document, file);
  return {
    tree,
    placeOf(path: PropertyKey[]): string {
      for (let depth = path.length; depth > 0; depth--) {
        const node = document.getIn(path.slice(0, depth), true);
        if (isNode(node) && node.range) return place(node.range[0]);
      }
      return file;
    },
  };
}

function readText(file: string): string {
  try {
    return decodeText(readFileSync(file));
  } catch (cause) {
    const { code, message } = cause as NodeJS.ErrnoException;
    const fault = code === "ENOENT" ? "there is no such settings file" : message;
    throw new InputError(`${file}: ${fault}. Check the path, or write one with \`rebalancer init\`.`, { cause });
  }
}

/** Undoes what editors do that YAML would misread: old line ends, tabs and hard spaces as layout, curly quotes. */
function tidy(text: string): string {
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
    throw new InputError(`${file}: ${(cause as Error).message}. Put a value that begins with * in quotes.`, { cause });
  }
  if (isTree(tree)) return tree;
  throw new InputError(`${file} holds no settings such as "seed: 1". Data files go after --prices, --esg or --data.`);
}
