import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "vitest";
import { TEST_DATA } from "../../bench/data.ts";

class Absent extends Error {}

/** A path in the folder of vendors' data and reference answers, which may not be redistributed. */
export function shared(...parts) {
  const path = join(TEST_DATA, ...parts);
  if (existsSync(path)) return path;
  throw new Absent(`${join(...parts)} is not in TEST_DATA: see CONTRIBUTING.md`);
}

export const oracle = (name) => JSON.parse(readFileSync(shared("oracles", `${name}.json`), "utf8"));

/** A test that needs files of that folder. It is skipped at the first that is absent, by its name. */
export function sharedTest(name, body) {
  test(name, async (context) => {
    try {
      shared("data/markets");
      await body(context);
    } catch (error) {
      if (error instanceof Absent) context.skip(error.message);
      throw error;
    }
  });
}
