/**
 * One supervisor for each server's folder, found through a socket that is also its lock.
 *
 * The lock is a folder holding one listening socket with a random name. Renaming a folder onto it
 * succeeds only while it is absent or empty. A dead holder's socket refuses connections and is
 * removed by its name, which no successor shares, so breaking a stale lock can never break a live
 * one.
 */
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import {
  mkdirSync,
  mkdtempSync,
  readdirSync,
  renameSync,
  rmdirSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { connect, type Server, type Socket } from "node:net";
import { join } from "node:path";
import { WINDOWS } from "./system.ts";

const LOCK = "lock";
const MAX_SOCKET_PATH = 100;

const pipeName = (name: string): string => `\\\\.\\pipe\\esg-rebalancer-${name}`;
const errorCode = (error: unknown): string => (error as NodeJS.ErrnoException).code ?? "";

/** Takes the working directory's lock. Returns its unlock, or nothing if it is already held. */
export async function listenAsHolder(server: Server): Promise<(() => void) | undefined> {
  const name = randomBytes(8).toString("hex");
  const claim = `${LOCK}-${name}`;
  mkdirSync(claim);
  try {
    if (WINDOWS) writeFileSync(join(claim, name), "");
    await once(server.listen(WINDOWS ? pipeName(name) : join(claim, name)), "listening");
    return replaceIfEmpty(claim) ? () => rmSync(join(LOCK, name), { force: true }) : undefined;
  } finally {
    rmSync(claim, { recursive: true, force: true });
  }
}

function replaceIfEmpty(claim: string): boolean {
  try {
    // Windows cannot rename onto a folder, even an empty one.
    if (WINDOWS && namesIn(LOCK)) rmdirSync(LOCK);
    renameSync(claim, LOCK);
    return true;
  } catch (error) {
    if (WINDOWS || ["ENOTEMPTY", "EEXIST"].includes(errorCode(error))) return false;
    throw error;
  }
}

/** Connects to the holder of a folder's lock, if there is one alive. */
export async function connectToHolder(folder: string): Promise<Socket | undefined> {
  const lock = join(folder, LOCK);
  const name = namesIn(lock)?.[0];
  if (!name) return undefined;
  try {
    return await (WINDOWS ? open(pipeName(name)) : openByShortPath(lock, name));
  } catch (error) {
    if (["ECONNREFUSED", "ENOENT", "ENOTSOCK"].includes(errorCode(error)))
      rmSync(join(lock, name), { force: true });
    else if (!["ECONNRESET", "EAGAIN"].includes(errorCode(error))) throw error;
    return undefined;
  }
}

function namesIn(folder: string): string[] | undefined {
  try {
    return readdirSync(folder);
  } catch (error) {
    if (errorCode(error) === "ENOENT") return undefined;
    throw error;
  }
}

async function openByShortPath(folder: string, name: string): Promise<Socket> {
  if (Buffer.byteLength(join(folder, name)) <= MAX_SOCKET_PATH) return open(join(folder, name));
  const shortcut = mkdtempSync("/tmp/rebalancer-");
  try {
    symlinkSync(folder, join(shortcut, LOCK));
    return await open(join(shortcut, LOCK, name));
  } finally {
    rmSync(shortcut, { recursive: true });
  }
}

async function open(path: string): Promise<Socket> {
  const socket = connect(path);
  await once(socket, "connect");
  return socket;
}
