/** The HTTP side of `serve`: health, metrics, and a guard before everything else. */
import { createHash, timingSafeEqual } from "node:crypto";
import { once } from "node:events";
import type { Server } from "node:http";
import type { AddressInfo } from "node:net";
import { serve } from "@hono/node-server";
import { type Context, Hono } from "hono";
import { isServed } from "../../db/liveness.ts";
import { SHARED_QUEUE } from "../../workflows/queues.ts";
import { InputError } from "../core/errors.ts";
import type { Platform } from "../services/platform.ts";
import { metrics } from "./metrics.ts";

const LOOPBACK = ["127.0.0.1", "localhost", "::1", "[::1]"];
const HEALTH_MS = 3_000;

type Health = Record<"ok" | "postgres" | "temporal" | "worker", boolean>;

interface Address {
  host: string;
  port: number;
  token?: string;
}

export function parseListenAddress(host: string, port: string, token?: string): Address {
  if (!/^\d+$/.test(port) || Number(port) > 65_535)
    throw new InputError(
      `--port ${port} is not a port. Give a number up to 65535, or 0 for any free one.`,
    );
  if (!LOOPBACK.includes(host) && (token ?? "").length < 16) {
    throw new InputError(
      `--host ${host} accepts connections from other machines. Set REBALANCER_TOKEN to a secret of 16 characters or more.`,
    );
  }
  return { host, port: Number(port), token };
}

/** Serves `pages` beside /health and /metrics, and gives its URL. */
export async function listen(
  platform: Platform,
  pages: Hono,
  { host, port, token }: Address,
): Promise<{ url: string; close(): void }> {
  const app = new Hono()
    .get("/health", async (c) => {
      const checks = await health(platform);
      return c.json(checks, checks.ok ? 200 : 503);
    })
    .use(async (c, next) => {
      // A web page can make a browser call loopback under the page's own name.
      if (!token && !LOOPBACK.includes(new URL(c.req.url).hostname))
        return c.text("Open this at 127.0.0.1 or localhost.", 403);
      if (token && !hasToken(c, token)) {
        return c.text("Give the token as a bearer token, or as the password.", 401, {
          "www-authenticate": 'Basic realm="rebalancer"',
        });
      }
      return next();
    })
    .get("/metrics", async (c) =>
      c.text(await metrics(platform), 200, { "content-type": "text/plain; version=0.0.4" }),
    )
    .route("/", pages);
  const options = { fetch: app.fetch, hostname: host, port, overrideGlobalObjects: false };
  const server = serve(options) as Server;
  await once(server, "listening").catch((cause) => {
    throw new InputError(
      `Cannot listen on ${host}, port ${port} (${cause.code}). Choose another with --host or --port.`,
      { cause },
    );
  });
  const bound = server.address() as AddressInfo;
  const url = `http://${host.includes(":") ? `[${host}]` : host}:${bound.port}`;
  return { url, close: () => server.close().closeAllConnections() };
}

function hasToken(c: Context, token: string): boolean {
  const [scheme, value = ""] = (c.req.header("authorization") ?? "").split(" ");
  const credentials = Buffer.from(value, "base64").toString();
  const given = /^basic$/i.test(scheme) ? credentials.replace(/^[^:]*:/, "") : value;
  const hash = (text: string): Buffer => createHash("sha256").update(text).digest();
  return timingSafeEqual(hash(given), hash(token));
}

async function health({ db, client }: Platform): Promise<Health> {
  const ping = (): Promise<unknown> => client.workflowService.getSystemInfo({});
  const [served, answered] = await Promise.allSettled([
    isServed(db, SHARED_QUEUE),
    client.withDeadline(Date.now() + HEALTH_MS, ping),
  ]);
  const checks = {
    postgres: served.status === "fulfilled",
    temporal: answered.status === "fulfilled",
    worker: served.status === "fulfilled" && served.value,
  };
  return { ok: Object.values(checks).every(Boolean), ...checks };
}
