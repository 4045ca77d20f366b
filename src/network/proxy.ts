/** The proxy that the environment names, read as curl reads it. */
import { BlockList, isIP } from "node:net";
import { SetupError } from "../core/errors.ts";

export interface ProxyServer {
  /** The variable that names it. Its value may hold a password, so messages give only this. */
  variable: string;
  url: URL;
}

const THIS_MACHINE = "localhost,127.0.0.1,::1";

/** The proxy for `target`, unless that is on this machine or in `NO_PROXY`. */
export function proxyFor(target: URL, env = process.env): ProxyServer | undefined {
  const name = target.protocol === "https:" ? "https_proxy" : "http_proxy";
  const variable = [name, name.toUpperCase()].find((spelling) => env[spelling]?.trim());
  const direct = `${THIS_MACHINE},${env.no_proxy || env.NO_PROXY || ""}`.toLowerCase();
  if (!variable || direct.split(/[\s,]+/).some((entry) => covers(entry, target))) return undefined;
  const value = String(env[variable]).trim();
  const url = URL.parse(value.includes("://") ? value : `http://${value}`);
  if (url && /^https?:$/.test(url.protocol) && !/%(?![\da-f]{2})/i.test(url.href))
    return { variable, url };
  throw new SetupError(
    `${variable} is not the address of an HTTP proxy. Write it as http://USER:PASSWORD@HOST:PORT, with any # / ? or % in the password percent-encoded, or unset it.`,
  );
}

/** An entry is `*`, a domain or an address with or without a port, or a range of addresses. */
function covers(entry: string, { hostname, port, protocol }: URL): boolean {
  const host = hostname.replace(/^\[|\]$|\.$/g, "");
  const [, network, bits] = entry.match(/^(.+)\/(\d+)$/) ?? [];
  if (network) {
    const family = isIP(host);
    if (!family || isIP(network) !== family || Number(bits) > (family === 4 ? 32 : 128))
      return false;
    const type = family === 4 ? "ipv4" : "ipv6";
    const range = new BlockList();
    range.addSubnet(network, Number(bits), type);
    return range.check(host, type);
  }
  const suffix = `:${port || (protocol === "https:" ? 443 : 80)}`;
  const name = (entry.endsWith(suffix) && !isIP(entry) ? entry.slice(0, -suffix.length) : entry)
    .replace(/^\*?\.|\.$/g, "")
    .replace(/^\[|\]$/g, "");
  return name === "*" || name === host || (!isIP(host) && host.endsWith(`.${name}`));
}
