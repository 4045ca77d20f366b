/** Connections to PostgreSQL, from the URLs that psql takes. */
import { existsSync } from "node:fs";
import pg from "pg";

/** Where OpenSSL finds the system's authorities on Debian, Red Hat, SUSE, and macOS or Alpine. */
const SYSTEM_AUTHORITIES = [
  "/etc/ssl/certs/ca-certificates.crt",
  "/etc/pki/tls/certs/ca-bundle.crt",
  "/etc/ssl/ca-bundle.pem",
  "/etc/ssl/cert.pem",
];

/** By the code, or else the message, of the error. */
const TLS_REMEDIES: [RegExp, string][] = [
  [
    /^UNABLE_TO_(VERIFY|GET_ISSUER)|SELF_SIGNED/,
    "The server's certificate is from an unknown authority. Add sslrootcert=FILE to the URL, with that authority's certificate. " +
      "To encrypt without checking who answers, as psql does, use sslmode=require&uselibpqcompat=true.",
  ],
  [
    /^ERR_TLS_CERT_ALTNAME_INVALID/,
    "Connect by a name that the server's certificate has. To check only its authority, as psql can, use sslmode=verify-ca&uselibpqcompat=true.",
  ],
  [/^CERT_/, "Check this machine's clock, and renew the server's certificate."],
  [
    /^The server does not support SSL/,
    "Turn TLS on at the server, or use sslmode=disable to connect without encryption.",
  ],
];

export class PostgresClient extends pg.Client {
  constructor(config: pg.ClientConfig = {}) {
    super({ ...config, connectionString: forDriver(String(config.connectionString)) });
    // A lost connection fails its query. With no listener it would also end the process.
    this.on("error", () => {});
  }
}

/**
 * Any mode with TLS checks the server in full, unless the URL asks for libpq's weaker meanings. The
 * driver does the same for now, with a warning that it will cease to.
 */
function forDriver(url: string): string {
  const system = /([?&])sslrootcert=system(?=&|$)/;
  if (system.test(url)) {
    const file = process.env.SSL_CERT_FILE || SYSTEM_AUTHORITIES.find((path) => existsSync(path));
    // Of two modes the last counts, and with no file Node's own list of authorities does.
    return `${url.replace(system, `$1sslrootcert=${encodeURIComponent(file ?? "")}`)}&sslmode=verify-full`;
  }
  if (/[?&]uselibpqcompat=true(&|$)/.test(url)) return url;
  return url.replace(/([?&]sslmode=)(prefer|require|verify-ca)(?=&|$)/, "$1verify-full");
}

/** The same connection without the driver's own parameters, which psql and psycopg refuse. */
export function forLibpq(address: string): string {
  const url = new URL(address);
  const parameters = url.searchParams;
  const ssl = parameters.get("sslmode") ?? parameters.get("ssl");
  if (ssl === "no-verify" || ssl === "true" || ssl === "1") parameters.set("sslmode", "require");
  for (const name of ["ssl", "uselibpqcompat"]) parameters.delete(name);
  // libpq does not read a plus as a space.
  url.search = url.search.replaceAll("+", "%20");
  return url.href;
}

/** What to do about a connection that failed over TLS. */
export function tlsRemedy(error: unknown): string | undefined {
  const { code, message, syscall } = error as NodeJS.ErrnoException;
  if (syscall === "open" || code === "EISDIR")
    return "Check the files that sslrootcert, sslcert and sslkey name in the URL.";
  return TLS_REMEDIES.find(([sign]) => sign.test(code ?? message))?.[1];
}
