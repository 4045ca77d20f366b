import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { TestProject } from "vitest/node";

/**
 * Gives the whole run one home, so that its files share servers and never touch the developer's
 * own, and one folder for scratch files. Both are removed when the run ends.
 */
export default function setup(project: TestProject) {
  const [home, scratch] = ["test", "scratch"].map((name) =>
    mkdtempSync(join(tmpdir(), `rebalancer-${name}-`)),
  );
  Object.assign(process.env, { REBALANCER_HOME: home, DATABASE_URL: "", TEMPORAL_ADDRESS: "" });
  project.provide("scratch", scratch);
  return () => {
    for (const folder of [home, scratch])
      rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  };
}
