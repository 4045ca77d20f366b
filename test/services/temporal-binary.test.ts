import { execFileSync, spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { strToU8, zipSync } from "fflate";
import { afterAll, beforeEach, describe, expect, onTestFinished, test, vi } from "vitest";
import { fetchWheel } from "../../src/services/fetch-program.ts";
import { temporalBinary } from "../../src/services/temporal-binary.ts";

const scratch = mkdtempSync(join(tmpdir(), "binary-"));
const folder = () => mkdtempSync(join(scratch, "a folder "));
const SCRIPT = "#!/bin/sh\necho here\n";
const said = vi.spyOn(process.stderr, "write");

function folderWithProgram(name = "temporal") {
  const made = folder();
  writeFileSync(join(made, name), SCRIPT, { mode: 0o755 });
  return made;
}

/** An environment with a local mirror, no `temporal` and no pip. */
async function withMirror(answer) {
  const server = createServer(answer).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => server.close().closeAllConnections());
  const REBALANCER_TEMPORAL_MIRROR = `http://127.0.0.1:${server.address().port}/`;
  return { REBALANCER_TEMPORAL_MIRROR, REBALANCER_CACHE: folder(), PATH: folder() };
}

beforeEach(() => void said.mockClear().mockReturnValue(true));
afterAll(() => rmSync(scratch, { recursive: true }));

describe.skipIf(process.platform === "win32")("the Temporal binary", () => {
  const archive = () =>
    execFileSync("tar", ["-czf", "-", "temporal"], { cwd: folderWithProgram() });

  test("is the one set, else the one on PATH, else the one in the cache", async () => {
    const [set, onPath, cache] = [
      folderWithProgram(),
      folderWithProgram(),
      folderWithProgram("temporal-1.9.1"),
    ];
    const env = {
      ...(await withMirror((_, response) => response.writeHead(404).end())),
      REBALANCER_CACHE: cache,
    };
    expect(await temporalBinary(env)).toBe(join(cache, "temporal-1.9.1"));
    env.PATH += delimiter + onPath;
    expect(await temporalBinary(env)).toBe(join(onPath, "temporal"));
    expect(await temporalBinary({ ...env, REBALANCER_TEMPORAL_BIN: join(set, "temporal") })).toBe(
      join(set, "temporal"),
    );
    await expect(temporalBinary({ ...env, REBALANCER_TEMPORAL_BIN: set })).rejects.toThrow(
      /not a program/,
    );
  });

  test("is downloaded whole by two commands at once, and then never again", async () => {
    const requests = [];
    const env = await withMirror((request, response) => {
      requests.push(request.url);
      response.end(archive());
    });
    const [binary] = await Promise.all([temporalBinary(env), temporalBinary(env)]);
    expect(await temporalBinary(env)).toBe(binary);
    expect(execFileSync(binary, { encoding: "utf8" })).toBe("here\n");
    expect(readdirSync(env.REBALANCER_CACHE)).toEqual(["temporal-1.9.1"]);
    expect(requests).toEqual(
      Array(2).fill(expect.stringMatching(/^\/cli\/archive\/v1\.9\.1\?platform=\w+&arch=\w+$/)),
    );
    expect(said).toHaveBeenCalledWith(expect.stringContaining("Fetching Temporal"));
  });

  test("comes from conda-forge when the download fails, and from PyPI only after that", async () => {
    const env = await withMirror((_, response) => response.writeHead(403).end());
    const program = (name, script) =>
      writeFileSync(join(env.PATH, name), `#!/bin/sh\nPATH=/usr/bin:/bin\n${script}`, {
        mode: 0o755,
      });
    program("micromamba", "echo 'error: no such package' >&2; exit 1");
    await expect(temporalBinary(env)).rejects.toThrow(
      /403\n.*conda-forge, with micromamba: error: no such package\n.*PyPI/,
    );
    program(
      "conda",
      `case "$*" in *"--override-channels --channel conda-forge --prefix "*" temporalio-cli"*) ;; *) exit 1;; esac
       mkdir -p "$8/bin" && ln -s "${folderWithProgram()}/temporal" "$8/bin"`,
    );
    const binary = await temporalBinary(env);
    expect(await temporalBinary({ ...env, PATH: "" })).toBe(binary);
    expect(execFileSync(binary, { encoding: "utf8" })).toBe("here\n");
    expect(readdirSync(env.REBALANCER_CACHE)).toEqual(["temporal-conda-forge"]);
  });

  test.each([
    ["is refused", (response) => response.writeHead(403).end(), "HTTP status 403"],
    ["is a proxy's page", (response) => response.end("<html>Sign in</html>"), "tar could not"],
    ["stalls", (response) => response.write(archive().subarray(0, 20)), "no answer in time"],
  ])(
    "is asked of pip when the download %s, and nothing half-fetched stays",
    async (_, answer, reason) => {
      const env = await withMirror((_, response) => answer(response));
      await expect(temporalBinary(env)).rejects.toThrow(
        new RegExp(`${reason}.*\n.*pip is not installed\nInstall the`),
      );
      expect(readdirSync(env.REBALANCER_CACHE)).toEqual([]);
    },
  );
});

test.runIf(spawnSync("python3", ["-m", "pip", "--version"]).status === 0)(
  "a wheel's program is taken only if the wheel has a pinned hash",
  async () => {
    const [index, cache] = [mkdtempSync(join(scratch, "index")), join(folder(), "cache")];
    const file = zipSync({
      "tool-1.0.data/scripts/tool": strToU8(SCRIPT),
      "tool-1.0.dist-info/METADATA": strToU8("Metadata-Version: 2.1\nName: tool\nVersion: 1.0\n"),
      "tool-1.0.dist-info/WHEEL": strToU8(
        "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
      ),
      "tool-1.0.dist-info/RECORD": strToU8(""),
    });
    writeFileSync(join(index, "tool-1.0-py3-none-any.whl"), file);
    mkdirSync(cache);
    const env = { ...process.env, PIP_NO_INDEX: "1", PIP_FIND_LINKS: index };
    const fetchWith = (hash) =>
      fetchWheel(
        { name: "tool", version: "1.0", program: "tool", hashes: [hash] },
        join(cache, "tool"),
        env,
      );

    await expect(fetchWith("0".repeat(64))).rejects.toThrow(/DO NOT MATCH THE HASHES/);
    expect(readdirSync(cache)).toEqual([]);
    await fetchWith(createHash("sha256").update(file).digest("hex"));
    expect(readFileSync(join(cache, "tool"), "utf8")).toBe(SCRIPT);
  },
);
