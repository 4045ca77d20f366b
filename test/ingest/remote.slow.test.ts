import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { afterEach, describe, expect, onTestFinished, test, vi } from "vitest";
import { dataSchema, resolveSources } from "../../src/config/data.ts";
import { digestValue } from "../../src/core/encoding.ts";
import { readSettings } from "../../src/method/read.ts";
import { shared, sharedTest } from "../support/shared.ts";
import { FOUR_PRICES, FOUR_PRICES_CSV, panelEntries, read, refusal } from "./support.ts";

afterEach(() => vi.unstubAllEnvs());

/** A server on this machine that gives each answer in turn, and the last for ever. */
async function serve(...answers) {
  const requests = [];
  const server = createServer((request, response) =>
    answers[Math.min(requests.push(request), answers.length) - 1](response),
  );
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  return { url: `http://127.0.0.1:${server.address().port}/prices.csv`, requests };
}

const csv = (response) => response.end(FOUR_PRICES_CSV);
const status = (code, headers) => (response) => response.writeHead(code, headers).end();

describe("URLs", () => {
  test("a passing fault and a broken transfer are tried again", async () => {
    const cutShort = (response) =>
      response
        .writeHead(200, { "content-length": 999 })
        .write("date,BP\n", () => response.destroy());
    const { url, requests } = await serve(status(503), cutShort, csv);
    expect(panelEntries((await read({ prices: url })).market.prices)).toEqual(FOUR_PRICES);
    expect(requests).toHaveLength(3);
  });

  test("a wait that the server asks for is kept, and one too long is reported", async () => {
    const times = [];
    const noting = (answer) => (response) => answer(response, times.push(Date.now()));
    const busy = await serve(noting(status(429, { "retry-after": "1" })), noting(csv));
    await read({ prices: busy.url });
    expect(times[1] - times[0]).toBeGreaterThan(990);
    const closed = await serve(status(503, { "retry-after": "3600" }));
    expect(await refusal(read({ prices: closed.url }))).toMatch(/503.*wait of 3600 seconds/);
    expect(closed.requests).toHaveLength(1);
  });

  test("a silent server times out, and a missing or oversized file is refused at once", async () => {
    const silent = await serve(() => {});
    expect(await refusal(read({ prices: { path: silent.url, timeoutSeconds: 0.05 } }))).toMatch(
      /3 attempts \(timed out\)/,
    );
    const missing = await serve(status(404));
    expect(await refusal(read({ prices: `${missing.url}?client=77` }))).toBe(
      `${missing.url} answered HTTP 404. Check the address.`,
    );
    expect(missing.requests).toHaveLength(1);
    const huge = await serve((response) =>
      response.writeHead(200, { "content-length": 1e9 }).write("date"),
    );
    expect(await refusal(read({ prices: huge.url }))).toMatch(/maximum size of 512 MB/);
  });

  test("the token comes from the environment, and reaches no other site and no report", async () => {
    const elsewhere = await serve(csv);
    const vendor = await serve(status(302, { location: elsewhere.url }));
    const prices = { path: `${vendor.url}?client=77`, tokenEnv: "VENDOR_TOKEN" };
    expect(await refusal(read({ prices }))).toMatch(/VENDOR_TOKEN is not set/);
    vi.stubEnv("VENDOR_TOKEN", "sesame");
    const readings = [
      await read({ prices }),
      await read({ prices: { ...prices, tokenParameter: "apikey" } }),
    ];
    const seen = ({ requests }) => requests.map(({ url, headers }) => [url, headers.authorization]);
    expect(seen(vendor)).toEqual([
      ["/prices.csv?client=77", "Bearer sesame"],
      ["/prices.csv?client=77&apikey=sesame", undefined],
    ]);
    expect(seen(elsewhere)).toEqual([
      ["/prices.csv", undefined],
      ["/prices.csv", undefined],
    ]);
    expect(JSON.stringify(readings)).not.toMatch(/sesame/);
    // `priced` keeps the settings in order to read the source again, and is neither shown nor stored.
    const reported = readings.map(({ priced, ...rest }) => rest);
    expect(JSON.stringify(reported)).not.toMatch(/client/);
  });

  test("a redirect is held to the same rules as a setting", async () => {
    const target = await serve(csv);
    const { url } = await serve(
      status(302, { location: target.url.replace("//", "//user:sesame@") }),
    );
    expect(await refusal(read({ prices: url }))).toMatch(/leads to an address that is not allowed/);
    expect(target.requests).toEqual([]);
  });

  test.each([
    "https://user:sesame@example.com/a.csv",
    "https://example.com/a.csv?api_key=sesame",
    "http://example.com/sesame.csv",
    "postgres://user:sesame@example.com/db",
    { query: "select 1", connectionEnv: "postgres://user:sesame@example.com/db" },
  ])("the settings refuse %j without repeating it", (prices) => {
    const { error } = dataSchema.safeParse({ prices });
    expect(error.message).not.toContain("sesame");
  });

  test("only paths are made absolute", () => {
    const data = {
      prices: "a.csv",
      esg: { path: "b/*.csv", field: "x" },
      index: "https://example.com/c.csv",
    };
    expect(resolveSources(data, "/data")).toEqual({
      ...data,
      prices: "/data/a.csv",
      esg: { path: "/data/b/*.csv", field: "x" },
    });
  });

  const example = (name) =>
    readSettings(join(import.meta.dirname, `../../examples/${name}.yaml`), []);

  test.each(["dow", "eurostoxx", "ftse"])("examples/%s.yaml pins its workbook", (name) => {
    expect(example(name).data.workbook).toEqual({
      path: expect.stringMatching(/^https:.*\.xlsx$/),
      sha256: expect.any(String),
    });
  });

  sharedTest(
    "the Dow example, fetched once, gives the same market as the Dow CSV files",
    async () => {
      const dow = (file) => shared("data/markets/dow", file);
      const { url, requests } = await serve((response) =>
        response.end(readFileSync(dow("workbook.xlsx"))),
      );
      const fetched = await read({ workbook: { ...example("dow").data.workbook, path: url } });
      const files = await read({
        prices: dow("prices.csv"),
        esg: dow("esg.csv"),
        index: dow("index.csv"),
      });
      expect(digestValue(fetched.market)).toBe(digestValue(files.market));
      expect(requests).toHaveLength(1);
    },
  );
});
