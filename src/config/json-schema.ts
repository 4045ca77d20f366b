/** The settings as a JSON Schema. */
import { z } from "zod";
import { settingsSchema } from "./settings.ts";

export interface JsonSchema {
  $ref?: string;
  type?: string | string[];
  description?: string;
  properties?: Record<string, JsonSchema>;
  /** Of a record, whose keys are the user's own names or those of `propertyNames`. */
  additionalProperties?: JsonSchema | false;
  propertyNames?: { enum?: string[] };
  items?: JsonSchema;
  anyOf?: JsonSchema[];
}

/** The settings of one run. */
export function jsonSchema(): JsonSchema {
  return z.toJSONSchema(settingsSchema, {
    io: "input",
    unrepresentable: "any",
    target: "draft-7",
  }) as JsonSchema;
}

/**
 * `settings.schema.json`, for editors. In a file, a list may stand for any one value, and one value
 * for a list.
 */
export function editorSchema(): JsonSchema {
  const definitions: Record<string, JsonSchema> = {};
  const names = new Map<string, string>();

  function lenient({ description, ...schema }: JsonSchema, key: string): JsonSchema {
    // The sources of data all have one shape, which is written once.
    const name = names.get(JSON.stringify(schema)) ?? key;
    names.set(JSON.stringify(schema), name);
    definitions[name] ??= within(schema, `${name}.`);
    const own = { $ref: `#/definitions/${name}` };
    return { description, anyOf: [own, schema.items ?? { type: ["array", "null"], items: own }] };
  }

  function within({ properties, anyOf, ...rest }: JsonSchema, prefix: string): JsonSchema {
    const entries = Object.entries(properties ?? {}).map(([key, child]) => [
      key,
      lenient(child, prefix + key),
    ]);
    const { additionalProperties: entry } = rest;
    return {
      ...rest,
      additionalProperties: entry && lenient(entry, `${prefix}NAME`),
      properties: properties && Object.fromEntries(entries),
      anyOf: anyOf?.map((branch) => within(branch, prefix)),
    };
  }

  return JSON.parse(JSON.stringify({ ...within(jsonSchema(), ""), definitions }));
}
