/**
 * A run's record as one zip file, laid out as its README says. Every byte follows from the record,
 * so a reader checks a bundle by working out what it would have written. To change any of them, the
 * README's too, is to make a new format.
 */
import { createHash } from "node:crypto";
import { Readable } from "node:stream";
import yauzl from "yauzl";
import yazl from "yazl";
import { refuseUnknown } from "../config/versions.ts";
import { canonicalJson, type Encoded } from "../core/encoding.ts";
import { InputError, Outage } from "../core/errors.ts";
import { AuditRecord, Discrepancy } from "./record.ts";

const FORMAT = 2;
const MANIFEST = "manifest.json";
/** No file that we write is larger, and a zip that claims more is not unpacked. */
const MOST_BYTES = 1 << 30;

/** Format 1 differs only in this sentence. */
const MONEY = [
  "are events too, with money in cents.",
  "are events too. The ledger's entries hold exact decimals, and all other money is in cents.",
];

const readme = (
  format: number,
): string => `This is the whole record of one run of esg-rebalancer: its data, its settings, and every step's result.

To check it, with no server, database or network, give the seal that was filed when it was made:

  rebalancer verify BUNDLE.zip --expect SEAL
  rebalancer explain BUNDLE.zip --date YYYY-MM-DD --asset ASSET

manifest.json        The format, the run, its seal, and the SHA-256 of every other file.
events.jsonl         What happened, in order. The first event has the settings. A mandate's orders, approvals and fills
                     ${MONEY[format - 1]}
records.jsonl        The steps: kind, date, strategy, and the digest of the result. The kind "market" is the data as
                     read, "select" the weights chosen, "valuation" the wealth, and "performance" the measures.
results/DIGEST.json  A result. DIGEST is the SHA-256 of this file followed by DIGEST.f64, if there is one.
results/DIGEST.f64   Its matrices, row by row as little-endian doubles. The JSON gives each one's $offset, in
                     doubles, and its $shape.

An event's seal is the SHA-256 of its line without "seal", and with the seal before it, if any, as "previous": in JSON
with sorted keys and no spaces. An event that has a "round" holds as "records" the SHA-256 of that round's lines of
records.jsonl, as one such JSON array. The last event's seal is the run's.
`;

type Files = Map<string, () => Promise<Uint8Array>>;

function sha256(bytes: Uint8Array): string {
  return createHash("sha256").update(bytes).digest("hex");
}

/** The files that a record makes, the manifest first. */
async function bundleFiles(audited: AuditRecord, format = FORMAT): Promise<Files> {
  const lines = (rows: object[]): Uint8Array =>
    Buffer.from(rows.map((row) => `${canonicalJson(JSON.parse(JSON.stringify(row)))}\n`).join(""));
  const files: Files = new Map([
    ["README.txt", async (): Promise<Uint8Array> => Buffer.from(readme(format))],
    ["events.jsonl", async (): Promise<Uint8Array> => lines(audited.events)],
    ["records.jsonl", async (): Promise<Uint8Array> => lines(audited.records)],
  ]);
  const hashes: Record<string, string> = {};
  for (const [name, read] of files) hashes[name] = sha256(await read());
  for (const digest of new Set(audited.records.map((record) => record.digest))) {
    const content = await audited.content(digest);
    const parts = {
      json: ({ json }: Encoded): Uint8Array => Buffer.from(json),
      f64: ({ arrays }: Encoded): Uint8Array => arrays,
    };
    for (const [extension, part] of Object.entries(parts).filter(
      ([, part]) => part(content).length > 0,
    )) {
      files.set(`results/${digest}.${extension}`, async () => part(await audited.content(digest)));
      hashes[`results/${digest}.${extension}`] = sha256(part(content));
    }
  }
  const { runId, name } = audited.started;
  const manifest = {
    product: "esg-rebalancer",
    format,
    runId,
    name,
    seal: audited.seal,
    files: hashes,
  };
  return new Map([
    [
      MANIFEST,
      async (): Promise<Uint8Array> => Buffer.from(`${JSON.stringify(manifest, null, 2)}\n`),
    ],
    ...files,
  ]);
}

/** The zip, which holds one result in memory at a time. The same record gives the same files. */
export async function writeBundle(audited: AuditRecord): Promise<Readable> {
  const zip = new yazl.ZipFile();
  const output = zip.outputStream as Readable;
  zip.on("error", (error) => output.destroy(error));
  const mtime = audited.events[audited.events.length - 1].at;
  for (const [name, read] of await bundleFiles(audited)) {
    zip.addReadStreamLazy(name, { mtime }, (give) =>
      read().then(
        (bytes) => give(null, Readable.from([bytes])),
        (error) => output.destroy(error),
      ),
    );
  }
  zip.end();
  return output;
}

export interface Bundle {
  audited: AuditRecord;
  /** Checks that the zip holds the record's files, byte for byte, and no others. */
  checkFiles(): Promise<void>;
}

/** Opens a bundle as untrusted input: it is only parsed, and nothing of it is written to disk. */
export async function withBundle<T>(
  path: string,
  work: (bundle: Bundle) => Promise<T>,
): Promise<T> {
  const zip = await yauzl
    .openPromise(path, { autoClose: false, strictFileNames: true })
    .catch((cause) => {
      throw new InputError(
        `${path} cannot be opened as a zip file (${cause.message}). Give one that \`rebalancer bundle\` wrote.`,
        { cause },
      );
    });
  try {
    return await work(await readBundle(path, await readZipEntries(zip)));
  } finally {
    zip.close();
  }
}

async function readZipEntries(zip: yauzl.ZipFile): Promise<Files> {
  const entries: Files = new Map();
  const damaged = (cause: Error): never => {
    if (cause instanceof Discrepancy) throw cause;
    if ("syscall" in cause) throw new Outage(`the file cannot be read (${cause.message})`);
    throw new Discrepancy(`The zip file is damaged or unsafe: ${cause.message}.`);
  };
  try {
    for await (const entry of zip.eachEntry()) {
      const { fileName, uncompressedSize } = entry;
      if (entries.has(fileName))
        throw new Discrepancy(`The bundle has two files named ${fileName}.`);
      if (uncompressedSize > MOST_BYTES)
        throw new Discrepancy(
          `${fileName} would unpack to ${uncompressedSize} bytes, more than any file of a bundle.`,
        );
      const read = async (): Promise<Uint8Array> =>
        Buffer.concat(await (await zip.openReadStreamPromise(entry)).toArray());
      if (fileName !== "results/") entries.set(fileName, () => read().catch(damaged));
    }
  } catch (error) {
    damaged(error as Error);
  }
  return entries;
}

async function readBundle(path: string, entries: Files): Promise<Bundle> {
  const text = async (name: string): Promise<string | undefined> =>
    (await entries.get(name)?.())?.toString();
  async function parsed<T>(name: string, parse: (content: string) => T): Promise<T> {
    const content = await text(name);
    if (content === undefined) throw new Discrepancy(`${path} has no ${name}.`);
    try {
      return parse(content);
    } catch (error) {
      throw new Discrepancy(
        `${name} was changed, and can no longer be read: ${(error as Error).message}.`,
      );
    }
  }
  const rows = (time: string) => (content: string) =>
    content
      .trimEnd()
      .split("\n")
      .filter(Boolean)
      .map((line) => JSON.parse(line))
      .map((row) => ({ ...row, [time]: new Date(row[time]) }));

  const format = await parsed(MANIFEST, (content) => JSON.parse(content).format);
  refuseUnknown(`${path} has bundle format`, format, FORMAT);
  const audited = new AuditRecord(
    await parsed("events.jsonl", rows("at")),
    await parsed("records.jsonl", rows("recordedAt")),
    async (digest) => {
      const json = await text(`results/${digest}.json`);
      return json === undefined
        ? undefined
        : { json, arrays: (await entries.get(`results/${digest}.f64`)?.()) ?? new Uint8Array() };
    },
  );

  async function checkFiles(): Promise<void> {
    const expected = await bundleFiles(audited, format);
    for (const name of new Set([...expected.keys(), ...entries.keys()])) {
      const found = entries.get(name);
      const wanted = expected.get(name);
      if (!wanted) throw new Discrepancy(`${name} was added to the bundle.`);
      if (!found) throw new Discrepancy(`${name} was removed from the bundle.`);
      if (Buffer.compare(await found(), await wanted()) !== 0)
        throw new Discrepancy(
          `${name} in the bundle does not follow from the record: one of them was changed.`,
        );
    }
  }
  return { audited, checkFiles };
}
