/** Every HTTP request that the product makes. */
import { DateTime } from "luxon";
import { Outage } from "../core/errors.ts";
import { proxyFor } from "./proxy.ts";

const UNKNOWN_AUTHORITY = /^UNABLE_TO_(VERIFY|GET_ISSUER)|SELF_SIGNED/;

/**
 * `fetch`, through the environment's proxy. With no response, it throws an Outage that gives only the
 * reason: the address may be a secret, and the network layer's own messages may quote it.
 */
export async function send(address: string | URL, init: RequestInit): Promise<Response> {
  const url = URL.parse(String(address));
  if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password)
    throw new Outage("its address must begin with https:// or http://, and hold no password");
  const proxy = proxyFor(url);
  try {
    return await (proxy ? fetchThrough(proxy.url, url, init) : fetch(url, init));
  } catch (error) {
    const route = proxy ? `, through the proxy in ${proxy.variable}` : "";
    throw new Outage(failureReason(error) + route);
  }
}

async function fetchThrough(proxy: URL, url: URL, init: RequestInit): Promise<Response> {
  const undici = await import("undici");
  // Proxies often tunnel to port 443 only. Without pipelining, a connection ends with its response.
  const dispatcher = new undici.ProxyAgent({ uri: proxy.href, proxyTunnel: false, pipelining: 0 });
  return (await undici.fetch(url, { ...(init as object), dispatcher })) as unknown as Response;
}

/** Why a request, or the reading of its response, failed. */
export function failureReason(error: unknown): string {
  if (error instanceof Outage) return error.message;
  const { name, code, message, cause } = error as NodeJS.ErrnoException;
  if (cause instanceof Error) return failureReason(cause);
  if (name === "TimeoutError") return "timed out";
  const refusal = /^Proxy \D*\((\d+)\)/.exec(message);
  if (refusal) return `HTTP ${refusal[1]}`;
  if (typeof code !== "string") return message === "bad port" ? "a port that fetch blocks" : name;
  return UNKNOWN_AUTHORITY.test(code)
    ? `${code}: set NODE_EXTRA_CA_CERTS to the certificate of a private certificate authority`
    : code;
}

/** The wait that a response asks for, in milliseconds. A date counts from the server's own clock. */
export function retryAfter({ headers }: Response): number {
  const value = headers.get("retry-after") ?? "";
  if (/^\d+$/.test(value)) return 1000 * Number(value);
  const instant = (text: string | null): number => DateTime.fromHTTP(text ?? "").toMillis();
  return Math.max(instant(value) - (instant(headers.get("date")) || Date.now()), 0) || 0;
}
