/**
 * Compiles each `src/core/kernels/assembly/NAME.kernel.ts` to WebAssembly and writes it as the module
 * `src/core/kernels/NAME.wasm.ts`, so that the core loads it without reading a file. Names given as
 * arguments limit the build to those kernels.
 */
import { readdirSync, writeFileSync } from "node:fs";
import asc from "assemblyscript/asc";

const KERNELS = "src/core/kernels";
const SUFFIX = ".kernel.ts";
// Relaxed SIMD stays off: its results differ between processors.
const FLAGS = ["-O3", "--noAssert", "--uncheckedBehavior", "always", "--runtime", "stub", "--enable", "simd"];

async function compile(name: string): Promise<Uint8Array> {
  let binary: Uint8Array = new Uint8Array();
  const { error, stderr } = await asc.main(
    [`${KERNELS}/assembly/${name}${SUFFIX}`, "-o", name, "--use", "abort=", ...FLAGS],
    {
      writeFile: (_path: string, contents: Uint8Array | string): void => {
        binary = contents as Uint8Array;
      },
    },
  );
  if (error) throw new Error(`The kernel ${name} does not compile:\n${stderr}`);
  return binary;
}

const all = readdirSync(`${KERNELS}/assembly`).flatMap((file) =>
  file.endsWith(SUFFIX) ? file.slice(0, -SUFFIX.length) : [],
);
for (const name of process.argv.length > 2 ? process.argv.slice(2) : all) {
  const base64 = Buffer.from(await compile(name)).toString("base64");
  writeFileSync(
    `${KERNELS}/${name}.wasm.ts`,
    `export default new WebAssembly.Module(Buffer.from("${base64}", "base64"));\n`,
  );
}
