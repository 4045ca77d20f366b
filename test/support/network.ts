/** A private certificate authority and an HTTP proxy, on this machine. */
import { spawnSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer, request as forward } from "node:http";
import { connect } from "node:net";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { scratchFolder } from "./markets.ts";

const folder = scratchFolder();
export const AUTHORITY = join(folder, "authority.pem");
/** A loopback address where nothing listens. The proxy takes what is for it to 127.0.0.1. */
export const BEHIND_PROXY = "127.0.0.2";

function certify(name, extras) {
  const request = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=${name} -keyout ${name}.key -out ${name}.pem ${extras}`;
  return spawnSync("openssl", request.trim().split(" "), { cwd: folder }).status === 0;
}

export const certified =
  certify("authority", "") &&
  certify(
    "server",
    "-CA authority.pem -CAkey authority.key -addext subjectAltName=DNS:localhost -addext basicConstraints=CA:FALSE",
  );

/** For the name localhost. */
export const serverCertificate = () => ({
  key: readFileSync(join(folder, "server.key")),
  cert: readFileSync(join(folder, "server.pem")),
});

/** Gives the port on which `server` listens until the test ends. */
export async function listen(server) {
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close().closeAllConnections?.());
  return server.address().port;
}

/** It asks for the password that its `url` holds, and notes each request that has it. */
export async function httpProxy() {
  const requests = [];
  const admits = ({ headers, method, url }) =>
    headers["proxy-authorization"] === `Basic ${btoa("desk:open/sesame")}` &&
    requests.push(`${method} ${url}`);
  const server = createServer((request, response) => {
    if (!admits(request)) return response.writeHead(407).end();
    const url = Object.assign(new URL(request.url), { hostname: "127.0.0.1" });
    const { method, headers } = request;
    request.pipe(
      forward(url, { method, headers }, (answer) =>
        answer.pipe(response.writeHead(answer.statusCode, answer.headers)),
      ),
    );
  }).on("connect", (request, client) => {
    client.on("error", () => {});
    if (!admits(request)) return client.end("HTTP/1.1 407 No\r\n\r\n");
    const upstream = connect(Number(request.url.split(":")[1]), "127.0.0.1");
    client.write("HTTP/1.1 200 OK\r\n\r\n");
    client.pipe(upstream.on("error", () => client.destroy())).pipe(client);
  });
  return { url: `http://desk:open%2Fsesame@127.0.0.1:${await listen(server)}`, requests };
}
