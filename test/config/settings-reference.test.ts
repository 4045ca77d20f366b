/** Writes docs/settings-reference.md from the settings' JSON Schema. */
import { isDeepStrictEqual } from "node:util";
import { expect, test } from "vitest";
import { stringify } from "yaml";
import { jsonSchema } from "../../src/config/json-schema.ts";
import { settingsSchema } from "../../src/config/settings.ts";

const OPENING = `# Settings reference

Use this page to look up any setting. [Settings and runs](settings.md) shows how to write and override them. A single value
may stand for a list of one. Where the default is blank, the setting is off or its description gives the default. In a key,
\`NAME\` is a name of yours, and \`[]\` is each item of a list. This page is generated from the settings' schema.
`;

/** The page that explains each section. */
const GUIDES = {
  data: "[Data](data.md)",
  window: "[The strategy](method.md#the-calendar-and-the-window)",
  esg: "[Data](data.md#load-esg-ratings-or-risk-scores)",
  metrics: "[Carbon and other metrics](metrics.md)",
  delisting: "[The strategy](method.md#halts-and-delistings)",
  bootstrap: "[The strategy](method.md#risk-estimates)",
  forecast: "[The tail risk forecast](forecast.md)",
  search: "[The optimiser](search.md)",
  constraints: "[Constraints and costs](constraints.md)",
  selection: "[The strategy](method.md#choose-the-selection-rule)",
  fees: "[Constraints and costs](constraints.md#set-trading-costs)",
  mandate: "[Running a mandate](operations.md)",
};

const schema = jsonSchema();
/** The JSON Schema lacks the default of a setting whose value is transformed, such as `lambda`. */
const defaults = settingsSchema.parse({});
/** All the sources under `data` share these options, which are listed once. */
const sourceOptions = schema.properties.data.properties.prices.anyOf.find(
  ({ properties }) => properties,
);
const isSource = ({ anyOf = [] }) => anyOf.some((form) => isDeepStrictEqual(form, sourceOptions));
const code = (value) => `\`${stringify(value, { collectionStyle: "flow", lineWidth: 0 }).trim()}\``;

function describeRange({ minimum, exclusiveMinimum, maximum, exclusiveMaximum }) {
  // zod gives every integer the greatest safe one as a maximum.
  const highest = maximum === Number.MAX_SAFE_INTEGER ? undefined : maximum;
  return Object.entries({
    from: minimum,
    above: exclusiveMinimum,
    to: highest,
    "to below": exclusiveMaximum,
  })
    .filter(([, bound]) => bound !== undefined)
    .map(([word, bound]) => ` ${word} ${bound.toLocaleString("en", { useGrouping: "min2" })}`)
    .join("");
}

function describeType(setting) {
  const { type, anyOf, items, properties, format } = setting;
  if (isSource(setting)) return "[source](#source-options)";
  if (setting.enum) return setting.enum.map(code).join(", ");
  if (anyOf) return [...new Set(anyOf.map(describeType))].join(" or ");
  if (items) return `list (${describeType(items)})`;
  if (type === "object")
    return properties ? `\`{ ${Object.keys(properties).join(", ")} }\`` : "map";
  if (type === "string") return format ?? "text";
  return `${type}${describeRange(setting)}`;
}

/** A row for the setting, and one for each that is described within it. */
function tableRows(key, setting) {
  const { description, anyOf = [], items = {}, additionalProperties: entry } = setting;
  const value = setting.default ?? key.split(".").reduce((at, name) => at?.[name], defaults);
  const fallback = value === undefined ? "" : code(value);
  const forms = isSource(setting) ? [] : [setting, ...anyOf];
  return [
    `| \`${key}\` | ${describeType(setting)} | ${fallback} | ${description ?? ""} |`,
    ...forms.flatMap((form) => rowsWithin(`${key}.`, form)),
    ...(items.anyOf ?? [items]).flatMap((form) => rowsWithin(`${key}[].`, form)),
    ...rowsWithin(`${key}.NAME.`, entry || {}),
  ];
}

function rowsWithin(prefix, { properties = {} }) {
  return Object.entries(properties).flatMap(([key, child]) => tableRows(prefix + key, child));
}

function section(title, introduction, rows) {
  const table = ["| Setting | Type | Default | Description |", "|---|---|---|---|", ...rows];
  return `## ${title}\n\n${introduction}\n\n${table.join("\n")}\n`;
}

function referencePage() {
  const settings = Object.entries(schema.properties);
  const general = settings.filter(([, { properties }]) => !properties);
  const groups = settings.filter(([, { properties }]) => properties);
  return [
    OPENING,
    section(
      "General",
      "These go at the top level of the file.",
      general.flatMap(([key, setting]) => tableRows(key, setting)),
    ),
    ...groups.map(([key, group]) =>
      section(
        key,
        [group.description, GUIDES[key] && `See ${GUIDES[key]}.`].filter(Boolean).join(" "),
        rowsWithin(`${key}.`, group),
      ),
    ),
    section(
      "Source options",
      "A source under `data` is a path or URL, or a map of these options, as in `prices: { path: book.xlsx, sheet: Daily }`. All but `index` and `riskFree` can [combine a list of sources](data.md#combine-several-markets).",
      rowsWithin("", sourceOptions),
    ),
  ].join("\n");
}

test("docs/settings-reference.md is up to date; vitest --update writes it", async () => {
  await expect(referencePage()).toMatchFileSnapshot("../../docs/settings-reference.md");
});

test("it has the description of every setting, however deeply nested", () => {
  const page = referencePage();
  const descriptions = JSON.stringify(schema).match(/(?<="description":)"(\\.|[^"])*"/g);
  expect(descriptions.filter((text) => !page.includes(JSON.parse(text)))).toEqual([]);
});
