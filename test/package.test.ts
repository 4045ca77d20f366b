/**
 * The tarball, unpacked outside the checkout, with only the dependencies that it declares within
 * reach.
 */
import { execFile } from "node:child_process";
import {
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { dirname, join, resolve } from "node:path";
import { promisify } from "node:util";
import { beforeAll, expect, test } from "vitest";
import manifest from "../package.json" with { type: "json" };
import { query } from "./support/cli.ts";
import { marketFlags, scratchFolder, smallMarket } from "./support/markets.ts";
import { serviceEnv } from "./support/services.ts";

const CHECKOUT = resolve(import.meta.dirname, "..");
const project = join(scratchFolder(), "a user's project");
const installed = join(project, "node_modules", manifest.name);
const execute = promisify(execFile);
const node = (args, env = {}) =>
  execute(process.execPath, args, { cwd: project, env: { ...process.env, ...env } });

beforeAll(async () => {
  mkdirSync(installed, { recursive: true });
  await execute("npm", ["pack", "--ignore-scripts", "--pack-destination", project], {
    cwd: CHECKOUT,
  });
  const tarball = join(project, `${manifest.name}-${manifest.version}.tgz`);
  await execute("tar", ["-xf", tarball, "--strip-components=1"], { cwd: installed });
  for (const name of Object.keys({ ...manifest.dependencies, ...manifest.optionalDependencies })) {
    mkdirSync(dirname(join(project, "node_modules", name)), { recursive: true });
    symlinkSync(join(CHECKOUT, "node_modules", name), join(project, "node_modules", name));
  }
});

test("it holds all that it exports, every migration, and no path of this machine", () => {
  const exported = Object.values(manifest.exports).flatMap((to) =>
    to.default ? Object.values(to) : to,
  );
  const migrations = readdirSync(join(CHECKOUT, "migrations")).map(
    (name) => `./dist/migrations/${name}`,
  );
  expect([...exported, ...migrations].filter((path) => !existsSync(join(installed, path)))).toEqual(
    [],
  );
  const files = readdirSync(join(installed, "dist"), { recursive: true, withFileTypes: true });
  for (const { parentPath, name } of files.filter((entry) => entry.isFile())) {
    const text = readFileSync(join(parentPath, name), "utf8");
    const sourceMap = Buffer.from(
      text.match(/sourceMappingURL=data:\S*base64,(\S+)/)?.[1] ?? "",
      "base64",
    );
    const isLocal = (folder) => `${text}${sourceMap}`.includes(join(CHECKOUT, folder));
    expect(["dist", "node_modules"].filter(isLocal), name).toEqual([]);
  }
});

test("the lock names no registry", () => {
  expect(readFileSync(join(CHECKOUT, "package-lock.json"), "utf8")).not.toMatch(
    /"resolved": "[^"]*:/,
  );
});

test("its command finds no fault with the build or the embedded servers", async () => {
  const { stdout } = await node([join(installed, manifest.bin.rebalancer), "doctor"]);
  expect(stdout).toMatch(/PostgreSQL 17\.\d+, embedded.*Temporal 1\.\d+\.\d+, embedded/s);
});

test("its command says what to do where nothing was built", async () => {
  const unbuilt = join(scratchFolder(), "bin", "rebalancer.mjs");
  cpSync(join(installed, manifest.bin.rebalancer), unbuilt);
  await expect(node([unbuilt])).rejects.toMatchObject({
    code: 1,
    stderr: expect.stringContaining("npm run setup"),
  });
});

test("a strict TypeScript program compiles against its types, and runs a backtest into the database", async () => {
  const [env, [, prices, , esg]] = [await serviceEnv(), marketFlags(smallMarket())];
  writeFileSync(
    join(project, "program.mts"),
    `import { backtest, InputError } from "esg-rebalancer";
     import "esg-rebalancer/numerics";
     let months = 0;
     const { digest, performance } = await backtest(
       { data: ${JSON.stringify({ prices, esg })}, from: "2020-12", lambda: 1, benchmarks: [],
         forecast: { model: "filtered" }, search: { solver: "exact" } },
       { onProgress: (progress) => (months = progress.months) },
     );
     // @ts-expect-error
     const refused = await backtest({ sead: 1 }).catch((error) => error instanceof InputError && error.message);
     // @ts-expect-error
     const cagr: string = performance[0].cagr;
     console.log(JSON.stringify({ digest, cagr, months, refused }));`,
  );
  const compile = [
    join(CHECKOUT, "node_modules/typescript/bin/tsc"),
    "--strict",
    "--module",
    "nodenext",
  ];
  expect((await node([...compile, "program.mts"]).catch((failure) => failure)).stdout).toBe("");

  const { months, refused, ...result } = JSON.parse((await node(["program.mjs"], env)).stdout);
  expect([months, refused]).toEqual([1, expect.stringContaining("Did you mean seed?")]);
  expect(
    await query(
      env,
      "select digest, cagr from runs join performance using (run_id) where strategy = 'lambda-1'",
    ),
  ).toEqual([result]);
});

test("the numerics load neither Temporal nor Postgres", async () => {
  const source = `import { createRequire } from "node:module";
    import { dissimilarity, findFront, Matrix, Random } from "esg-rebalancer/numerics";
    const problem = { covariance: Matrix.diag([1, 3]), dissimilarity: dissimilarity(Matrix.eye(2), [0.02, 0.02]) };
    const { weights } = findFront(problem, { solver: "exact", archive: 2 }, Random.of(1));
    console.log(JSON.stringify({ weights, loaded: Object.keys(createRequire(process.cwd() + "/").cache) }));`;
  const { weights, loaded } = JSON.parse(
    (await node(["--input-type=module", "--eval", source])).stdout,
  );
  expect(weights.flat()).toEqual([0.75, 0.25, 0.5, 0.5].map((weight) => expect.closeTo(weight, 9)));
  expect(loaded.filter((path) => /temporalio|node_modules.pg/.test(path))).toEqual([]);
});
