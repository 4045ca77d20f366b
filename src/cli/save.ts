import { mkdir, realpath, rename, rm, stat, writeFile } from "node:fs/promises";
import { dirname, resolve } from "node:path";
import type { Readable } from "node:stream";
import type { Database } from "../../db/connect.ts";
import { InputError, SetupError } from "../core/errors.ts";

/** Writes a file atomically, making its folder if need be, and gives its full path. */
export async function save(file: string, content: string | Uint8Array | Readable): Promise<string> {
  const path = await realpath(file).catch(() => resolve(file));
  const draft = `${path}.${process.pid}.part`;
  try {
    // A device or a pipe, such as /dev/stdout, is written to and never replaced.
    if ((await stat(path).catch(() => undefined))?.isFile() === false)
      await writeFile(path, content);
    else {
      await mkdir(dirname(path), { recursive: true });
      await writeFile(draft, content);
      await rename(draft, path);
    }
    return path;
  } catch (cause) {
    await rm(draft, { force: true }).catch(() => {});
    const { code } = cause as NodeJS.ErrnoException;
    const Failure = code === "ENOSPC" ? SetupError : InputError;
    // Windows refuses to replace a file that is open in Excel.
    const remedy =
      code === "EBUSY" || code === "EPERM" ? "Close any program that has it open, or name" : "Name";
    const message = `${path} cannot be written (${code}). ${remedy} another place.`;
    throw new Failure(message, { cause });
  }
}

export async function saveReport(db: Database, runId: string, file: string): Promise<string> {
  const { renderReport } = await import("../report/report.ts");
  return save(file, await renderReport(db, runId));
}
