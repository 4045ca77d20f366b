/** A list of people and their keys, as ssh-keygen(1) describes it under ALLOWED SIGNERS. */
import { readFileSync } from "node:fs";
import { DateTime } from "luxon";
import { SYSTEM } from "../../../db/events.ts";
import { decodeText } from "../../config/text.ts";
import { InputError } from "../../core/errors.ts";
import { quote } from "../../core/phrases.ts";
import type { Signer } from "../events.ts";
import { NAMESPACE, parseKey } from "./sshsig.ts";

const FORM = "Write a name and then the line of a .pub file, such as: desk ssh-ed25519 AAAA…";
const LINE =
  /^("[^"]*"|[^\s"]+)\s+(?:((?:"[^"]*"|[^\s"])+)\s+)??((?:ssh|ecdsa|sk)-\S+)\s+([A-Za-z\d+/]+=*)(\s.*)?$/;

export function readSigners(file: string): Signer[] {
  let text: string;
  try {
    text = decodeText(readFileSync(file));
  } catch (cause) {
    const { code } = cause as NodeJS.ErrnoException;
    throw new InputError(`${file}: the list of signers cannot be read (${code}). Check the path.`);
  }
  // No message quotes a line, since it might be one of a private key.
  if (/PRIVATE KEY|PuTTY-User-Key/.test(text))
    throw new InputError(`${file} holds a private key, which must stay with its owner. ${FORM}`);
  const signers: Signer[] = [];
  for (const [position, line] of text.split(/\r\n?|\n/).entries()) {
    const content = line.replace(/\cZ$/, "").trim();
    if (!content || content.startsWith("#")) continue;
    const place = `${file}, line ${position + 1}`;
    const signer = parseLine(content, place);
    const other = signers.find(({ key, person }) => key === signer.key && person !== signer.person);
    if (other)
      throw new InputError(
        `${place}: ${signer.person} has the same key as ${other.person}. Give each person their own.`,
      );
    signers.push(signer);
  }
  if (signers.length === 0) throw new InputError(`${file} lists no one. ${FORM}`);
  return signers;
}

function parseLine(line: string, place: string): Signer {
  const [, principal, options = "", type, base64, comment = ""] = LINE.exec(line) ?? [];
  if (!principal) throw new InputError(`${place}: this is not a name and a public key. ${FORM}`);
  if (/(ssh|ecdsa)-\S+\s+AAAA/.test(comment))
    throw new InputError(`${place}: this has two keys. Put each on a line of its own.`);
  const person = checkPerson(principal.replaceAll('"', ""), `${place}: the name`);
  const signer: Signer = {
    person,
    key: `${type} ${Buffer.from(base64, "base64").toString("base64")}`,
  };
  try {
    parseKey(signer.key);
  } catch (error) {
    throw new InputError(
      `${place}: the key of ${person} cannot be used: ${(error as Error).message}. Copy it again from its .pub file, or make one with \`ssh-keygen -t ed25519\`.`,
    );
  }
  for (const option of options.match(/(?:"[^"]*"|[^,"])+/g) ?? []) {
    const [, name = "", value] = /^([\w-]+)="(.*)"$/.exec(option) ?? [];
    const known = name.toLowerCase();
    if (known === "valid-after") signer.validAfter = parseTime(value, place);
    else if (known === "valid-before") signer.validBefore = parseTime(value, place);
    else if (known !== "namespaces")
      throw new InputError(
        `${place}: ${quote(option)} is not among the options namespaces="…", valid-after="…" and valid-before="…". Leave it out, or if it is part of the name, put that in quotes.`,
      );
    else if (!admitsUs(value))
      throw new InputError(
        `${place}: the key of ${person} is only for ${quote(value)}. Add ${NAMESPACE} to its namespaces.`,
      );
  }
  return signer;
}

/** Approvals are counted by person, so a name must stand for exactly one. */
export function checkPerson(name: string, what: string): string {
  if (name === name.trim() && /^[^*?!,"\p{C}]{1,100}$/u.test(name) && name !== SYSTEM)
    return name.normalize();
  throw new InputError(
    `${what} ${quote(name)} is not one person's. Give a single name other than ${SYSTEM}, with none of * ? ! , " in it.`,
  );
}

function admitsUs(patterns: string): boolean {
  const matching = patterns.split(",").filter((pattern) => {
    const literal = pattern.replace(/^!/, "").replace(/[^\w*?-]/g, "\\$&");
    return new RegExp(`^${literal.replace(/\*+/g, ".*").replaceAll("?", ".")}$`).test(NAMESPACE);
  });
  return matching.length > 0 && !matching.some((pattern) => pattern.startsWith("!"));
}

function parseTime(text: string, place: string): string {
  const [, digits = "", utc] = /^(\d{8}|\d{12}|\d{14})(Z?)$/i.exec(text) ?? [];
  const zone = utc ? "utc" : "system";
  const time = DateTime.fromFormat(digits.padEnd(14, "0"), "yyyyMMddHHmmss", { zone });
  if (time.isValid) return time.toJSDate().toISOString();
  throw new InputError(`${place}: ${quote(text)} is not a time. Write YYYYMMDD or YYYYMMDDHHMMZ.`);
}

export function isValidAt({ validAfter, validBefore }: Signer, time: string): boolean {
  return (validAfter ?? time) <= time && time <= (validBefore ?? time);
}

export function formatSigners(signers: Signer[]): string {
  return [...new Set(signers.map(({ person, key }) => `"${person}" ${key}\n`))].join("");
}
