/** A backup needs no pg_dump: a folder of `manifest.json` and each table as gzipped COPY text. */
import { createReadStream, createWriteStream, existsSync } from "node:fs";
import { mkdir, mkdtemp, readFile, rename, rm, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { pipeline } from "node:stream/promises";
import { createGunzip, createGzip } from "node:zlib";
import type pg from "pg";
import { from as copyFrom, to as copyTo } from "pg-copy-streams";
import { refuseUnknown } from "../src/config/versions.ts";
import { InputError, SetupError } from "../src/core/errors.ts";
import { type Database, unwrap, withConnection } from "./connect.ts";
import { migrationFiles, schemaVersion, upgrade } from "./migrate.ts";

const FORMAT = 1;
const MANIFEST = "manifest.json";

/** The tables that a backup holds, in an order that satisfies their references. */
async function backupTables(client: pg.ClientBase): Promise<string[]> {
  const { rows } = await client.query(`select relname from pg_class c
    where relnamespace = 'store'::regnamespace and relkind = 'r'
      and relname not in ('migrations', 'checkpoints', 'derived')
    order by exists (select from pg_constraint where conrelid = c.oid and contype = 'f'), relname`);
  return rows.map(({ relname }) => relname);
}

/** Writes a consistent snapshot of a database in use. The folder appears only when complete. */
export async function backUp(db: Database, folder: string): Promise<void> {
  if (existsSync(folder))
    throw new InputError(
      `${folder} already exists. Give a new folder, so that no backup is overwritten.`,
    );
  let draft: string | undefined;
  try {
    await mkdir(dirname(folder), { recursive: true });
    draft = await mkdtemp(`${folder}.part-`);
    await withConnection(db, (client) => copyOut(client, draft as string));
    await rename(draft, folder);
  } catch (cause) {
    if (draft) await rm(draft, { recursive: true, force: true });
    const { code, syscall } = cause as NodeJS.ErrnoException;
    if (!syscall || code?.startsWith("ECONN")) throw cause;
    const Failure = code === "ENOSPC" ? SetupError : InputError;
    throw new Failure(`${folder} cannot be written (${code}). Name another place.`, { cause });
  }
}

async function copyOut(client: pg.ClientBase, folder: string): Promise<void> {
  await client.query(
    "set transaction isolation level repeatable read, read only; set local statement_timeout = 0",
  );
  for (const table of await backupTables(client)) {
    await pipeline(
      client.query(copyTo(`copy store.${client.escapeIdentifier(table)} to stdout`)),
      createGzip({ level: 1 }),
      createWriteStream(join(folder, `${table}.tsv.gz`), { flush: true }),
    );
  }
  const version = await schemaVersion(client);
  const manifest = { product: "esg-rebalancer", format: FORMAT, schemaVersion: version };
  const json = `${JSON.stringify(manifest, null, 2)}\n`;
  await writeFile(join(folder, MANIFEST), json, { flush: true });
}

/** Atomically fills a database that has no runs, at the backup's schema version, then migrates. */
export async function restore(db: Database, folder: string): Promise<void> {
  function unreadable(file: string, cause: Error): never {
    if (unwrap(cause) instanceof SetupError) throw cause;
    throw new InputError(
      `${join(folder, file)} cannot be read (${cause.message}). Give a whole folder that \`rebalancer backup\` wrote.`,
      { cause },
    );
  }
  const manifest = await readFile(join(folder, MANIFEST), "utf8")
    .then(JSON.parse)
    .catch((cause) => unreadable(MANIFEST, cause));
  refuseUnknown(`${folder} has backup format`, manifest?.format, FORMAT);
  refuseUnknown(`${folder} has schema version`, manifest.schemaVersion, migrationFiles().length);

  await withConnection(db, async (client) => {
    await client.query("set local statement_timeout = 0; lock table store.runs");
    const used = await client.query("select from store.runs union all select from store.deletions");
    if (used.rowCount)
      throw new InputError(
        "This database already has runs. Restore into an empty one: set REBALANCER_HOME or DATABASE_URL to a new place.",
      );
    await client.query("drop schema store cascade");
    await upgrade(client, manifest.schemaVersion);
    // Rows go back as they were, past the guards that keep finished runs from changing.
    for (const table of await backupTables(client)) {
      const file = `${table}.tsv.gz`;
      await client.query(`alter table store.${table} disable trigger user`);
      const copy = client.query(copyFrom(`copy store.${table} from stdin`));
      await pipeline(createReadStream(join(folder, file)), createGunzip(), copy).catch((cause) =>
        unreadable(file, cause),
      );
      await client.query(`alter table store.${table} enable trigger user`);
    }
    await upgrade(client);
  });
}
