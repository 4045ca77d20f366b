import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";
import { Transform } from "node:stream";
import { LOOPBACK } from "../src/services/ports.ts";

/** Sees what a client sends, and holds it back until it resolves. */
export type Tap = (message: string, client: Socket) => Promise<void> | undefined;

export interface Relay {
  port: number;
  /** Drops every open connection. New ones are still taken. */
  cut(): void;
  close(): void;
}

/** A TCP proxy from a free loopback port to the loopback port `target`. */
export async function relay(target: number, tap?: Tap): Promise<Relay> {
  const clients = new Set<Socket>();
  const server = createServer({ noDelay: true }, (client) => {
    const upstream = connect({ port: target, host: LOOPBACK, noDelay: true });
    const tapped = new Transform({
      async transform(chunk: Buffer, _encoding, pass): Promise<void> {
        await tap?.(chunk.toString("latin1"), client);
        pass(null, chunk);
      },
    });
    clients.add(client);
    client.pipe(tapped).pipe(upstream).pipe(client);
    upstream.on("error", () => client.destroy());
    client.on("error", () => {});
    client.on("close", () => {
      clients.delete(client);
      // What was sent before the cut still arrives, and its answer is lost.
      client.unpipe(tapped);
      tapped.end();
      upstream.resume();
    });
  });
  await once(server.listen(0, LOOPBACK), "listening");
  const cut = (): void => {
    for (const client of clients) client.destroy();
  };
  return {
    port: (server.address() as AddressInfo).port,
    cut,
    close(): void {
      server.close();
      cut();
    },
  };
}
