import { basename } from "node:path";
import { crc32 } from "node:zlib";
import yauzl from "yauzl";
import { checkUnpacking, MAX_SIZE, tooLarge } from "../max-sizes.ts";
import { partitionsOf } from "./partitions.ts";
import { type Bytes, fileStem, guarded, readAll } from "./table.ts";

/** A zip file's entries by path. Declared sizes are checked here, and enforced on unpacking. */
export async function openZip(bytes: Bytes): Promise<Map<string, Bytes>> {
  const buffer = await readAll(bytes);
  const zip = await yauzl.fromBufferPromise(buffer);
  if (zip.entryCount > MAX_SIZE.files) throw tooLarge(bytes.label, `${MAX_SIZE.files} files`);
  const entries = new Map<string, Bytes>();
  let unpacked = 0;
  for await (const entry of zip.eachEntry()) {
    unpacked += entry.uncompressedSize;
    checkUnpacking(bytes.label, buffer.length, unpacked);
    const label = `${bytes.label}, ${entry.fileName}`;
    entries.set(entry.fileName, {
      label,
      name: fileStem(basename(entry.fileName)),
      partitions: partitionsOf(entry.fileName),
      size: entry.compressedSize,
      chunks: () => guarded(label, unpack(zip, entry)),
    });
  }
  return entries;
}

/** yauzl leaves the checksum to its caller, and a damaged entry may still inflate. */
async function* unpack(zip: yauzl.ZipFile, entry: yauzl.Entry): AsyncIterable<Buffer> {
  let checksum = 0;
  for await (const chunk of await zip.openReadStreamPromise(entry)) {
    checksum = crc32(chunk, checksum);
    yield chunk;
  }
  if (checksum !== entry.crc32) throw new Error("its checksum is wrong");
}
