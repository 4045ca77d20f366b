/** Operators' requests for orders. Only one who may write to the database can make one. */
import type { Queries } from "./connect.ts";

/** It is valid for `lifeMs`, or until the returned function is called. */
export async function addTrigger(
  { $client }: Queries,
  runId: string,
  request: { id: string },
  lifeMs: number,
): Promise<() => Promise<unknown>> {
  await $client.query(
    `with expired as (delete from store.triggers where expires_at < now())
    insert into store.triggers values ($1, $2, $3, now() + $4 * interval '1 millisecond')`,
    [request.id, runId, request, lifeMs],
  );
  return () => $client.query("delete from store.triggers where id = $1", [request.id]);
}

/** Whether exactly this request is pending, and is this round's. The first round to ask gets it. */
export async function claimTrigger(
  { $client }: Queries,
  runId: string,
  request: object,
  round: string,
): Promise<boolean> {
  const { rowCount } = await $client.query(
    `update store.triggers set round = $3
    where run_id = $1 and request = $2 and expires_at > now() and coalesce(round, $3) = $3`,
    [runId, JSON.stringify(request), round],
  );
  return rowCount === 1;
}
