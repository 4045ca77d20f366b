/** Temporal as a hosted service offers it: behind TLS, and asking for an API key. */
import { once } from "node:events";
import { connect, createSecureServer } from "node:http2";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { LEAN, rebalancer, succeed } from "../support/cli.ts";
import { marketFlags, smallMarket } from "../support/markets.ts";
import {
  AUTHORITY,
  BEHIND_PROXY,
  certified,
  httpProxy,
  serverCertificate,
} from "../support/network.ts";
import { serviceEnv } from "../support/services.ts";

const KEY = "the-right-api-key";
const RUN = ["backtest", ...marketFlags(smallMarket()), ...LEAN, "--from", "2020-12"];

/** Passes gRPC calls that bear the key on to `address`, and refuses the rest. */
function gateway(address) {
  const upstream = connect(`http://${address}`).on("error", () => {});
  const server = createSecureServer(serverCertificate());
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
      TEMPORAL_TLS_SERVER_CA_CERT_PATH: AUTHORITY,
    };
  });
  afterAll(() => void server.close());

  test("a client and a worker get through with the key, by way of a proxy", async () => {
    const proxy = await httpProxy();
    const TEMPORAL_ADDRESS = env.TEMPORAL_ADDRESS.replace("127.0.0.1", BEHIND_PROXY);
    const proxied = { ...env, TEMPORAL_ADDRESS, https_proxy: proxy.url, no_proxy: "localhost" };
    expect(await succeed(proxied, ...RUN)).toMatchObject({ status: "completed" });
    expect(new Set(proxy.requests)).toEqual(new Set([`CONNECT ${TEMPORAL_ADDRESS}`]));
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
