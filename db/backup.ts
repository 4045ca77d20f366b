/** A backup is a folder: `manifest.json`, and each table in Postgres's COPY text, gzipped. It needs no pg_dump. */
import { createReadStream, createWriteStream } from "node:fs";
import { mkdir, readFile, rename, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { createGunzip, createGzip } from "node:zlib";
import type pg from "pg";
import { from as copyFrom, to as copyTo } from "pg-copy-streams";
import { InputError } from "../src/core/errors.ts";
import { inTransaction, schemaVersion, upgrade } from "./migrate.ts";

interface Manifest {
  schemaVersion: number;
  /** In an order that satisfies their references. */
  tables: string[];
}

/** Writes one consistent moment of the database, while it is in use. The folder appears only when it is whole. */
export async function backUp(client: pg.ClientBase, folder: string): Promise<void> {
  const partial = `${folder}.partial`;
  try {
    await mkdir(partial, { mode: 0o700 });
  } catch (cause) {
    throw new InputError(
      `${partial} cannot be made (${(cause as NodeJS.ErrnoException).code}). Give a new folder inside one that exists.`,
      { cause },
    );
  }
  try {
    await inTransaction(client, async () => {
      await client.query("set transaction isolation level repeatable read, read only");
      const { rows } = await client.query(`select relname from pg_class c
        where relnamespace = 'store'::regnamespace and relkind = 'r' and relname not in ('migrations', 'checkpoints')
        order by exists (select from pg_constraint where conrelid = c.oid and contype = 'f'), relname`);
      const manifest: Manifest = {
        schemaVersion: await schemaVersion(client),
        tables: rows.map(({ relname }) => relname),
      };
      for (const table of manifest.tables) {
        const copy = client.query(copyTo(`copy store.${client.escapeIdentifier(table)} to stdout`));
        await pipeline(
          copy,
          createGzip({ level: 1 }),
          createWriteStream(join(partial, `${table}.tsv.gz`), { flush: true }),
        );
      }
      await writeFile(join(partial, "manifest.json"), `${JSON.stringify(manifest, null, 2)}\n`, { flush: true });
    });
    await rename(partial, folder);
  } finally {
    await rm(partial, { recursive: true, force: true });
  }
}

/** Fills a database that has no runs, all or nothing: at the backup's schema version, and then migrated to ours. */
export async function restore(client: pg.ClientBase, folder: string): Promise<void> {
  const unreadable = (cause: Error): never => {
    throw new InputError(
      `${folder} is not a whole backup (${cause.message}). Give a folder that \`rebalancer backup\` wrote.`,
      { cause },
    );
  };
  const manifest: Manifest = await readFile(join(folder, "manifest.json"), "utf8").then(JSON.parse).catch(unreadable);
  if (!manifest.tables?.every((table) => /^\w+$/.test(table))) unreadable(new Error("its manifest lists no tables"));
  await inTransaction(client, async () => {
    await client.query("lock table store.runs");
    if ((await client.query("select from store.runs union all select from store.deletions")).rowCount) {
      throw new InputError(
        "This database already has runs. Restore into an empty one: set REBALANCER_HOME or DATABASE_URL to a new place.",
      );
    }
    await client.query("drop schema store cascade");
    await upgrade(client, manifest.schemaVersion);
    // Rows go back as they were, past the guards that keep finished runs from changing.
    for (const table of manifest.tables) {
      await client.query(`alter table store.${table} disable trigger user`);
      const copy = client.query(copyFrom(`copy store.${table} from stdin`));
      await pipeline(createReadStream(join(folder, `${table}.tsv.gz`)), createGunzip(), copy).catch(unreadable);
      await client.query(`alter table store.${table} enable trigger user`);
    }
    await upgrade(client);
  });
}
