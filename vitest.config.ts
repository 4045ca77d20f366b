import { defineConfig } from "vitest/config";

/** `npm run test:all` adds these. That is too long for every change. */
const SLOW = ["test/deployment/**", "test/workflows/{sweep,limits}.test.ts"];
const all = process.env.npm_lifecycle_event === "test:all";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    globalSetup: ["test/support/home.ts"],
    exclude: all ? [] : SLOW,
    setupFiles: ["test/support/seed.ts"],
    testTimeout: 180_000,
    hookTimeout: 180_000,
    maxWorkers: 3,
  },
});
