/**
 * Types the tutorials' commands, and compares what they print with what the pages show.
 * After a change to a message, `npm run build && npx vitest run test/tutorials.test.ts --update`
 * rewrites the output on the pages. Read the difference, since the prose quotes some of it.
 *
 * The first line of a page's code block says what to do with it:
 *   ```sh             Run each line. With `exit=1`, the last must exit with that code.
 *   ```text           The output of the `sh` block before it. `first=4 last=6` cuts it to so many lines.
 *   ```yaml file=NAME Save it under that name. Any language will do.
 * A block marked `skip` is not run.
 */
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { readFileSync, realpathSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { program } from "../dist/src/cli/program.js";
import { query } from "./support/cli.ts";
import { scratchFolder } from "./support/markets.ts";
import { serviceEnv } from "./support/services.ts";

const ROOT = resolve(import.meta.dirname, "..");
const BLOCK = /^```(\w+)(.*)\n([\s\S]*?)^```$/gm;
const REBALANCER = `rebalancer() { "${process.execPath}" "${ROOT}/bin/rebalancer.js" "$@"; }`;

function shell(line) {
  const script = `${REBALANCER}\nexec 2>&1\n${line}`;
  const { status, stdout } = spawnSync("sh", ["-c", script], { encoding: "utf8" });
  return { code: status, output: stdout };
}

/** As the shell would run it, but in this process, which takes less than half the time. */
async function rebalancer(words) {
  const written = [];
  const listening = process.listeners("SIGTERM");
  const spies = [process.stdout, process.stderr].map((stream) =>
    vi.spyOn(stream, "write").mockImplementation((text) => written.push(text) > 0),
  );
  try {
    await program.parseAsync(words, { from: "user" });
    return { code: process.exitCode ?? 0, output: written.join("") };
  } catch (error) {
    return {
      code: error.name === "InputError" ? 2 : 1,
      output: `${written.join("")}${error.message}\n`,
    };
  } finally {
    process.exitCode = 0;
    for (const spy of spies) spy.mockRestore();
    for (const listener of process.listeners("SIGTERM"))
      if (!listening.includes(listener)) process.off("SIGTERM", listener).off("SIGINT", listener);
  }
}

async function type(line) {
  const [, name, rest] = line.match(/^(\S+) ?(.*)/s);
  if (name === "cd") {
    process.chdir(rest);
    return { code: 0, output: "" };
  }
  if (name !== "rebalancer" || / [|>] /.test(rest.replace(/".*?"/gs, ""))) return shell(line);
  return rebalancer(shell(`printf '%s\\0' ${rest}`).output.split("\0").slice(0, -1));
}

/** Gives a function that puts steady stand-ins for whatever differs from one reader to the next. */
function masker(env, folder) {
  const seen = [];
  function standIn(value, encoding = "hex") {
    if (!seen.includes(value)) seen.push(value);
    return createHash("sha256")
      .update(`${seen.indexOf(value)}`)
      .digest(encoding);
  }
  return async (output) => {
    let text = output;
    const runs = await query(env, "select run_id from runs order by started_at").catch(() => []);
    for (const { run_id: id } of runs) {
      const other = standIn(id).replace(/(.{8})(.{4})(.{4})(.{4})(.{12}).*/, "$1-$2-$3-$4-$5");
      text = text.replaceAll(id, other).replaceAll(id.slice(0, 8), other.slice(0, 8));
    }
    return (
      text
        .replaceAll(folder, "/home/you")
        // A terminal shows progress as a bar, which it erases at the end.
        .replace(/^\d+ of \d+ months.*\n/gm, "")
        // A backtest's digest is the same for everyone. A seal is not.
        .replace(/(?<!Digest )\b[\da-f]{64}\b/g, (seal) => standIn(seal))
        .replace(/(?<=SHA256:)[\w+/]{43}/g, (key) => standIn(key, "base64").slice(0, 43))
        // The data end in 2025, so any later date comes from the clock.
        .replace(/\b(202[6-9]|20[3-9]\d)-\d\d-\d\d/g, "2026-01-30")
        .replace(/(?<=2026-01-30[ T])\d\d:\d\d/g, "09:30")
        .replace(/(?<=T09:30):[\d.]+/g, ":00.000")
    );
  };
}

/** The first and last lines of some output, with … for the rest. */
function excerpt(output, first, last = 0) {
  if (!first) return output;
  const lines = output.split(/^/m);
  return [...lines.slice(0, first), "…\n", ...lines.slice(lines.length - last)].join("");
}

/** Follows pages in turn, in a new folder and on a new database. */
async function follow(...pages) {
  const [env, folder] = [await serviceEnv(), realpathSync(scratchFolder())];
  for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
  process.chdir(folder);
  onTestFinished(() => {
    process.chdir(ROOT);
    vi.unstubAllEnvs();
  });
  const mask = masker(env, folder);

  for (const page of pages) {
    const path = resolve(ROOT, `docs/tutorials/${page}.md`);
    const text = readFileSync(path, "utf8");
    const bodies = [];
    let output = "";
    for (const [, language, marks, body] of text.matchAll(BLOCK)) {
      const mark = (name) => marks.match(` ${name}=(\\S+)`)?.[1];
      if (mark("file")) writeFileSync(mark("file"), body);
      else if (language === "sh" && !marks.includes("skip")) {
        output = "";
        const lines = body.trimEnd().split(/\n(?! )/);
        for (const line of lines) {
          const typed = await type(line);
          const code = line === lines.at(-1) ? Number(mark("exit") ?? 0) : 0;
          expect(typed.code, `${page}: ${line}\n${typed.output}`).toBe(code);
          output += typed.output;
        }
      }
      bodies.push(
        language === "text" ? excerpt(await mask(output), mark("first"), mark("last")) : body,
      );
    }
    const retyped = text.replace(BLOCK, (_, language, marks) =>
      ["```", language, marks, "\n", bodies.shift(), "```"].join(""),
    );
    await expect.soft(retyped).toMatchFileSnapshot(path);
  }
}

test("the analyst's tutorial prints what it shows", () => follow("analyst"));

test.skipIf(shell("command -v ssh-keygen && command -v zip && command -v unzip").code)(
  "the operator's tutorial, and the auditor's after it, print what they show",
  () => follow("operator", "auditor"),
);
