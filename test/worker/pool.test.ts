import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { expect, test } from "vitest";

const POOL = new URL("../../dist/src/worker/pool.js", import.meta.url);

test("a step that was cancelled before it began leaves nothing that keeps the process alive", async () => {
  const program = `import("${POOL}").then(async ({ Pool }) => {
    const pool = new Pool();
    await pool.compute({ formula: "front" }, AbortSignal.abort("cancelled"), () => {}).catch(console.log);
    await pool.close();
  })`;
  const { stdout } = await promisify(execFile)(process.execPath, ["--eval", program], {
    timeout: 25_000,
  });
  expect(stdout).toBe("cancelled\n");
});
