/** Temporal as a hosted service offers it: behind TLS, and asking for an API key. */
import { spawnSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { connect, createSecureServer } from "node:http2";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { LEAN, rebalancer, succeed } from "../support/cli.ts";
import { marketFlags, scratchFolder, smallMarket } from "../support/markets.ts";
import { serviceEnv } from "../support/services.ts";

const KEY = "the-right-api-key";
const RUN = ["backtest", ...marketFlags(smallMarket()), ...LEAN, "--from", "2020-12"];
const folder = scratchFolder();
const file = (name) => join(folder, name);

function certify(name, extras) {
  const request = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=${name} -keyout ${name}.key -out ${name}.pem ${extras}`;
  return spawnSync("openssl", request.trim().split(" "), { cwd: folder }).status === 0;
}

const certified =
  certify("authority", "") &&
  certify(
    "server",
    "-CA authority.pem -CAkey authority.key -addext subjectAltName=DNS:localhost -addext basicConstraints=CA:FALSE",
  );

/** Passes gRPC calls that bear the key on to `address`, and refuses the rest. */
function gateway(address) {
  const upstream = connect(`http://${address}`).on("error", () => {});
  const server = createSecureServer({
    key: readFileSync(file("server.key")),
    cert: readFileSync(file("server.pem")),
  });
  server.on("close", () => upstream.destroy());
  return server.on("stream", (stream, headers) => {
    stream.on("error", () => {});
    if (headers.authorization !== `Bearer ${KEY}`) {
      const refusal = {
        "content-type": "application/grpc",
        "grpc-status": 16,
        "grpc-message": "Wrong key",
      };
      return stream.respond(refusal, { endStream: true });
    }
    const call = upstream
      .request({ ...headers, ":scheme": "http" })
      .on("error", () => stream.destroy());
    let trailers;
    call.on("trailers", (received) => (trailers = received));
    call.on("response", (response) => {
      if (stream.destroyed) return;
      const endStream = "grpc-status" in response;
      stream.respond(response, { endStream, waitForTrailers: !endStream });
      if (!endStream)
        call.pipe(stream.on("wantTrailers", () => stream.sendTrailers(trailers ?? {})));
    });
    stream.on("close", () => call.close(8)).pipe(call);
  });
}

describe.runIf(certified)("Temporal behind TLS", () => {
  let [env, server] = [];
  beforeAll(async () => {
    const plain = await serviceEnv();
    server = gateway(plain.TEMPORAL_ADDRESS);
    await once(server.listen(0, "127.0.0.1"), "listening");
    env = {
      ...plain,
      TEMPORAL_ADDRESS: `127.0.0.1:${server.address().port}`,
      TEMPORAL_API_KEY: KEY,
      TEMPORAL_TLS_SERVER_NAME: "localhost",
      TEMPORAL_TLS_SERVER_CA_CERT_PATH: file("authority.pem"),
    };
  });
  afterAll(() => void server.close());

  test("a client and a worker get through with the key", async () => {
    expect(await succeed(env, ...RUN)).toMatchObject({ status: "completed" });
  });

  test("a wrong key or another server's certificate is refused, and the key is not shown", async () => {
    const wrongs = [
      { TEMPORAL_API_KEY: "a-wrong-api-key" },
      { TEMPORAL_TLS_SERVER_NAME: "another.invalid" },
    ];
    for (const { code, stderr } of await Promise.all(
      wrongs.map((wrong) => rebalancer({ ...env, ...wrong }, "worker")),
    )) {
      expect(code).toBe(1);
      expect(stderr).toMatch(/TLS settings or API key/);
      expect(stderr).not.toContain("api-key");
    }
  });
});
