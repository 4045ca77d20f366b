import { existsSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { test } from "vitest";

const SHARED = resolve(import.meta.dirname, "../../../shared");

/** A path in the folder of vendors' data and reference answers, which may not be redistributed. */
export const shared = (...parts) => join(SHARED, ...parts);

export const oracle = (name) => JSON.parse(readFileSync(shared("oracles", `${name}.json`), "utf8"));

/** A test that needs that folder, and is skipped, saying why, without it. */
export function sharedTest(name, body) {
  test(name, (context) => {
    context.skip(
      !existsSync(SHARED),
      "../shared, with the real data and reference answers, is absent",
    );
    return body(context);
  });
}
