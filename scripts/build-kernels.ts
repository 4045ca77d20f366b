/**
 * Compiles each `src/core/kernels/assembly/NAME.kernel.ts` to WebAssembly and writes it as the
 * module `src/core/kernels/NAME.wasm.ts`, so that the core loads it without reading a file. A
 * module that was made from the same sources by the same compiler is kept.
 */
import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { promisify } from "node:util";

const KERNELS = "src/core/kernels";
const SOURCES = `${KERNELS}/assembly`;
const SUFFIX = ".kernel.ts";
const COMPILER = "node_modules/assemblyscript";
// Relaxed SIMD stays off: its results differ between processors.
const FLAGS =
  "-O3 --noAssert --uncheckedBehavior always --runtime stub --enable simd --use abort=".split(" ");

const files = readdirSync(SOURCES).sort();
const inputs = [
  import.meta.filename,
  `${COMPILER}/package.json`,
  ...files.map((file) => `${SOURCES}/${file}`),
];
const digest = createHash("sha256").update(Buffer.concat(inputs.map((file) => readFileSync(file))));
const heading = `// Made by scripts/build-kernels.ts from ${digest.digest("hex")}\n`;

async function build(name: string): Promise<void> {
  const [binary, module] = [`${KERNELS}/${name}.wasm`, `${KERNELS}/${name}.wasm.ts`];
  if (existsSync(module) && readFileSync(module, "utf8").startsWith(heading)) return;
  // In a process of its own: loading the compiler through tsx takes longer than compiling. Without
  // the first flag, the compiler starts itself again to add it.
  const compile = [
    "--enable-source-maps",
    `${COMPILER}/bin/asc.js`,
    `${SOURCES}/${name}${SUFFIX}`,
    "-o",
    binary,
  ];
  await promisify(execFile)(process.execPath, [...compile, ...FLAGS]);
  const base64 = readFileSync(binary, "base64");
  rmSync(binary);
  writeFileSync(
    module,
    `${heading}export default new WebAssembly.Module(Buffer.from("${base64}", "base64"));\n`,
  );
}

await Promise.all(
  files.filter((file) => file.endsWith(SUFFIX)).map((file) => build(file.slice(0, -SUFFIX.length))),
);
