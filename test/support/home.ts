import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

/**
 * Gives the whole run one home, so that its files share servers and never touch the developer's
 * own.
 */
export default function setup() {
  const home = mkdtempSync(join(tmpdir(), "rebalancer-test-"));
  Object.assign(process.env, { REBALANCER_HOME: home, DATABASE_URL: "", TEMPORAL_ADDRESS: "" });
  return () => rmSync(home, { recursive: true, force: true, maxRetries: 5 });
}
