import { type ChildProcess, spawn } from "node:child_process";
import {
  appendFileSync,
  existsSync,
  readFileSync,
  renameSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { resolve } from "node:path";
import { SetupError } from "../core/errors.ts";
import { killOnExit } from "./orphans.ts";

export type ServerName = "postgres" | "temporal";

/** How to reach a server: a database URL, or Temporal's host and port. */
export interface Endpoint {
  address: string;
  uiUrl?: string;
}

/** The one line that a supervisor sends to each client. */
export type Handshake = { endpoint: Endpoint } | { failure: string };

/** A server whose state is ready in the working directory. */
export interface Server {
  portCount: number;
  endpoint(ports: number[]): Endpoint;
  /** Resolves when the server takes connections. */
  start(ports: number[]): Promise<Running>;
}

export interface Running {
  exited: Promise<void>;
}

interface Program {
  title: string;
  command: string[];
  env?: NodeJS.ProcessEnv;
  /** The output that shows that it is ready. */
  ready: RegExp;
  /** What to do if it never prints that. */
  remedy: string;
  stop(child: ChildProcess): void;
}

const LOG = "server.log";
const MAX_LOG_BYTES = 1_000_000;
const START_TIMEOUT_MS = 300_000;
const STOP_TIMEOUT_MS = 20_000;

let stopLatest: (() => Promise<void>) | undefined;

/** Stops the program launched last, whether or not it is ready yet. */
export async function stopLaunched(): Promise<void> {
  await stopLatest?.();
}

/** Runs a program that cannot outlive this process, and waits until it is ready. */
export async function launch(program: Program): Promise<Running> {
  const [file, ...args] = program.command;
  const child = spawn(file, args, {
    env: { ...process.env, ...program.env },
    stdio: ["ignore", "pipe", "pipe"],
    windowsHide: true,
  });
  killOnExit(child);
  const exited = new Promise<void>((done) =>
    child.once("exit", () => done()).once("error", () => done()),
  );
  const stop = async (): Promise<void> => {
    const killTimer = setTimeout(() => child.kill("SIGKILL"), STOP_TIMEOUT_MS);
    program.stop(child);
    await exited;
    clearTimeout(killTimer);
  };

  stopLatest = stop;

  let output = "";
  const ready = await new Promise<boolean>((settle) => {
    const record = (chunk: Buffer | Error): void => {
      const text = String(chunk);
      output = (output + text).slice(-4000);
      log(text);
      if (program.ready.test(output)) settle(true);
    };
    child.stdout.on("data", record);
    child.stderr.on("data", record);
    child.on("error", record).once("close", () => settle(false));
    setTimeout(settle, START_TIMEOUT_MS, false).unref();
  });
  if (ready) return { exited };

  await stop();
  if (/no space left|disk is full|quota exceeded/i.test(output)) {
    throw new SetupError(
      `${program.title} failed in ${resolve()}: the disk is full. Free some space there, or set REBALANCER_HOME to a folder on another.`,
    );
  }
  const ending = `(nothing, and ended with ${child.exitCode ?? child.signalCode})`;
  const lastLines = output.trim().split(/\r?\n/).slice(-5).join("\n  ") || ending;
  throw new SetupError(
    `${program.title} failed in ${resolve()}. Its last output was:\n  ${lastLines}\n${program.remedy}`,
  );
}

function log(text: string): void {
  try {
    appendFileSync(LOG, text);
    if (statSync(LOG).size > MAX_LOG_BYTES) renameSync(LOG, `${LOG}.old`);
  } catch {
    // A full disk is no reason to lose the server as well.
  }
}

/** A small state file in the working directory, or "" if there is none. */
export function readState(file: string): string {
  return existsSync(file) ? readFileSync(file, "utf8") : "";
}

export function writeState(file: string, content: string): void {
  writeFileSync(file, content, { flush: true });
}
