/** Servers and workers of our own to break or to time, in a home that nothing else uses. */
import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { Connection } from "@temporalio/client";
import pg from "pg";
import { type Database, openDatabase } from "../db/connect.ts";
import { acquireServices, type Services } from "../src/services/index.ts";
import type { ServerName } from "../src/services/server.ts";

const MAIN = resolve(import.meta.dirname, "../dist/src/cli/main.js");
const SHELL = resolve(import.meta.dirname, "shell.js");
const PATIENCE_MS = 300_000;

/** How a command reaches a database and Temporal. */
export interface Route {
  DATABASE_URL: string;
  TEMPORAL_ADDRESS: string;
}

export interface Command {
  child: ChildProcess;
  /** Its standard error so far. */
  log: string;
  exited: Promise<unknown>;
}

/** How a command ended. It has no code if it was killed. */
export interface Outcome {
  code: number | null;
  output: string;
}

/** Runs a command in a shell of `Cluster.startShell`, which takes one at a time. */
export async function execute(shell: Command, args: string[]): Promise<Outcome> {
  const { child } = shell;
  shell.log = "";
  child.stdin?.write(`${JSON.stringify(args)}\n`);
  const code = (): string | undefined => shell.log.match(/^exit code (\d+)\n/m)?.[1];
  await until(`\`${args.join(" ")}\` to end`, () => code() ?? child.stderr?.closed);
  if (!code() && !child.killed) throw new Error(`\`${args.join(" ")}\` crashed. ${shell.log}`);
  return { code: code() ? Number(code()) : null, output: shell.log };
}

/**
 * Asks until the answer is truthy. A question that fails is asked again, since a server may be
 * down.
 */
export async function until<T>(what: string, ask: () => T | Promise<T>): Promise<NonNullable<T>> {
  let cause: unknown;
  const start = performance.now();
  for (
    let pause = 10;
    performance.now() - start < PATIENCE_MS;
    pause = Math.min(250, 1.5 * pause)
  ) {
    try {
      const answer = await ask();
      if (answer) return answer;
    } catch (error) {
      cause = error;
    }
    await sleep(pause);
  }
  throw new Error(`Gave up waiting for ${what}.`, { cause });
}

/** A query's rows, once Postgres answers. */
export async function ask<Row>(db: Database, text: string, ...values: unknown[]): Promise<Row[]> {
  return (await until("Postgres to answer", () => db.$client.query(text, values))).rows;
}

export class Cluster {
  private readonly commands = new Set<Command>();
  private readonly databases: Database[] = [];
  private readonly home: string;
  private readonly services: Required<Services>;

  private constructor(home: string, services: Required<Services>) {
    this.home = home;
    this.services = services;
    process.on("exit", this.sweep);
  }

  /** Lends `work` a new cluster, and leaves nothing of it behind. */
  static async with<T>(work: (cluster: Cluster) => Promise<T>): Promise<T> {
    const home = mkdtempSync(join(tmpdir(), "rebalancer-cluster-"));
    const env = { ...process.env, REBALANCER_HOME: home, DATABASE_URL: "", TEMPORAL_ADDRESS: "" };
    const cluster = new Cluster(home, await acquireServices("all", env));
    return work(cluster).finally(() => cluster.close());
  }

  /**
   * An empty database, and so an empty cache. All share one task queue, so only one may have
   * workers at a time.
   */
  async newDatabase(): Promise<{ db: Database; route: Route }> {
    const name = `trial_${this.databases.length}`;
    const client = new pg.Client(this.services.databaseUrl);
    await client.connect();
    await client.query(`create database ${name}`).finally(() => client.end());
    const DATABASE_URL = new URL(name, this.services.databaseUrl).href;
    const db = await openDatabase(DATABASE_URL);
    this.databases.push(db);
    return {
      db,
      route: {
        DATABASE_URL,
        TEMPORAL_ADDRESS: String(this.services.temporal.connectionOptions.address),
      },
    };
  }

  pidOf(server: ServerName): number {
    const pid = Number.parseInt(readFileSync(join(this.home, server, "server.pid"), "utf8"), 10);
    if (!(pid > 1)) throw new Error(`${server} has no process just now.`);
    return pid;
  }

  /** Waits until both servers answer. */
  async answer(db: Database): Promise<void> {
    await ask(db, "select");
    const options = { ...this.services.temporal.connectionOptions, connectTimeout: 500 };
    await (await until("Temporal to answer", () => Connection.connect(options))).close();
  }

  newFolder(): string {
    return mkdtempSync(join(this.home, "folder-"));
  }

  /** Starts a script in an empty folder that is also its home, so that it shares no file. */
  private start(route: Route, args: string[], core?: number): Command {
    const folder = this.newFolder();
    const [file, ...rest] = [
      ...(core === undefined ? [] : ["taskset", "-c", `${core}`]),
      process.execPath,
      // Under `npm test`: see vitest.config.ts.
      ...process.execArgv.filter((flag) => flag.startsWith("--interrupt-budget")),
      ...args,
    ];
    const env = { ...route, PATH: process.env.PATH, HOME: folder, TMPDIR: folder };
    const child = spawn(file, rest, { cwd: folder, env, stdio: ["pipe", "ignore", "pipe"] });
    child.stdin.on("error", () => {});
    const command = {
      child,
      log: "",
      exited: once(child, "close").finally(() => this.commands.delete(command)),
    } as Command;
    child.stderr.on("data", (chunk) => {
      command.log += chunk;
    });
    this.commands.add(command);
    return command;
  }

  startShell(route: Route): Command {
    return this.start(route, [SHELL]);
  }

  /** Starts a worker, pinned to `core` if one is given, and waits until it serves. */
  async startWorker(route: Route, core?: number): Promise<Command> {
    const worker = this.start(route, [MAIN, "worker"], core);
    await until(
      "a worker to start",
      () => worker.log.includes("the worker is up") || worker.child.exitCode !== null,
    );
    if (worker.child.exitCode !== null) throw new Error(`A worker did not start: ${worker.log}`);
    return worker;
  }

  /** In good order, so that Temporal hands no task to a worker that is gone. */
  async stopWorkers(): Promise<void> {
    for (const { child } of this.commands) child.kill("SIGTERM");
    await until("the workers to stop", () => this.commands.size === 0);
  }

  private readonly sweep = (): void => {
    for (const { child } of this.commands) child.kill("SIGKILL");
  };

  private async close(): Promise<void> {
    this.sweep();
    process.off("exit", this.sweep);
    await Promise.all(this.databases.map((db) => db.$client.end()));
    await this.services.release();
    rmSync(this.home, { recursive: true, force: true, maxRetries: 5 });
  }
}
