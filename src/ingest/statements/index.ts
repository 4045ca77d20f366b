/** Reads whatever a broker or custodian sends. docs/statements.md lists what is understood. */
import { createHash } from "node:crypto";
import { readFile, stat } from "node:fs/promises";
import { basename } from "node:path";
import { decodeText } from "../../config/text.ts";
import { InputError } from "../../core/errors.ts";
import { formatList, quote } from "../../core/phrases.ts";
import { isValue } from "../cells/values.ts";
import { normaliseLabel } from "../cells/words.ts";
import { openSource } from "../formats/open.ts";
import { isFilled, unreadable } from "../formats/table.ts";
import { checkSize } from "../max-sizes.ts";
import { Entry, FIGURES, inferNotations, type Outcome, unbooked } from "./entry.ts";
import { flexSections } from "./flex.ts";
import { BROKERS, hasAny, isReadable, recogniseColumns } from "./headers.ts";
import { doubtRepeatedHoldings } from "./holdings.ts";
import { interpret } from "./interpret.ts";
import type { Statement, StatementOptions } from "./rows.ts";
import { checkWidths, type Section, splitSections } from "./sections.ts";
import { doubtVoidedDuplicates } from "./trades.ts";
import { type Content, contentOf } from "./words.ts";

const MAX_BYTES = 64 * 1024 * 1024;

export async function readStatement(path: string, options: StatementOptions): Promise<Statement> {
  const file = basename(path);
  const bytes = await readBytes(path);
  const isXml = /^\s*<(?:\?xml|!DOCTYPE Flex|Flex)/.test(decodeText(bytes.subarray(0, 1024)));
  const tables = isXml ? [flexSections(file, decodeText(bytes))] : await openTables(path, options);
  const parts = tables.map((sections) => sections.map((section) => recognise(section, options)));
  if (!isXml && !parts.flat().some(({ isRead }) => isRead)) throw noHeader(file, tables.flat());

  const outcomes = parts.flatMap((table) => {
    const everything = table.filter(({ isRead }) => isRead).flatMap(({ entries }) => entries);
    inferNotations(everything);
    return table.flatMap(({ entries, content, isRead }): [Entry, Outcome][] => {
      if (content === "report" || content === "grants" || !isRead)
        return entries.map((entry) => [entry, unread(entry, content)]);
      const found = interpret(entries, content, everything);
      return entries.map((entry) => [entry, found.get(entry) as Outcome]);
    });
  });
  const rows = outcomes.flatMap(([, outcome]) => (Array.isArray(outcome) ? outcome : []));
  doubtVoidedDuplicates(rows);
  doubtRepeatedHoldings(rows);
  const digest = createHash("sha256").update(bytes).digest("hex");
  return { file, digest, rows, passedOver: listPassedOver(outcomes) };
}

async function readBytes(path: string): Promise<Buffer> {
  const status = await stat(path).catch(() => undefined);
  if (!status) throw new InputError(`${path} does not exist. Check the path.`);
  if (!status.isFile()) throw new InputError(`${path} is not a file. Give one file at a time.`);
  checkSize(path, status.size, MAX_BYTES);
  return readFile(path).catch((cause) => Promise.reject(unreadable(path, cause)));
}

/** The sections of each sheet. */
async function openTables(path: string, options: StatementOptions): Promise<Section[][]> {
  const files = await openSource({ path });
  if (files.length > 1)
    throw new InputError(`${path} holds ${files.length} files. Give one at a time.`);
  return Promise.all(files[0].map((table) => splitSections(table, options)));
}

function recognise(
  section: Section,
  options: StatementOptions,
): { entries: Entry[]; content?: Content; isRead: boolean } {
  const keys = section.header.map(normaliseLabel).join(" ");
  const headings = recogniseColumns(section.header, options.columns);
  const broker = section.name
    ? BROKERS.interactiveBrokers
    : Object.values(BROKERS).find(({ headers }) => headers.test(keys));
  const content = contentOf(section.name ?? "", keys);
  const isRead = content
    ? content !== "report" && content !== "grants" && keys !== ""
    : !section.name && isReadable(headings);
  if (isRead) checkWidths(section);
  const context = { section, headings, broker, options };
  return { entries: section.rows.map((row) => new Entry(context, row)), content, isRead };
}

function unread({ context: { section, headings }, row }: Entry, content?: Content): Outcome {
  const name = section.name ? `The section ${quote(section.name)}` : "The section";
  if (content === "report") return { reason: `${name} describes or summarises other rows.` };
  if (content === "grants") return unbooked("It is a grant of shares, not a trade.");
  const numbers = row.cells.filter((cell) => isValue(cell, "prices")).length;
  if (section.header.length === 0 && numbers < 2) return { reason: "It is a title or a note." };
  const reason = `${name} is not recognised. If it should be imported, name its headers in mandate.columns.`;
  return numbers > (hasAny(headings, ...FIGURES) ? 0 : 1) ? unbooked(reason) : { reason };
}

function noHeader(file: string, sections: Section[]): InputError {
  const rows = sections.flatMap(({ header, rows }) => [header, ...rows.map(({ cells }) => cells)]);
  const filled = rows.slice(0, 50).map((cells) => cells.filter(isFilled));
  const [widest] = filled.sort((a, b) => b.length - a.length);
  if (!widest?.length) return new InputError(`${file} is empty. Export it again.`);
  return new InputError(
    `${file} has no header with the columns symbol and quantity, or date, type and amount. It has ${formatList(widest.map(quote), 12)}. Name these columns in mandate.columns.`,
  );
}

/** Neighbours with the same reason share one place. */
function listPassedOver(outcomes: [Entry, Outcome][]): Statement["passedOver"] {
  const listed: Statement["passedOver"] = [];
  let first: Entry | undefined;
  for (const [entry, outcome] of outcomes) {
    const last = listed.at(-1);
    if (Array.isArray(outcome)) first = undefined;
    else if (
      first?.context === entry.context &&
      last?.reason === outcome.reason &&
      last.movesBook === outcome.movesBook
    )
      last.place = first.place.replace(/ (\d+)$/, `s $1-${entry.row.line}`);
    else {
      first = entry;
      listed.push({ place: entry.place, ...outcome });
    }
  }
  return listed;
}
