import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

const source = (name: string): string => fileURLToPath(new URL(`src/${name}.ts`, import.meta.url));

const SLOW = ["test/integration/**/*.test.ts", "test/package/**/*.test.ts"];
// These wait for no server and watch no clock, so a busy machine cannot fail them.
const UNTIMED = [
  "test/package/**/*.test.ts",
  "test/integration/{large,models,oracles}/*.test.ts",
  "test/integration/cli/!(serve|run|slips|store*).test.ts",
];
// For a file that calls `vi.mock`, which cannot replace what an earlier file has imported.
const ISOLATED = "test/**/*.isolated.test.ts";
const PACKAGES = "**/node_modules/**";
// More than a small machine has cores, since many tests wait for a timer or the disk.
const maxWorkers = 4;

export default defineConfig({
  // Tests import the public entry points by name. The processes that they start get the build.
  resolve: {
    alias: [
      { find: /^conftree$/, replacement: source("index") },
      { find: /^conftree\/(\w+)$/, replacement: source("$1") },
    ],
  },
  test: {
    testTimeout: 60_000,
    hookTimeout: 60_000,
    projects: [
      {
        extends: true,
        test: {
          name: "unit",
          include: ["test/**/*.test.ts"],
          exclude: [...SLOW, ISOLATED, PACKAGES],
          maxWorkers,
          // A worker imports the library once for all its files, so a test must put back what it changes.
          isolate: false,
          restoreMocks: true,
          unstubEnvs: true,
          unstubGlobals: true,
        },
      },
      {
        extends: true,
        test: { name: "isolated", include: [ISOLATED], exclude: [...SLOW, PACKAGES], maxWorkers },
      },
      {
        extends: true,
        test: {
          name: "integration-side-by-side",
          include: UNTIMED,
          maxWorkers: 2,
          sequence: { groupOrder: 1 },
        },
      },
      {
        extends: true,
        test: {
          name: "integration",
          include: SLOW,
          exclude: [...UNTIMED, PACKAGES],
          sequence: { groupOrder: 2 },
          fileParallelism: false,
          typecheck: {
            enabled: true,
            include: ["test/types/*.test-d.ts"],
            tsconfig: "test/types/tsconfig.json",
          },
        },
      },
    ],
  },
});
