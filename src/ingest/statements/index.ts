import type { Statement, StatementOptions } from "./rows.ts";

export async function readStatement(path: string, options: StatementOptions): Promise<Statement> {
  throw new Error(`${path} ${options}`);
}
