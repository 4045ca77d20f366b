import type { Queries } from "../../../db/connect.ts";
import { SYSTEM } from "../../../db/events.ts";
import { Outage } from "../../core/errors.ts";
import { changeMandate, loadMandate } from "../journal.ts";

/**
 * Has the newest seal stamped, which vouches for all before it. No lock is held meanwhile and no
 * workflow waits for it, so an authority that is down delays no order.
 */
export async function stampSeal(db: Queries, runId: string, timeoutMs: number): Promise<void> {
  const { settings, unstamped } = await loadMandate(db, runId);
  const url = settings.mandate.timestampUrl;
  const seal = [...unstamped.keys()].at(-1);
  if (!url || !seal) return;
  const { requestStamp } = await import("./rfc3161.ts");
  const token = await requestStamp(url, seal, AbortSignal.timeout(timeoutMs)).catch((cause) => {
    throw new Outage(`${url} gave no time stamp: ${cause.message}.`, { cause });
  });
  await changeMandate(db, runId, { actor: SYSTEM, at: Date.now() }, async ({ mandate, record }) => {
    if (mandate.unstamped.has(seal)) await record({ kind: "stamped", seal, token });
  });
}
