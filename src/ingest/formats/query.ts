import { DateTime } from "luxon";
import pg from "pg";
import { InputError } from "../../core/errors.ts";
import { PostgresClient, tlsRemedy } from "../../network/postgres.ts";
import { secretIn, TIMEOUT_SECONDS } from "./download.ts";
import { type Cell, isFilled, type Row, type Table } from "./table.ts";

const BATCH_ROWS = 2000;
const { FLOAT4, FLOAT8, NUMERIC, TIMESTAMPTZ } = pg.types.builtins;

/** Dates stay as Postgres writes them, and instants go to UTC, so that no machine's zone counts. */
const types = {
  getTypeParser: (type: number) => (text: string) => parseCell(type, text),
} as pg.CustomTypesConfig;

function parseCell(type: number, text: string): Cell {
  if (type === TIMESTAMPTZ) return DateTime.fromSQL(text).toUTC().toISO() ?? text;
  const isFraction = [FLOAT4, FLOAT8, NUMERIC].includes(type) && Number.isFinite(Number(text));
  return isFraction ? Number(text) : text.trim();
}

/** The result of one statement in a read-only transaction, with its column names as row 0. */
export function openQuery(
  query: string,
  connectionEnv: string,
  timeoutSeconds = TIMEOUT_SECONDS,
): Table {
  const label = `the query on ${connectionEnv}`;
  async function* rows(): AsyncIterable<Row[]> {
    const connectionString = secretIn(connectionEnv);
    if (!/^postgres(?:ql)?:\/\//.test(connectionString))
      throw new InputError(`${connectionEnv} must hold a URL that begins with postgres://.`);
    const timeout = Math.ceil(1000 * timeoutSeconds);
    let client: pg.Client | undefined;
    try {
      client = new PostgresClient({
        connectionString,
        connectionTimeoutMillis: timeout,
        keepAlive: true,
      });
      await client.connect();
      await client.query(
        `BEGIN READ ONLY; SET LOCAL DateStyle = ISO; SET LOCAL extra_float_digits = 3;
          SET LOCAL statement_timeout = ${timeout}`,
      );
      // A cursor takes nothing but a query, and the extended protocol takes one statement only.
      const declare = `DECLARE source NO SCROLL CURSOR FOR ${query}`;
      await client.query({ text: declare, queryMode: "extended" } as pg.QueryConfig);
      const text = `FETCH ${BATCH_ROWS} FROM source`;
      for (let line = 0; ; ) {
        const result = await client.query<(Cell | null)[]>({ text, rowMode: "array", types });
        if (!result.rows.length) return;
        if (line === 0) yield [{ line, cells: result.fields.map(({ name }) => name) }];
        yield result.rows
          .map((cells) => ({ line: ++line, cells: cells.map((cell) => cell ?? "") }))
          .filter(({ cells }) => cells.some(isFilled));
      }
    } catch (error) {
      const { code, message } = error as NodeJS.ErrnoException;
      const reason = error instanceof pg.DatabaseError ? message : (code ?? "no connection");
      const remedy =
        tlsRemedy(error) ?? "Check that the query only reads, and the URL in that variable.";
      throw new InputError(`The query on ${connectionEnv} failed (${reason}). ${remedy}`);
    } finally {
      await client?.end();
    }
  }
  return { label, name: "query", facts: { format: "SQL" }, rows };
}
