/** SSH keys and a time-stamp authority, made by the programs that users have. */
import { execFile, execFileSync, spawnSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { promisify } from "node:util";
import { afterAll } from "vitest";
import { scratchFolder } from "./markets.ts";

export const lacks = (program) => Boolean(spawnSync(program, ["-?"]).error);

/** Gives the private key's path, and the line of allowed_signers. */
export function sshKey(person, ...options) {
  const path = join(scratchFolder(), person);
  execFileSync("ssh-keygen", ["-q", "-t", "ed25519", "-N", "", "-f", path, ...options]);
  return { path, line: `${person} ${readFileSync(`${path}.pub`, "utf8").trim()}` };
}

export function sshSign({ path }, message, namespace = "esg-rebalancer") {
  const options = ["-q", "-Y", "sign", "-n", namespace, "-f", path];
  return execFileSync("ssh-keygen", options, { input: message }).toString();
}

const servers = [];
afterAll(() => {
  for (const server of servers) server.close().closeAllConnections();
});

const CONFIG = `[tsa]
default_tsa = own
[own]
serial = serial
signer_cert = tsa.pem
signer_key = tsa.key
signer_digest = sha256
default_policy = 1.2.3.4
digests = sha256
ess_cert_id_alg = sha256
[req]
distinguished_name = name
[name]
[root]
basicConstraints = critical,CA:true
keyUsage = keyCertSign
[stamping]
extendedKeyUsage = critical,timeStamping
`;

/** `openssl ts -reply` behind a server, which answers 503 while it is `down`. */
export async function authority() {
  const cwd = scratchFolder();
  writeFileSync(join(cwd, "config"), CONFIG);
  const openssl = (line) => promisify(execFile)("openssl", line.split(" "), { cwd });
  const make = "req -x509 -config config -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes";
  await openssl(`${make} -subj /CN=Root -extensions root -keyout root.key -out root.pem`);
  await openssl(
    `${make} -subj /CN=Stamps -extensions stamping -keyout tsa.key -out tsa.pem -CA root.pem -CAkey root.key`,
  );
  const tsa = { down: false, url: "", root: join(cwd, "root.pem"), own: join(cwd, "tsa.pem") };
  let count = 0;
  const server = createServer(async (request, response) => {
    const query = Buffer.concat(await request.toArray());
    if (tsa.down) return response.writeHead(503).end();
    const name = `stamp-${++count}`;
    writeFileSync(join(cwd, name), query);
    await openssl(`ts -reply -config config -queryfile ${name} -out ${name}.tsr`).then(
      () => response.end(readFileSync(join(cwd, `${name}.tsr`))),
      () => response.writeHead(500).end(),
    );
  });
  servers.push(server);
  await once(server.listen(0, "127.0.0.1"), "listening");
  return Object.assign(tsa, { url: `http://127.0.0.1:${server.address().port}/` });
}
