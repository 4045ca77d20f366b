import { readFileSync } from "node:fs";
import { defineConfig, type Plugin } from "vitest/config";
import { BaseSequencer, type TestSpecification } from "vitest/node";

/** Tests here are unit tests, unless their file is named as slow. */
const UNIT = "test/{config,core,ingest,method}/**/!(*.slow).test.ts";

/** These kill processes, cut connections and fill disks. They are slow, so only CI runs them unasked. */
const FAULTS = [
  "test/workflows/{chaos,durability}.test.ts",
  "test/deployment/{connections,full-disk,scale}.test.ts",
  "test/mandate/crashes.test.ts",
];

/**
 * Files that use servers take longest, so they go first, then the slow ones, and the short ones
 * fill the cores at the end.
 */
class LongestFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]): Promise<TestSpecification[]> {
    const rank = ({ moduleId }: TestSpecification): number => {
      const text = moduleId + readFileSync(moduleId, "utf8");
      return [/\/chaos\//, /\/services\b/, /\.slow\./, /^/].findIndex((sign) => sign.test(text));
    };
    return (await super.sort(files)).sort((a, b) => rank(a) - rank(b));
  }
}

/** Fails a unit test that needs the build or a server, even on a machine that has both. */
const refuseBuildAndServers: Plugin = {
  name: "refuse-build-and-servers",
  enforce: "pre",
  resolveId(path, importer) {
    if (!/^\..*\/(dist\/|support\/(cli|services)\.ts$)/.test(path)) return;
    throw new Error(
      `${importer} imports ${path}, but a unit test runs without the build and without servers. ` +
        "Import from the source, or move the test to a folder such as test/cli or test/db.",
    );
  },
};

/**
 * A test's process is short-lived, and Node 20 spends a third of its time optimising code that will
 * hardly run again. This makes it wait 30 times as long. The commands that tests start take it too.
 */
const execArgv = process.versions.node.startsWith("20.") ? ["--interrupt-budget=2000000"] : [];

const common = {
  execArgv,
  setupFiles: ["test/support/seed.ts"],
  testTimeout: 180_000,
  hookTimeout: 180_000,
  // The build is plain JavaScript, which Node loads and runs faster by itself.
  server: { deps: { external: [/\/dist\/.*\.js$/] } },
};

export default defineConfig({
  test: {
    globalSetup: ["test/support/home.ts"],
    // A file's tests are shuffled, so that none comes to depend on another. SEED picks the order.
    sequence: {
      sequencer: LongestFirst,
      shuffle: { files: false, tests: true },
      seed: Number(process.env.SEED ?? 1),
    },
    // Much of a test's time is spent waiting for a server, so it takes four to keep two cores busy.
    maxWorkers: 4,
    projects: [
      {
        plugins: [refuseBuildAndServers],
        // Files share processes, which halves the CPU time: modules load and warm up only once.
        test: { ...common, name: "unit", include: [UNIT], isolate: false },
      },
      {
        test: {
          ...common,
          name: "integration",
          include: ["test/**/*.test.ts"],
          exclude: [UNIT, ...FAULTS],
        },
      },
      { test: { ...common, name: "faults", include: FAULTS } },
    ],
  },
});
