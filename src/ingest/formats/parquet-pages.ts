import type { ColumnMetaData, DataReader } from "hyparquet";
import { parquetHeader } from "hyparquet/src/column.js";
import { decompressPage } from "hyparquet/src/datapage.js";
import { readVarInt } from "hyparquet/src/thrift.js";
import { compressors } from "hyparquet-compressors";

/** Writers pad the last run of a page. */
const MAX_PADDING = 4096;

/**
 * Throws if a page of a flat column claims more than the column holds. hyparquet believes such
 * counts, so that one damaged byte in a small file can cost it gigabytes.
 */
export function checkPages(
  file: ArrayBuffer,
  column: ColumnMetaData,
  rows: number,
  isOptional: boolean,
): void {
  const start = Number(column.dictionary_page_offset || column.data_page_offset);
  const chunk = new Uint8Array(file, start).subarray(0, Number(column.total_compressed_size));
  const reader = readerOf(chunk);
  for (let seen = 0; seen < rows && reader.offset < chunk.length - 1; ) {
    const header = parquetHeader(reader);
    const { data_page_header: v1, data_page_header_v2: v2 } = header;
    const { compressed_page_size: stored, uncompressed_page_size: size } = header;
    const count = (v1 ?? v2 ?? header.dictionary_page_header)?.num_values ?? 0;
    // A dictionary may list categories that no row has, but each takes a byte.
    const most = v1 || v2 ? rows : size;
    if (!(stored >= 0 && count >= 0 && count <= most && size <= column.total_uncompressed_size))
      throw new Error("a page is larger than its column");
    const page = chunk.subarray(reader.offset, reader.offset + stored);
    reader.offset += stored;
    const encoding = (v1 ?? v2)?.encoding;
    if (!encoding) continue;
    seen += count;

    // Version 1 compresses the marks of empty cells with the values, after their length.
    const plain = v2 ? v2.repetition_levels_byte_length + v2.definition_levels_byte_length : 0;
    const codec = v2?.is_compressed === false ? "UNCOMPRESSED" : column.codec;
    const hasRuns = encoding.endsWith("_DICTIONARY");
    if (v2 && isOptional) checkRuns(page.subarray(0, plain), 1, count);
    if (!hasRuns && !(v1 && isOptional)) continue;
    let values = decompressPage(page.subarray(plain), size - plain, codec, compressors);
    if (v1 && isOptional) {
      checkRuns(values.subarray(4), 1, count);
      values = values.subarray(4 + readerOf(values).view.getUint32(0, true));
    }
    if (hasRuns) checkRuns(values.subarray(1), values[0], count);
  }
}

/** Parquet's hybrid of repeated and bit-packed values, each `width` bits wide. */
function checkRuns(bytes: Uint8Array, width: number, count: number): void {
  const reader = readerOf(bytes);
  for (let seen = 0; seen < count && reader.offset < bytes.length; ) {
    const header = readVarInt(reader);
    const length = header >>> 1;
    const isPacked = header & 1;
    seen += isPacked ? 8 * length : length;
    reader.offset += isPacked ? length * width : Math.ceil(width / 8);
    if (seen > count + MAX_PADDING) throw new Error("a run of values is longer than its page");
  }
}

function readerOf(bytes: Uint8Array): DataReader {
  return { view: new DataView(bytes.buffer, bytes.byteOffset, bytes.length), offset: 0 };
}
