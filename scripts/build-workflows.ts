/**
 * Bundles the compiled workflows, which would otherwise cost every start two seconds, and puts the
 * migrations beside them.
 */
import { cpSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { bundleWorkflowCode, DefaultLogger } from "@temporalio/worker";

const { code } = await bundleWorkflowCode({
  workflowsPath: resolve("dist/workflows/index.js"),
  logger: new DefaultLogger("WARN"),
  // The worker needs the source map, but neither the sources' text nor the folders of the machine
  // that built it.
  webpackConfigHook: (config) => ({
    ...config,
    devtool: "inline-nosources-source-map",
    output: {
      ...config.output,
      devtoolModuleFilenameTemplate: ({ resourcePath }: { resourcePath: string }) =>
        resourcePath.replace(process.cwd(), "."),
    },
  }),
});
writeFileSync("dist/workflows/bundle.cjs", code);
cpSync("migrations", "dist/migrations", { recursive: true });
