/** Proxy options for Temporal, whose client and worker would otherwise follow different rules. */
import type { ConnectionOptions } from "@temporalio/client";
import type { NativeConnectionOptions } from "@temporalio/worker";
import { SetupError } from "../core/errors.ts";
import { proxyFor } from "../network/proxy.ts";
import type { TemporalService } from "./index.ts";

type Options = TemporalService["connectionOptions"];

/** A server behind TLS is reached as any https address is, and any other directly. */
function tunnel(options: Options): { target: string; via: string; login?: string[] } | undefined {
  const { address = "", tls, apiKey } = options;
  const target = /:\d+$/.test(address) ? address : `${address}:7233`;
  const url = URL.parse(`https://${target}`);
  const proxy = url && (tls ?? apiKey) && proxyFor(url);
  if (!proxy) return undefined;
  const { protocol, hostname, port, username, password } = proxy.url;
  if (protocol !== "http:")
    throw new SetupError(
      `Temporal can be reached only through a proxy at an http:// address. Change ${proxy.variable}, or add ${url.hostname} to NO_PROXY.`,
    );
  const login = username ? [username, password].map(decodeURIComponent) : undefined;
  return { target, via: `${hostname}:${port || 80}`, login };
}

export function clientOptions(options: Options): ConnectionOptions {
  // By default gRPC sends even local traffic through `https_proxy` or `http_proxy`.
  const direct = { "grpc.enable_http_proxy": 0 };
  const proxy = tunnel(options);
  if (!proxy) return { ...options, channelArgs: direct };
  const channelArgs = {
    ...direct,
    "grpc.default_authority": proxy.target,
    "grpc.http_connect_target": `dns:${proxy.target}`,
    ...(proxy.login && { "grpc.http_connect_creds": proxy.login.join(":") }),
  };
  return { ...options, address: proxy.via, channelArgs };
}

export function workerOptions(options: Options): NativeConnectionOptions {
  const proxy = tunnel(options);
  if (!proxy) return options;
  const basicAuth = proxy.login && { username: proxy.login[0], password: proxy.login[1] };
  return { ...options, proxy: { type: "http-connect", targetHost: proxy.via, basicAuth } };
}
