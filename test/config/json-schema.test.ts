import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { z } from "zod";
import { editorSchema, jsonSchema } from "../../src/config/json-schema.ts";
import { template } from "../../src/config/template.ts";

const takes = (text) => z.fromJSONSchema(editorSchema()).safeParse(parse(text)).success;

test("settings.schema.json is up to date; vitest --update writes it", async () => {
  await expect(`${JSON.stringify(editorSchema(), null, 2)}\n`).toMatchFileSnapshot(
    "../../settings.schema.json",
  );
});

test("every setting has a description, which the reference and `init` show", () => {
  const undescribed = ({ properties = {}, items, additionalProperties, anyOf = [] }) => [
    ...Object.keys(properties).filter((key) => !properties[key].description),
    ...[...Object.values(properties), items, additionalProperties, ...anyOf]
      .filter(Boolean)
      .flatMap(undescribed),
  ];
  expect(undescribed(jsonSchema())).toEqual([]);
});

test.each([
  ...readdirSync("examples").map((file) => readFileSync(`examples/${file}`, "utf8")),
  template(),
  "{ esg: { breaks: [2019-12-01] }, constraints: { metrics: { carbon: { maxRatio: [0.5, 0.7] } } } }",
  "{ seed: [1, 2], lambda: 0.5, window: { months: [36, 48] }, constraints: [{}, { maxWeight: 0.1, exclude: 7203 }] }",
])("an editor takes the settings %#", (text) => {
  expect(takes(text)).toBe(true);
});

test.each([
  "serach: {}",
  "lambda: 2",
  "constraints: { groups: { Energy: { max: 2 } } }",
  "seed: [1, one]",
  "search: { solver: best }",
  "data: { esg: { sheat: 1 } }",
])("an editor refuses %s", (text) => {
  expect(takes(text)).toBe(false);
});
