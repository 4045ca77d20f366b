import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    globalSetup: ["test/support/home.ts"],
    // These start whole clusters and fill disks. `npm run test:slow` runs them.
    exclude: process.env.npm_lifecycle_event === "test:slow" ? [] : ["test/deployment/**"],
    setupFiles: ["test/support/seed.ts"],
    testTimeout: 180_000,
    hookTimeout: 180_000,
    maxWorkers: 3,
  },
});
