import { spawnSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { existsSync, mkdirSync, renameSync, rmSync } from "node:fs";
import { join, resolve } from "node:path";
import { SetupError } from "../core/errors.ts";
import { LOOPBACK } from "./ports.ts";
import { withLibraryLinks } from "./postgres-binaries.ts";
import { launch, readState, type Server, writeState } from "./server.ts";
import { WINDOWS } from "./system.ts";
import { type Account, unprivilegedAccount } from "./unprivileged.ts";

const DATA = "data";
const PASSWORD = "password";
const USER = "rebalancer";
const ENV = { LC_ALL: "C" };
const WINDOWS_NEEDS =
  "PostgreSQL needs Microsoft's Visual C++ runtime, and a prompt that is not an administrator's. ";
const REMEDY = `${WINDOWS ? WINDOWS_NEEDS : ""}Fix that, or set DATABASE_URL to a PostgreSQL server of your own.`;

const SETTINGS = {
  listen_addresses: LOOPBACK,
  unix_socket_directories: "",
  shared_buffers: "32MB",
  max_wal_size: "256MB",
  min_wal_size: "32MB",
  // Containers have little space in /dev/shm, and a killed server would leave its segments there.
  dynamic_shared_memory_type: WINDOWS ? "windows" : "mmap",
  timezone: "UTC",
  log_checkpoints: "off",
  log_min_error_statement: "panic",
};

/** Prepares PostgreSQL in the working directory. `installed` is the folder of its binaries. */
export async function preparePostgres(installed: string): Promise<Server> {
  const binaries = join(withLibraryLinks(installed), "bin");
  const account = unprivilegedAccount(join(binaries, "postgres"));
  if (!existsSync(DATA)) await createCluster(binaries, account);
  account.own(DATA);
  const password = readState(PASSWORD).trim();
  if (!password)
    throw new SetupError(`${resolve(PASSWORD)} is missing. Restore it from a copy of that folder.`);

  return {
    portCount: 1,
    endpoint: ([port]) => ({
      address: `postgresql://${USER}:${password}@${LOOPBACK}:${port}/postgres`,
    }),
    start([port]) {
      // No other server runs here, but a killed one's pid may have passed to another process.
      rmSync(join(DATA, "postmaster.pid"), { force: true });
      const flags = Object.entries({ ...SETTINGS, port }).map(
        ([key, value]) => `--${key}=${value}`,
      );
      const pgCtl = join(binaries, "pg_ctl");
      return launch({
        title: "PostgreSQL",
        command: [...account.prefix, join(binaries, "postgres"), "-D", DATA, ...flags],
        env: ENV,
        ready: /ready to accept connections/,
        remedy: REMEDY,
        // SIGINT is the fast, clean shutdown. On Windows only pg_ctl can send it.
        stop: (child) =>
          WINDOWS
            ? spawnSync(pgCtl, ["kill", "INT", String(child.pid)], { windowsHide: true })
            : child.kill("SIGINT"),
      });
    },
  };
}

/** The cluster is renamed into place when complete, so an interrupted initdb just runs again. */
async function createCluster(binaries: string, account: Account): Promise<void> {
  const draft = `${DATA}.draft`;
  rmSync(draft, { recursive: true, force: true, maxRetries: 5 });
  mkdirSync(draft);
  account.own(draft);
  writeState(PASSWORD, randomBytes(24).toString("hex"));
  const initdb = await launch({
    title: "PostgreSQL's initdb",
    command: [
      ...account.prefix,
      join(binaries, "initdb"),
      `--pgdata=${draft}`,
      `--username=${USER}`,
      `--pwfile=${PASSWORD}`,
      "--auth=scram-sha-256",
      "--encoding=UTF8",
      "--locale=C",
      "--locale-provider=builtin",
      "--builtin-locale=C.UTF-8",
    ],
    env: { ...ENV, TZ: "UTC" },
    ready: /^Success\./m,
    remedy: REMEDY,
    stop: (child) => child.kill(),
  });
  await initdb.exited;
  renameSync(draft, DATA);
}
