import type { Database } from "../db/connect.ts";
import type { Steps } from "../src/method/step.ts";

/** What a worker lends to activities. */
export interface Resources extends Steps {
  db: Database;
  /** Milliseconds since 1970. */
  now(): Promise<number>;
  /** Records a workflow's Temporal history: by default the calling one's, as far as it has got. */
  keepHistory(
    place: { runId: string; round: string; date: string },
    workflowId?: string,
  ): Promise<void>;
}
