#!/usr/bin/env node
// This file needs no build, so that the command exists even where there was none. Otherwise `npx rebalancer` would
// look for that name in the registry, where it is not ours.
import { existsSync } from "node:fs";

const main = new URL("../dist/src/cli/main.js", import.meta.url);
if (existsSync(main)) await import(main.href);
else {
  console.error(`esg-rebalancer is not built. In a checkout, run "npm run setup".
Installing from git with --ignore-scripts leaves it so. Run "npm uninstall esg-rebalancer" and install it without that
flag, or run "npm run setup" and "npm pack" in a clone and install the .tgz file, which needs no script.`);
  process.exitCode = 1;
}
