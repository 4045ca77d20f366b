/** An RFC 3161 time-stamp authority, for tests and for the frozen fixtures. */
import { execFile } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { promisify } from "node:util";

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
export async function startAuthority(cwd: string) {
  writeFileSync(join(cwd, "config"), CONFIG);
  const openssl = (line: string) => promisify(execFile)("openssl", line.split(" "), { cwd });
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
  await once(server.listen(0, "127.0.0.1"), "listening");
  return Object.assign(tsa, {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/`,
    close: () => server.close().closeAllConnections(),
  });
}
