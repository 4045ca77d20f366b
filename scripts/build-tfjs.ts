/**
 * Builds the native binding of `@tensorflow/tfjs-node` without its install script, which downloads
 * from Google and so fails behind a firewall. TensorFlow's libraries come from its PyPI wheel
 * instead. For Linux on x86-64; it needs pip, unzip, a C++ compiler and Node's headers.
 */
import { execFileSync } from "node:child_process";
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { dirname, join, resolve } from "node:path";
import { SetupError } from "../src/core/errors.ts";

const WHEEL =
  "tensorflow-cpu==2.12.0 --hash=sha256:e8c7047552a2d759f3e65ac13e36dd24bb5fec2e6576e848287811ec44b3d62f";
// Only C++ is taken from the wheel, so the one for Python 3.11 serves whichever Python is
// installed.
const PIP_DOWNLOAD =
  "-m pip download --no-deps --only-binary :all: --python-version 3.11 --platform manylinux2014_x86_64";
const LIBRARIES = ["libtensorflow_cc.so.2", "libtensorflow_framework.so.2"];
const PACKAGE = resolve(import.meta.dirname, "../node_modules/@tensorflow/tfjs-node");
const NODE_HEADERS = resolve(dirname(process.execPath), "../include/node");

function run(program: string, args: string[], cwd: string): void {
  try {
    execFileSync(program, args, { cwd, stdio: "inherit" });
  } catch (cause) {
    throw new SetupError(`${program} failed or is not installed. Fix that and run this again.`, {
      cause,
    });
  }
}

function unpackWheel(scratch: string): void {
  writeFileSync(join(scratch, "wheel.txt"), WHEEL);
  run("python3", [...PIP_DOWNLOAD.split(" "), "-r", "wheel.txt"], scratch);
  const wheels = readdirSync(scratch).filter((file) => file.endsWith(".whl"));
  const wanted = [...LIBRARIES, "include/tensorflow/*"].map((path) => `tensorflow/${path}`);
  run("unzip", ["-q", wheels[0], ...wanted], scratch);
}

function compile(scratch: string): void {
  // The binding keeps one unguarded set for the whole process, which two worker threads would
  // corrupt.
  const backend = readFileSync(join(PACKAGE, "binding/tfjs_backend.cc"), "utf8");
  writeFileSync(
    join(scratch, "backend.cc"),
    backend.replace("static std::set<", "static thread_local std::set<"),
  );
  const flags =
    "-O2 -w -shared -fPIC -std=c++17 -DNAPI_VERSION=8 -Wl,-rpath,$ORIGIN -Ltensorflow -o tfjs_binding.node";
  const includes = [NODE_HEADERS, "tensorflow/include", join(PACKAGE, "binding")].map(
    (folder) => `-I${folder}`,
  );
  const sources = ["backend.cc", join(PACKAGE, "binding/tfjs_binding.cc")];
  const libraries = LIBRARIES.map((library) => `-l:${library}`);
  run(
    process.env.CXX ?? "c++",
    [...flags.split(" "), ...includes, ...sources, ...libraries],
    scratch,
  );
}

function build(): void {
  if (process.platform !== "linux" || process.arch !== "x64") {
    throw new SetupError(
      "This builds for Linux on x86-64 only. Elsewhere, run: npm install --no-save @tensorflow/tfjs-node@4.22.0",
    );
  }
  if (!existsSync(PACKAGE))
    throw new SetupError(
      `${PACKAGE} is missing. Run: npm install --no-save --ignore-scripts @tensorflow/tfjs-node@4.22.0`,
    );
  if (!existsSync(NODE_HEADERS))
    throw new SetupError(`${NODE_HEADERS} is missing. Install Node's headers.`);
  const scratch = mkdtempSync(join(PACKAGE, "build-"));
  try {
    unpackWheel(scratch);
    compile(scratch);
    const target = join(PACKAGE, "lib/napi-v8");
    mkdirSync(target, { recursive: true });
    for (const library of LIBRARIES)
      renameSync(join(scratch, "tensorflow", library), join(target, library));
    renameSync(join(scratch, "tfjs_binding.node"), join(target, "tfjs_binding.node"));
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

try {
  build();
  const { backend } = await import("../src/core/forecast/tensorflow.ts");
  if (backend !== "tensorflow")
    throw new SetupError(`The binding does not load. To see why, run: node ${PACKAGE}`);
  console.log("The tfjs engine now runs on native TensorFlow.");
} catch (error) {
  if (!(error instanceof SetupError)) throw error;
  console.error(error.message);
  process.exitCode = 1;
}
