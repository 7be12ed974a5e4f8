import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "../support/process";

// Biome refuses cycles. This is the table in docs/architecture.md.
const BASE = ["data", "schema", "tree"];
const MAY_IMPORT = {
  schemas: ["zod"],
  data: [],
  schema: ["schemas", "data", "zod"],
  tree: ["schemas", "data", "schema", "zod", "immer"],
  read: ["data", "schema", "zod"],
  store: ["schemas", ...BASE, "read", "zod"],
  references: [...BASE, "read", "store", "zod"],
  change: ["schemas", ...BASE, "read", "store", "zod"],
  formats: ["data", "js-yaml", "jsonc-parser"],
  sources: ["schemas", "data", "schema", "read", "store", "references", "formats", "node", "zod", "jiti"],
  settings: ["schemas", ...BASE, "read", "change", "store", "formats", "sources", "node", "zod"],
  flags: ["schemas", ...BASE, "read", "store", "zod", "@openfeature"],
  exchange: ["data", "node"],
  ofrep: ["schemas", "data", "schema", "flags", "exchange"],
  remote: ["schemas", "data", "schema", "read", "store", "formats", "sources", "settings", "node", "zod"],
  etcd: ["schemas", "data", "schema", "store", "sources", "settings", "remote", "node", "zod"],
  fleet: ["schemas", ...BASE, "store", "change", "flags", "zod"],
  postgres: ["schemas", ...BASE, "read", "store", "change", "settings", "remote", "fleet", "zod"],
  managers: ["schemas", "data", "schema", "store", "formats", "sources", "remote", "node", "@aws-sdk"],
  keychain: ["schemas", ...BASE, "read", "change", "store", "formats", "sources", "settings", "node"],
  mirror: [...BASE, "store", "generate"],
  share: ["schemas", ...BASE, "store", "change", "settings", "generate", "mirror"],
  react: ["data", "schema", "tree", "settings", "flags", "mirror", "react"],
  generate: [...BASE, "store", "sources", "zod"],
  admin: [
    "schemas",
    ...BASE,
    "read",
    "store",
    "change",
    "settings",
    "flags",
    "generate",
    "share",
    "exchange",
    "postgres",
  ],
  console: ["schemas", "data", "tree", "change", "postgres", "admin", "preact", "@preact"],
  cli: [
    "schemas",
    ...BASE,
    "read",
    "references",
    "change",
    "store",
    "formats",
    "sources",
    "settings",
    "flags",
    "exchange",
    "ofrep",
    "admin",
    "remote",
    "fleet",
    "etcd",
    "postgres",
    "generate",
    "node",
    "zod",
    "jiti",
    "ajv",
    "pg",
    "package.json",
  ],
};

const placeOf = (path) => path.replace(/^src\//, "").split(/[/:]/)[0];

test.each(Object.entries(MAY_IMPORT))("%s imports only what lies below it", (place, allowed) => {
  const root = place === "schemas" ? place : `src/${place}`;
  const files = readdirSync(join(ROOT, root), { recursive: true }).filter((name) => /\.tsx?$/.test(name));
  const imported = files.flatMap((name) =>
    Array.from(
      readFileSync(join(ROOT, root, name), "utf8").matchAll(/(?:from |import\()"([^"]+)"[;)]/g),
      ([, target]) => placeOf(target.startsWith(".") ? join(root, dirname(name), target) : target),
    ),
  );
  expect(new Set([place, ...imported])).toEqual(new Set([place, ...allowed]));
});

test.each([
  ["zod's internals", /\b_zod\b|schema\/zod"/, "schema"],
  ["the nodes' own members", /\._(?!zod)[a-z]/, "tree"],
])("%s are known to one folder", (_, pattern, owner) => {
  const files = readdirSync(join(ROOT, "src"), { recursive: true }).filter((name) => name.endsWith(".ts"));
  const knowing = files.filter((name) => pattern.test(readFileSync(join(ROOT, "src", name), "utf8")));
  expect(new Set(knowing.map(placeOf))).toEqual(new Set([owner]));
});
