/** Any input ends in a result or a clear refusal. For a longer search, set FUZZ_RUNS and SEED. */
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { unzipSync, zipSync } from "fflate";
import { expect, test } from "vitest";
import { isDate } from "../../src/core/market/dates.ts";
import { buildWorkbook, FOUR_PRICES_CSV, fileOf, read } from "./support.ts";

const numRuns = Number(process.env.FUZZ_RUNS ?? 150);
const path = fileOf("");
const repository = (file) => readFileSync(join(import.meta.dirname, "../..", file));

const WORDS = [
  ..."date Date t year from to ticker symbol Code field close c value score RF Mkt-RF".split(" "),
  ..."LOW PI P BP VOD BP(RI) Close_BP columns data index meta constructor __proto__".split(" "),
  ..."2024-01-30 2024-01-31 31/01/2024 01/02/03 2024 202401 45322 1706659200".split(" "),
  ..."2024-01-30T23:00:00Z 9999-99-99T99:99Z 0 1 -1 1.5 1,234 1e99 5% 0911 AA add".split(" "),
  ...["", " ", "NA", "#REF!", "...", "é", '"', ",", ";", "\t", "\n", "\0", "{", "]", "<", "\\"],
];
const word = fc.constantFrom(...WORDS);

const TEXTS = [
  ...[...String(repository("docs/data.md")).matchAll(/```csv \w+\n(.*?)```/gs)].map((m) => m[1]),
  "            open  close\nbegin\n2023-03-01  51.0   51.1\n2023-03-02  52.0   52.1",
  "Notes\n,Mkt-RF,RF\n202112,1.0,0.4\n202201,-2.0,0.4\n,Mkt-RF,RF\n2021,9.0,4.9",
  '{"meta":{"symbol":"BP"},"timestamp":[1706572800],"indicators":{"quote":[{"close":[1.5]}]}}',
  '{"date":"2024-01-30","ticker":"BP","close":1.5}\n{"date":"2024-01-31","ticker":"BP","close":2}',
  '{"columns":["BP"],"index":["2024-01-30"],"data":[[1.5]]}',
];
const WORKBOOK = buildWorkbook({
  Prices: [
    ["date", "BP"],
    [{ date: "2024-01-30" }, 465.2],
    [{ date: "2024-01-31" }, { xml: "<f>B2</f><v>4</v>" }],
  ],
});
const PARQUET = ["polars", "pyarrow"].map((peer) => repository(`test/fixtures/${peer}.parquet`));

/** Up to four edits, each of which overwrites a byte, or puts a word in place of a few. */
const damaged = (samples) =>
  fc
    .tuple(
      fc.constantFrom(...samples),
      fc.array(fc.tuple(fc.noBias(fc.nat()), fc.oneof(fc.noBias(fc.nat(255)), word), fc.nat(12)), {
        minLength: 1,
        maxLength: 4,
      }),
    )
    .map(([sample, edits]) => {
      let bytes = Buffer.from(sample);
      for (const [place, edit, length] of edits) {
        const at = place % (bytes.length || 1);
        if (typeof edit === "number") bytes[at] = edit;
        else
          bytes = Buffer.concat([
            bytes.subarray(0, at),
            Buffer.from(edit),
            bytes.subarray(at + length),
          ]);
      }
      return bytes;
    });

const parts = unzipSync(WORKBOOK);
const { json } = fc.letrec((tie) => ({
  json: fc.oneof(
    { maxDepth: 4 },
    fc.oneof(word, fc.constantFrom(null, true, 1.5, 1706572800, 1e300)),
    fc.array(tie("json"), { maxLength: 3 }),
    fc.dictionary(word, tie("json"), { maxKeys: 3 }),
  ),
}));

const INPUTS = {
  "damaged text": damaged(TEXTS),
  "tables of any cells": fc
    .tuple(
      fc.array(fc.array(word, { maxLength: 4 }), { maxLength: 6 }),
      fc.constantFrom(",", ";", " "),
    )
    .map(([rows, separator]) => rows.map((cells) => cells.join(separator)).join("\n")),
  "any JSON": fc
    .array(json, { minLength: 1, maxLength: 2 })
    .map((values) => values.map((value) => JSON.stringify(value)).join("\n")),
  "a workbook with damaged XML": fc
    .constantFrom(...Object.keys(parts))
    .chain((name) => damaged([parts[name]]).map((part) => zipSync({ ...parts, [name]: part }))),
  "damaged archives": damaged([WORKBOOK, gzipSync(FOUR_PRICES_CSV)]),
  "damaged Parquet": damaged(PARQUET),
};

test.each(Object.entries(INPUTS))("%s", (_, input) =>
  fc.assert(
    fc.asyncProperty(
      input,
      fc.constantFrom("prices", "esg", "index", "membership", "riskFree", "mapping"),
      async (content, role) => {
        writeFileSync(path, content);
        const { market, error } = await read({ [role]: path }).catch((error) => ({ error }));
        if (error?.name !== "InputError" && error) throw error;
        if (error) return void expect(error.message).toMatch(/data\.csv/);
        for (const { dates, assets, values } of Object.values(market)) {
          expect(dates.filter(isDate)).toEqual([...new Set(dates)].sort());
          expect(values).toHaveLength(dates.length * assets.length);
          expect(values.some((value) => Math.abs(value) === Infinity)).toBe(false);
        }
      },
    ),
    { numRuns },
  ),
);
