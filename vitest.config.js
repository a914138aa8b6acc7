import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    setupFiles: ["test/services/setup.js"],
    testTimeout: 60_000,
    hookTimeout: 120_000,
  },
});
