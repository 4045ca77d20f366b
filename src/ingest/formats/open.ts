import { createHash } from "node:crypto";
import { createReadStream, existsSync } from "node:fs";
import { readdir, stat } from "node:fs/promises";
import { basename, dirname, join, relative, sep } from "node:path";
import { pipeline } from "node:stream";
import { createGunzip } from "node:zlib";
import { isUrl, type SourceOptions } from "../../config/data.ts";
import { InputError } from "../../core/errors.ts";
import { checkSize, MAX_SIZE, tooLarge } from "../max-sizes.ts";
import { openText } from "./csv.ts";
import { download } from "./download.ts";
import { isPartition, partitionsOf, withPartitions } from "./partitions.ts";
import { type Bytes, fileStem, guarded, isDataFile, type Table, unreadable } from "./table.ts";

const HEAD_BYTES = 65_536;
const MAX_NESTING = 2;

/** The files of a source, each as its tables: the sheets of a workbook, or else just one. */
export async function openSource(options: SourceOptions): Promise<Table[][]> {
  const { path = "", query, connectionEnv } = options;
  if (query && connectionEnv)
    return [[(await import("./query.ts")).openQuery(query, connectionEnv, options.timeoutSeconds)]];
  const files = isUrl(path) ? [await download(path, options)] : await findFiles(path);
  if (options.sha256) await checkDigest(files, options.sha256.toLowerCase());
  return openAll(files, options, 0);
}

async function findFiles(path: string): Promise<Bytes[]> {
  const found = await stat(path).catch(() => undefined);
  let paths = [path];
  if (found?.isDirectory()) {
    paths = await dataFilesIn(path).catch((cause) => Promise.reject(unreadable(path, cause)));
    if (!paths.length)
      throw new InputError(
        `${path} holds no CSV, xlsx, Parquet or JSON file. For its subfolders, give a glob.`,
      );
  } else if (!found) {
    paths = await matchingFiles(path);
    if (!paths.length)
      throw new InputError(
        `${path} does not exist. Check the path; in a settings file, it is relative to that file.`,
      );
  }
  if (paths.length > MAX_SIZE.files) throw tooLarge(path, `${MAX_SIZE.files} files`);
  const namesRepeat = new Set(paths.map((file) => basename(file))).size < paths.length;
  const files: Bytes[] = [];
  for (const file of paths.sort()) {
    const folder = basename(dirname(file));
    const partitions = partitionsOf(file);
    const folders = partitions.length || !namesRepeat ? partitions : [folder];
    const label = [...folders, basename(file)].join("/");
    const status = await stat(file).catch((cause) => Promise.reject(unreadable(file, cause)));
    if (!status.isFile())
      throw new InputError(
        `${file} is not a regular file. Save the data to a file, and name that.`,
      );
    const name = namesRepeat ? folder : fileStem(basename(file));
    const chunks = (): AsyncIterable<Buffer> => guarded(label, readFile(file, status.size));
    files.push({ label, name, partitions, size: status.size, chunks });
  }
  const totalSize = files.reduce((sum, { size }) => sum + size, 0);
  checkSize(path, totalSize, MAX_SIZE.streamedBytes);
  return files;
}

/** Large reads are cheaper, but so is parsing small pieces. */
async function* readFile(file: string, size: number): AsyncIterable<Buffer> {
  const highWaterMark = size > 64 * HEAD_BYTES ? 16 * HEAD_BYTES : HEAD_BYTES;
  for await (const chunk of createReadStream(file, { highWaterMark }))
    for (let at = 0; at < chunk.length; at += HEAD_BYTES) yield chunk.subarray(at, at + HEAD_BYTES);
}

/** Of subfolders, only partitions are read. */
async function dataFilesIn(folder: string): Promise<string[]> {
  const paths: string[][] = [];
  for (const entry of await readdir(folder, { withFileTypes: true })) {
    const path = join(folder, entry.name);
    if (entry.isDirectory() && isPartition(entry.name)) paths.push(await dataFilesIn(path));
    else if (isDataFile(entry.name)) paths.push([path]);
  }
  return paths.flat();
}

/** The pattern starts after the last folder that exists, so that `Data (2024)` is not read as one. */
async function matchingFiles(path: string): Promise<string[]> {
  let cwd = dirname(path);
  while (!existsSync(cwd) && cwd !== dirname(cwd)) cwd = dirname(cwd);
  const pattern = relative(cwd, path).replaceAll(sep, "/");
  if (!/[*?{[]/.test(pattern)) return [];
  const { glob } = await import("tinyglobby");
  return glob(pattern, { cwd, absolute: true, expandDirectories: false });
}

async function checkDigest([file, ...others]: Bytes[], expected: string): Promise<void> {
  if (others.length)
    throw new InputError(
      `sha256 is the digest of one file, but there are ${others.length + 1}. Remove it.`,
    );
  const hash = createHash("sha256");
  for await (const chunk of file.chunks()) hash.update(chunk);
  const actual = hash.digest("hex");
  if (actual !== expected)
    throw new InputError(
      `${file.label} has the sha256 ${actual}, not ${expected}. If the file was meant to change, update the setting.`,
    );
}

async function openAll(files: Bytes[], options: SourceOptions, depth: number): Promise<Table[][]> {
  const opened: Table[][] = [];
  for (const file of files) {
    const fail = (cause: unknown): Promise<never> => Promise.reject(unreadable(file.label, cause));
    for (const tables of await open(file, options, depth).catch(fail))
      opened.push(tables.map((table) => withPartitions(table, file.partitions ?? [], options)));
  }
  return opened;
}

/** The first bytes tell the format, whatever the file is called. */
async function open(file: Bytes, options: SourceOptions, depth: number): Promise<Table[][]> {
  if (depth > MAX_NESTING)
    throw new InputError(`${file.label} is an archive inside an archive. Unpack it first.`);
  const head = await readHead(file);
  const begins = (signature: string): boolean =>
    head.toString("latin1", 0, signature.length) === signature;
  if (begins("\x1f\x8b")) {
    const unzip = () => pipeline(file.chunks(), createGunzip({ chunkSize: HEAD_BYTES }), () => {});
    return open({ ...file, chunks: () => guarded(file.label, unzip()) }, options, depth + 1);
  }
  if (begins("PAR1")) return [[await (await import("./parquet.ts")).openParquet(file)]];
  if (begins("\xd0\xcf\x11\xe0"))
    throw new InputError(
      `${file.label} is an old (.xls) or password-protected workbook. Save it as plain xlsx or CSV.`,
    );
  if (!begins("PK\x03\x04")) return [[await openText(file, head, options)]];

  const entries = await (await import("./zip.ts")).openZip(file);
  if (entries.has("xl/workbook.xml"))
    return [await (await import("./workbook.ts")).openWorkbook(file, entries)];
  if (entries.has("content.xml") || entries.has("xl/workbook.bin"))
    throw new InputError(
      `${file.label} is an .ods or .xlsb workbook, which is not read. Save it as xlsx or CSV.`,
    );
  const members = [...entries].flatMap(([path, file]) => (isDataFile(basename(path)) ? file : []));
  if (!members.length)
    throw new InputError(
      `${file.label} is neither an xlsx workbook nor a zip of data files. Save it as xlsx or CSV.`,
    );
  return openAll(members, options, depth + MAX_NESTING);
}

async function readHead(file: Bytes): Promise<Buffer> {
  let head = Buffer.alloc(0);
  for await (const chunk of file.chunks()) {
    head = Buffer.concat([head, chunk]);
    if (head.length >= HEAD_BYTES) break;
  }
  return head;
}
