import { createRequire } from "node:module";

const { version, dependencies } = createRequire(import.meta.url)("esg-rebalancer/package.json");

/** The software that is running, for the record. Dependencies are pinned, so these are the versions installed. */
export const VERSIONS: Record<string, string> = {
  "esg-rebalancer": version,
  node: process.versions.node,
  ...dependencies,
};
