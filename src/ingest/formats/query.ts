import pg from "pg";
import { InputError } from "../../core/errors.ts";
import { secretIn, TIMEOUT_SECONDS } from "./download.ts";
import { type Cell, isFilled, type Row, type Table } from "./table.ts";

const BATCH_ROWS = 2000;
const { FLOAT4, FLOAT8, NUMERIC } = pg.types.builtins;

/**
 * Everything but fractions stays as Postgres writes it, so that no date passes through this
 * machine's time zone.
 */
const types = {
  getTypeParser:
    (type: number) =>
    (text: string): Cell =>
      [FLOAT4, FLOAT8, NUMERIC].includes(type) && Number.isFinite(Number(text))
        ? Number(text)
        : text.trim(),
} as pg.CustomTypesConfig;

/**
 * The result of one statement, run in a read-only transaction, with the names of its columns as row
 * 0.
 */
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
      client = new pg.Client({
        connectionString,
        connectionTimeoutMillis: timeout,
        keepAlive: true,
      });
      client.on("error", () => {}); // the pending read reports it
      await client.connect();
      await client.query(
        `BEGIN READ ONLY; SET LOCAL DateStyle = ISO; SET LOCAL statement_timeout = ${timeout}`,
      );
      // A cursor takes nothing but a query, and the extended protocol takes one statement only.
      await client.query({
        text: `DECLARE source NO SCROLL CURSOR FOR ${query}`,
        queryMode: "extended",
      } as pg.QueryConfig);
      for (let line = 0; ; ) {
        const result = await client.query<(Cell | null)[]>({
          text: `FETCH ${BATCH_ROWS} FROM source`,
          rowMode: "array",
          types,
        });
        if (!result.rows.length) return;
        if (line === 0) yield [{ line, cells: result.fields.map(({ name }) => name) }];
        yield result.rows
          .map((cells) => ({ line: ++line, cells: cells.map((cell) => cell ?? "") }))
          .filter(({ cells }) => cells.some(isFilled));
      }
    } catch (error) {
      const reason =
        error instanceof pg.DatabaseError
          ? error.message
          : ((error as { code?: string }).code ?? "no connection");
      throw new InputError(
        `The query on ${connectionEnv} failed (${reason}). Check that the query only reads, and the URL in that variable.`,
      );
    } finally {
      await client?.end();
    }
  }
  return { label, name: "query", facts: { format: "SQL" }, rows };
}
