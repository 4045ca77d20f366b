import { randomInt } from "node:crypto";
import { createServer } from "node:net";
import { SetupError } from "../core/errors.ts";

export const LOOPBACK = "127.0.0.1";

/** Below the ephemeral range, so that a restarting server finds its port still free. */
const RANGE = [15_000, 32_000] as const;

/** Free loopback ports: the preferred ones where possible. */
export async function freePorts(count: number, preferred: number[]): Promise<number[]> {
  const ports: number[] = [];
  for (let attempt = 0; attempt < 1000 && ports.length < count; attempt++) {
    const port = preferred[attempt] || randomInt(...RANGE);
    if (!ports.includes(port) && (await isFree(port))) ports.push(port);
  }
  if (ports.length === count) return ports;
  throw new SetupError(
    `No port on ${LOOPBACK} can be opened. Check that the loopback interface is up.`,
  );
}

function isFree(port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const probe = createServer((socket) => socket.destroy()).once("error", () => resolve(false));
    probe.listen(port, LOOPBACK, () => probe.close(() => resolve(true)));
  });
}
