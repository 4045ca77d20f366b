import { SaxesParser } from "saxes";
import { InputError } from "../../core/errors.ts";
import { type Table, unreadable } from "../formats/table.ts";
import type { Section } from "./sections.ts";

const MAX_DEPTH = 8;
const MAX_ATTRIBUTES = 1000;
/** Below the response, its statements and one statement. */
const SECTION_DEPTH = 4;

/** Interactive Brokers' Flex XML as tables: an element is a row, and an attribute a column. */
export function flexSections(label: string, xml: string): Section[] {
  // Its numbers and line numbers are those of a file with commas.
  const table: Table = { label, name: label, facts: { separator: "," }, async *rows() {} };
  const parser = new SaxesParser();
  const sections: Section[] = [];
  const refuse = (problem: string): never => {
    throw new InputError(`${label}, line ${parser.line}: ${problem}. Export a Flex query again.`);
  };
  let depth = 0;
  let line = 0;
  let account: string | undefined;
  parser.on("doctype", () => refuse("a DOCTYPE is not allowed"));
  parser.on("opentagstart", () => {
    line = parser.line;
  });
  parser.on("closetag", () => depth--);
  parser.on("opentag", ({ name, attributes }) => {
    if (++depth > MAX_DEPTH) refuse(`elements are nested more than ${MAX_DEPTH} deep`);
    if (depth === 1 && name !== "FlexQueryResponse") refuse("this is not a FlexQueryResponse");
    if (name === "FlexStatement") account = attributes.accountId;
    if (depth < SECTION_DEPTH) return;
    if (depth === SECTION_DEPTH) sections.push({ table, name, account, header: [], rows: [] });
    if (Object.keys(attributes).length === 0) return;
    const { header, rows } = sections[sections.length - 1];
    const cells: string[] = [];
    const levelOfDetail = attributes.levelOfDetail || name;
    for (const [key, value] of Object.entries({ ...attributes, levelOfDetail })) {
      if (!header.includes(key)) header.push(key);
      if (header.length > MAX_ATTRIBUTES) refuse(`there are over ${MAX_ATTRIBUTES} attributes`);
      cells[header.indexOf(key)] = value.trim();
    }
    rows.push({ line, cells });
  });
  try {
    parser.write(xml.trimEnd()).close();
  } catch (cause) {
    throw unreadable(label, cause);
  }
  return sections;
}
