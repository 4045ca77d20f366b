import { describe, expect, test } from "vitest";
import { z } from "zod";
import { settingsSchema } from "../../src/config/settings.ts";
import { METHOD_VERSIONS } from "../../src/config/versions.ts";
import { digestValue } from "../../src/core/encoding.ts";
import { methodFor } from "../../src/method/index.ts";
import { NEWEST } from "../../src/method/method.ts";
import { readSettings } from "../../src/method/read.ts";
import { method1 } from "../../src/method/v1/index.ts";

test("every version has its method, and any other is refused", () => {
  expect(METHOD_VERSIONS.map((version) => methodFor(version).version)).toEqual(METHOD_VERSIONS);
  expect(() => methodFor(NEWEST.version + 1)).toThrow("Upgrade esg-rebalancer");
  expect(() => readSettings(undefined, [], { method: 9 })).toThrow("method is 9. Give one of 1, 2");
});

describe("method 1, after a later version has changed a default and added a setting,", () => {
  const later = method1({
    ...NEWEST,
    settingsSchema: z.object({
      ...settingsSchema.shape,
      seed: z.number().default(7),
      leverage: z.number().default(1),
    }),
  });

  test("has the defaults of release 0.1, and no other setting in its digest", () => {
    // That release's digest of its own default settings.
    expect(digestValue(later.decisiveSettings(later.settingsSchema.parse({})))).toBe(
      "d81874e2e6fce83999277fce2fa958cf8b95cbd760d539f9d1ea97f2cf9ca6f6",
    );
  });

  test("refuses the new setting", () => {
    expect(later.settingsSchema.safeParse({ leverage: 2 }).error.message).toContain(
      "leave out leverage",
    );
  });
});
