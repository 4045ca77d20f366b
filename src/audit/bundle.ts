/** Writes and reads a bundle: a run's record as one zip file. */
import { Readable } from "node:stream";
import yauzl from "yauzl";
import yazl from "yazl";
import { refuseUnknown } from "../config/versions.ts";
import { InputError, Outage } from "../core/errors.ts";
import { bundleFiles, type Files, FORMAT, MANIFEST } from "./bundle-files.ts";
import { AuditRecord, Discrepancy } from "./record.ts";

/** No file that we write is larger, and a zip that claims more is not unpacked. */
const MAX_FILE_BYTES = 1 << 30;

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
      if (uncompressedSize > MAX_FILE_BYTES)
        throw new Discrepancy(
          `${fileName} would unpack to ${uncompressedSize} bytes, more than any file of a bundle.`,
        );
      const read = async (): Promise<Uint8Array> =>
        Buffer.concat(await (await zip.openReadStreamPromise(entry)).toArray());
      if (!/^(results|signatures|stamps)\/$/.test(fileName))
        entries.set(fileName, () => read().catch(damaged));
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
