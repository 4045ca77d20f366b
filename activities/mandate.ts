import { type Agenda, attend } from "../src/mandate/agenda.ts";
import { deliver, settleNotice } from "../src/mandate/notices.ts";
import type { Resources } from "./step.ts";

export async function attendMandate({ db, now }: Resources, runId: string): Promise<Agenda> {
  return attend(db, runId, await now());
}

export async function deliverNotice({ db, now }: Resources, runId: string, id: string): Promise<void> {
  await deliver(db, runId, id, await now());
}

export async function giveUpNotice({ db, now }: Resources, runId: string, id: string, reason: string): Promise<void> {
  await settleNotice(db, runId, id, await now(), reason);
}
