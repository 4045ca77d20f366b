import { createRequire } from "node:module";
import { SetupError } from "../core/errors.ts";

const manifest = createRequire(import.meta.url)("esg-rebalancer/package.json");

/**
 * The software that is running, for the record. Dependencies are pinned, so these are the versions
 * installed.
 */
export const VERSIONS: Record<string, string> = {
  "esg-rebalancer": manifest.version,
  node: process.versions.node,
  ...manifest.dependencies,
};

/** Oldest first. src/method/index.ts has each one. */
export const METHOD_VERSIONS = [1, 2];

/**
 * Refuses what a later release stored, or none did. Versions count from 1. `found` is such as
 * "audit.zip has bundle format".
 */
export function refuseUnknown(found: string, version: unknown, newest: number): void {
  if (!Number.isInteger(version) || Number(version) < 1) {
    throw new SetupError(
      `${found} ${JSON.stringify(version) ?? "none"}, which no esg-rebalancer has written. Use a copy that has not been changed.`,
    );
  }
  if (Number(version) > newest) {
    throw new SetupError(
      `${found} ${version}, and this esg-rebalancer knows only up to ${newest}. Upgrade esg-rebalancer.`,
    );
  }
}

/** Whether `release`, such as 1.10.0, came after this one. */
export function isLaterRelease(release: string): boolean {
  return release.localeCompare(manifest.version, "en", { numeric: true }) > 0;
}
