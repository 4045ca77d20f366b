import { defineConfig } from "vitest/config";

/** `npm run test:all` adds these, and takes the mandate through five years, not one. That is too long for every change. */
const SLOW = ["test/deployment/**", "test/workflows/{sweep,limits}.test.ts"];
const all = process.env.npm_lifecycle_event === "test:all";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    globalSetup: ["test/support/home.ts"],
    exclude: all ? [] : SLOW,
    env: { MANDATE_MONTHS: all ? "60" : "12" },
    setupFiles: ["test/support/seed.ts"],
    testTimeout: 180_000,
    hookTimeout: 180_000,
    maxWorkers: 3,
  },
});
