import { mkdirSync, statfsSync, statSync } from "node:fs";
import { homedir } from "node:os";
import { join, resolve } from "node:path";
import { SetupError } from "../core/errors.ts";
import { WINDOWS } from "./system.ts";

const NAME = "esg-rebalancer";
const MIN_FREE_BYTES = 256 << 10;

/** Where the embedded servers keep their state. */
export function homeFolder(env: NodeJS.ProcessEnv): string {
  if (env.REBALANCER_HOME) return resolve(env.REBALANCER_HOME);
  if (WINDOWS) return join(localAppData(env), NAME, "data");
  if (process.platform === "darwin") return join(homedir(), "Library", "Application Support", NAME);
  return resolve(env.XDG_DATA_HOME || join(homedir(), ".local", "share"), NAME);
}

/** Where downloaded programs are kept: outside the home, so that a new home downloads nothing. */
export function cacheFolder(env: NodeJS.ProcessEnv): string {
  if (env.REBALANCER_CACHE) return resolve(env.REBALANCER_CACHE);
  if (WINDOWS) return join(localAppData(env), NAME, "cache");
  if (process.platform === "darwin") return join(homedir(), "Library", "Caches", NAME);
  return resolve(env.XDG_CACHE_HOME || join(homedir(), ".cache"), NAME);
}

function localAppData(env: NodeJS.ProcessEnv): string {
  return env.LOCALAPPDATA || join(homedir(), "AppData", "Local");
}

/** Creates a private folder, or checks that it is this user's. The error suggests `variable`. */
export function ownFolder(folder: string, variable: string): string {
  const remedy = `Set ${variable} to a folder of your own.`;
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
  } catch (cause) {
    const { code } = cause as NodeJS.ErrnoException;
    throw new SetupError(`Cannot make ${folder} (${code}). ${remedy}`, { cause });
  }
  if (process.getuid && statSync(folder).uid !== process.getuid()) {
    throw new SetupError(`${folder} belongs to another user. ${remedy}`);
  }
  return folder;
}

export function isFull(folder: string): boolean {
  const { blocks, bfree, bavail, bsize } = statfsSync(folder);
  // Root may also use the reserved blocks. Some file systems report no sizes at all.
  return blocks > 0 && (process.getuid?.() === 0 ? bfree : bavail) * bsize < MIN_FREE_BYTES;
}
