import { createRequire } from "node:module";
import { SetupError } from "../core/errors.ts";

const manifest = createRequire(import.meta.url)("esg-rebalancer/package.json");

/** The software that is running, for the record. Dependencies are pinned, so these are the versions installed. */
export const VERSIONS: Record<string, string> = {
  "esg-rebalancer": manifest.version,
  node: process.versions.node,
  ...manifest.dependencies,
};

/** Refuses what a later release stored. `found` is such as "audit.zip has bundle format". */
export function refuseNewer(found: string, version: number, newest: number): void {
  if (version > newest) {
    throw new SetupError(
      `${found} ${version}, and this esg-rebalancer knows only up to ${newest}. Upgrade esg-rebalancer.`,
    );
  }
}
