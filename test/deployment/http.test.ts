/** Proxies, waits and webhooks' signatures. */
import { createHmac } from "node:crypto";
import { createServer } from "node:http";
import { createServer as createSecureServer } from "node:https";
import { Webhook } from "standardwebhooks";
import { afterEach, describe, expect, test, vi } from "vitest";
import { postWebhook } from "../../src/mandate/webhook.ts";
import { retryAfter, send } from "../../src/network/http.ts";
import { proxyFor } from "../../src/network/proxy.ts";
import {
  BEHIND_PROXY,
  certified,
  httpProxy,
  listen,
  serverCertificate,
} from "../support/network.ts";

afterEach(() => vi.unstubAllEnvs());

test.each([
  ["https://data.example", "", true],
  ["http://data.example", "", false],
  ["https://localhost:8443", "", false],
  ["https://[::1]", "", false],
  ["https://data.example", "*", false],
  ["https://eu.data.example", "other.example, .DATA.example", false],
  ["https://data.example", "*.data.example", false],
  ["https://bigdata.example", "data.example,", true],
  ["https://data.example.", ",", true],
  ["https://data.example", "data.example:443", false],
  ["https://data.example:8443", "data.example:443", true],
  ["https://192.0.2.7", "192.0.2.0/24", false],
  ["https://192.0.2.7", "192.0.2.0/30,2.7,192.0.2.0/99,::/0", true],
  ["https://[2001:db8::1]", "2001:db8::/32", false],
])("%s with NO_PROXY=%s goes by HTTPS_PROXY: %s", (target, NO_PROXY, proxied) => {
  const proxy = proxyFor(new URL(target), { HTTPS_PROXY: "proxy.example:3128", NO_PROXY });
  expect(proxy?.url.href).toBe(proxied ? "http://proxy.example:3128/" : undefined);
});

test("a proxy's address that cannot be used is named, but not shown", () => {
  for (const HTTPS_PROXY of [
    "socks5://a:sesame@proxy",
    "http://a:sesame/@proxy",
    "a:sesame%@proxy",
  ])
    expect(() => proxyFor(new URL("https://data.example"), { HTTPS_PROXY })).toThrow(
      /^HTTPS_PROXY is not the address(?!.*sesame)/,
    );
});

test.runIf(certified)("a request goes through the proxy, and TLS is still checked", async () => {
  const proxy = await httpProxy();
  vi.stubEnv("no_proxy", "localhost");
  for (const name of ["http_proxy", "https_proxy"]) vi.stubEnv(name, proxy.url);
  const echo = (request, response) => request.pipe(response);
  const plain = `http://${BEHIND_PROXY}:${await listen(createServer(echo))}/`;
  const secure = `${BEHIND_PROXY}:${await listen(createSecureServer(serverCertificate(), echo))}`;

  expect(await (await send(plain, { method: "POST", body: "hello" })).text()).toBe("hello");
  await expect(send(`https://${secure}`, {})).rejects.toThrow(/NODE_EXTRA_CA_CERTS.*https_proxy/);
  expect(proxy.requests).toEqual([`POST ${plain}`, `CONNECT ${secure}`]);
  vi.stubEnv("https_proxy", proxy.url.replace("sesame", "barley"));
  await expect(send(`https://${secure}`, {})).rejects.toThrow(
    /^HTTP 407, through the proxy in https_proxy$/,
  );
});

test("an address that cannot be used is not repeated", async () => {
  for (const address of ["127.0.0.1/sesame", "http://desk:sesame@127.0.0.1/"])
    await expect(send(address, {})).rejects.toThrow(/^its address must(?!.*sesame)/);
});

test.each([
  ["120", 120_000],
  ["Wed, 21 Oct 2015 07:28:30 GMT", 30_000],
  ["Wed Oct 21 07:29:00 2015", 60_000],
  ["Wed, 21 Oct 2015 07:00:00 GMT", 0],
  ["-5", 0],
  ["soon", 0],
])("Retry-After: %s is a wait of %i ms", (value, wait) => {
  const headers = { "retry-after": value, date: "Wed, 21 Oct 2015 07:28:00 GMT" };
  expect(retryAfter(new Response(null, { headers }))).toBe(wait);
});

describe("a webhook's signature", () => {
  const BARE = "MfKQ9r8GKYqrTwjUPD8ILPZIo2LaLaSw";
  /** The statuses with which a receiver answers one notice, if its `verify` throws to refuse. */
  async function answers(secret, verify) {
    const statuses = [];
    const server = createServer(async (request, response) => {
      const body = Buffer.concat(await request.toArray()).toString();
      try {
        verify(body, request.headers);
      } catch {
        response.statusCode = 401;
      }
      statuses.push(response.statusCode);
      response.end();
    });
    const message = { id: "notice-1", body: '{"text":"λ"}', now: Date.now() };
    await postWebhook(`http://127.0.0.1:${await listen(server)}`, message, secret);
    return statuses;
  }
  const reference = (secret, options) => (body, headers) =>
    new Webhook(secret, options).verify(body, headers);
  const wholeHeader = (secret) => (body, headers) => {
    const signed = `${headers["webhook-id"]}.${headers["webhook-timestamp"]}.${body}`;
    const signature = createHmac("sha256", secret).update(signed).digest("base64");
    expect(headers["webhook-signature"]).toBe(`v1,${signature}`);
  };

  test.each([`whsec_${BARE}`, BARE, `${BARE}\n`, "c2VzYW1lIQ=="])(
    "with the secret %j passes the reference library",
    async (secret) => expect(await answers(secret, reference(secret))).toEqual([200]),
  );

  test("passes a receiver that takes the secret as it is written", async () => {
    expect(await answers(BARE, reference(BARE, { format: "raw" }))).toEqual([200]);
    expect(await answers("signing-key", wholeHeader("signing-key"))).toEqual([200]);
    expect(await answers(BARE, wholeHeader(BARE))).toEqual([401, 200]);
  });

  test("fails under another secret", async () => {
    expect(await answers("c2VzYW1l", reference(BARE))).toEqual([401, 401]);
  });
});
