/** The linter's rules on imports, tried on files that break them. */
import { spawnSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join, posix, resolve } from "node:path";
import { expect, test } from "vitest";
import config from "../biome.json" with { type: "json" };
import { scratchFolder } from "./support/markets.ts";

const BIOME = resolve(import.meta.dirname, "../node_modules/@biomejs/biome/bin/biome");

/** The table of docs/architecture.md, from the top. */
const LAYERS = [
  ["src/cli"],
  ["src/report", "src/audit", "src/server", "src/client"],
  ["src/worker", "src/services"],
  ["workflows"],
  ["activities"],
  ["src/mandate"],
  ["db"],
  ["src/method", "src/ingest"],
  ["src/config", "src/network"],
  ["src/core"],
];

/** The files that `rule` refuses. */
function refused(rule, files) {
  const cwd = scratchFolder();
  for (const [file, text] of Object.entries({
    ...files,
    "biome.json": JSON.stringify({ ...config, vcs: {} }),
  })) {
    mkdirSync(dirname(join(cwd, file)), { recursive: true });
    writeFileSync(join(cwd, file), text);
  }
  const lint = [BIOME, "lint", "--reporter=github", "--max-diagnostics=none"];
  const { stdout } = spawnSync(process.execPath, lint, { cwd, encoding: "utf8" });
  return [...stdout.matchAll(new RegExp(`^::error title=\\S*/${rule},file=([^,]+)`, "gm"))]
    .map(([, file]) => posix.relative(cwd, posix.resolve(cwd, file)))
    .sort();
}

test("an import up the table is refused, as is any but the activities' by a workflow", () => {
  const depth = (folder) => LAYERS.findIndex((layer) => layer.includes(folder));
  const imports = LAYERS.flat().flatMap((from) =>
    LAYERS.flat().map((to) => ({
      file: `${from}/to-${posix.basename(to)}.ts`,
      text: `import type { A } from "${posix.relative(from, to) || "."}/index.ts";\nexport type B = A;`,
      wrong: depth(to) < depth(from) || (from === "workflows" && depth(to) > depth("activities")),
    })),
  );
  expect(
    refused(
      "noRestrictedImports",
      Object.fromEntries(imports.map(({ file, text }) => [file, text])),
    ),
  ).toEqual(imports.flatMap(({ file, wrong }) => (wrong ? file : [])).sort());
});

test("the core may import no file system, database or Temporal", () => {
  const names = [
    "node:fs",
    "node:fs/promises",
    "pg",
    "drizzle-orm/pg-core",
    "@temporalio/common/proto-utils",
  ];
  const files = Object.fromEntries(
    names.map((name, i) => [`src/core/${i}.ts`, `await import("${name}");`]),
  );
  expect(refused("noRestrictedImports", files)).toEqual(Object.keys(files));
});

test("a cycle is refused, even one of types", () => {
  const files = {
    "db/a.ts": 'import { b } from "./b.ts";\nexport type A = number;\nexport const a = b;',
    "db/b.ts": 'import type { A } from "./a.ts";\nexport const b: A = 1;',
  };
  expect(refused("noImportCycles", files)).toEqual(Object.keys(files));
});
