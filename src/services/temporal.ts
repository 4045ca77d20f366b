import { existsSync, rmSync } from "node:fs";
import { LOOPBACK } from "./ports.ts";
import { launch, type Server, writeState } from "./server.ts";

const DATABASE = "temporal.db";
/** Present from before the server makes its tables until it first serves. */
const UNFINISHED = "unfinished";

/** Commits survive `kill -9` with no fsync. A power cut may undo a few, but corrupts nothing. */
const PRAGMAS = ["journal_mode=WAL", "synchronous=NORMAL"];

const DYNAMIC_CONFIG = {
  // At the default of 20, every hand-over between a workflow and an activity waits for up to 50 ms.
  "history.transferProcessorMaxPollRPS": 1000,
  // At the default of 30 seconds, a short command never acknowledges its tasks, and every later
  // start reads them again.
  "history.transferProcessorUpdateAckInterval": "2s",
  "history.timerProcessorUpdateAckInterval": "2s",
  "history.visibilityProcessorUpdateAckInterval": "2s",
  // Priority, which is off by default before server 1.31.
  "matching.useNewMatcher": true,
  // One machine needs no partitions, and we use none of the server's own background workflows.
  "matching.numTaskqueueReadPartitions": 1,
  "matching.numTaskqueueWritePartitions": 1,
  "worker.perNamespaceWorkerCount": 0,
  "worker.taskQueueScannerEnabled": false,
  "worker.historyScannerEnabled": false,
};

/** Prepares Temporal's development server in the working directory. */
export async function prepareTemporal(binary: string): Promise<Server> {
  return {
    portCount: 2,
    endpoint: ([port, uiPort]) => ({
      address: `${LOOPBACK}:${port}`,
      uiUrl: `http://${LOOPBACK}:${uiPort}`,
    }),
    async start([port, uiPort]) {
      // The server makes its tables only in a new file, and cannot repair a partial one.
      if (existsSync(UNFINISHED))
        for (const suffix of ["", "-wal", "-shm", "-journal"])
          rmSync(DATABASE + suffix, { force: true });
      if (!existsSync(DATABASE)) writeState(UNFINISHED, "");
      const running = await launch({
        title: `Temporal's server (${binary})`,
        command: [
          binary,
          "server",
          "start-dev",
          `--ip=${LOOPBACK}`,
          `--port=${port}`,
          `--ui-port=${uiPort}`,
          `--db-filename=${DATABASE}`,
          "--log-level=error",
          ...PRAGMAS.map((pragma) => `--sqlite-pragma=${pragma}`),
          ...Object.entries(DYNAMIC_CONFIG).map(
            ([key, value]) => `--dynamic-config-value=${key}=${JSON.stringify(value)}`,
          ),
        ],
        // It asks for a name, which the user of a container may lack.
        env: { USER: "rebalancer" },
        ready: /Server: +\S+:\d+/,
        remedy:
          "Set REBALANCER_TEMPORAL_BIN to a current Temporal CLI, or TEMPORAL_ADDRESS to a server of your own.",
        // Whatever it has acknowledged is in its database, and a graceful stop takes seconds.
        stop: (child) => child.kill("SIGKILL"),
      });
      rmSync(UNFINISHED, { force: true });
      return running;
    },
  };
}
