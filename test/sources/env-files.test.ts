import { field } from "conftree";
import { envFiles, file, loadConfigSync } from "conftree/node";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { z } from "zod";
import { folder } from "../support/folder";
import { linesOf, problems, reports } from "../support/problems";

function load(files, { schema, watch, ...options } = {}) {
  const place = folder(files);
  const { warnings, handlers } = reports();
  const config = loadConfigSync({
    schema,
    watch,
    sources: [envFiles({ cwd: place.root, env: {}, ...options })],
    ...handlers,
  });
  onTestFinished(() => config.close());
  return { ...place, config, warnings, values: config.snapshot() };
}

const FOUR = {
  ".env": "A=1",
  ".env.local": "A=2",
  ".env.prod": "A=3",
  ".env.prod.local": "A=4",
  ".env.dev": "A=5",
};

test("explain lists the real variable and then each file's line", () => {
  const { config } = load(FOUR, { schema: { a: z.int() }, env: { NODE_ENV: "prod", A: "9" } });
  const { overridden, ...winner } = config.explain("a");
  expect(
    linesOf([winner, ...overridden].map(({ value, origin }) => ({ origin, path: [], message: `${value}` }))),
  ).toEqual(["A  9", ".env.prod.local:1:3  4", ".env.prod:1:3  3", ".env.local:1:3  2", ".env:1:3  1"]);
});

test("without a schema or a prefix, only the variables that a file names are read", () => {
  const { values } = load(
    { ".env": "A=1\nb=$HOME/$A" },
    { env: { A: "real", HOME: "/h", TOKEN: "t", OTHER__TOOL: "o" } },
  );
  expect(values).toEqual({ A: "real", b: "/h/real" });
});

test("a schema's keys are also read from variables that no file names", () => {
  const schema = {
    db: { port: z.int(), url: field(z.string(), { env: "DATABASE_URL" }) },
    debug: z.boolean(),
  };
  const env = { DB_PORT: "1", debug: "yes", OTHER: "x" };
  const { values, warnings } = load({ ".env": "DATABASE_URL=pg:$DB_PORT\ndebug=no" }, { schema, env });
  expect([values, warnings]).toEqual([{ db: { port: 1, url: "pg:1" }, debug: true }, []]);
});

test("a prefix picks names from the files and the variables, and the other lines can still be referred to", () => {
  const { values } = load(
    { ".env": "HOST=h\nVITE_API_URL=//$HOST" },
    { prefix: "VITE_", env: { VITE_B: "b", C: "c" } },
  );
  expect(values).toEqual({ apiUrl: "//h", b: "b" });
});

test("process.env is read by default, and never written", () => {
  vi.stubEnv("CONFTREE_REAL", "real");
  onTestFinished(() => void vi.unstubAllEnvs());
  const before = { ...process.env };
  expect(load({ ".env": "CONFTREE_LINE=$CONFTREE_REAL" }, { env: undefined }).values).toEqual({
    CONFTREE_LINE: "real",
  });
  expect({ ...process.env }).toEqual(before);
});

test("an empty value hides the lines beneath it", () => {
  const schema = { a: z.url().optional(), b: z.int().default(0) };
  const { config } = load(
    { ".env": "A=https://a.test\nB=1", ".env.local": "A=" },
    { schema, env: { B: "" } },
  );
  expect([config.get("a"), config.get("b")]).toEqual([undefined, 0]);
});

test("a line that has lost needs neither its variables nor its file", () => {
  const files = {
    ".env": "A=${X:?}\nB=$Y\nC_FILE=/missing",
    ".env.local": `A=a\nC_FILE=${folder().write("c", "c")}`,
  };
  const { values, warnings } = load(files, {
    schema: { a: z.string(), b: z.string(), c: z.string() },
    env: { B: "b" },
  });
  expect([values, warnings]).toEqual([{ a: "a", b: "b", c: "c" }, []]);
});

describe("references", () => {
  test.each([
    ["to a higher file", "A=$B\nB=low", "B=high", "high"],
    ["to a line below", "A=${B}x\nB=$C\nC=c", "", "cx"],
    ["to the line's own name give the lower file's", "A=a", "A=${A}b", "ab"],
    ["to the line's own name may have a fallback", "A=${A:-a}", "", "a"],
    ["can be escaped in any quotes", "B=\\$x\nC='\\$y'\nA=\"\\$z$B$C\"", "", "$z$x$y"],
    ["in single quotes are filled in", "B=b\nA='$B'", "", "b"],
    ["in single quotes stay as typed if one is not set", "B=b\nA='$B$word'", "", "$B$word"],
    ["are not digits, commands or a lone sign", "A=$1 $(id) $ 5$", "", "$1 $(id) $ 5$"],
    ["are not looked for in a real variable", "B=b\nA=$REAL", "", "$B$&"],
  ])("%s", (_, low, high, value) => {
    const { values, warnings } = load({ ".env": low, ".env.local": high }, { env: { REAL: "$B$&" } });
    expect([values.A, warnings]).toEqual([value, []]);
  });

  test.each([
    ["A=a$B", "a", ".env:1:3  the variable B is not set"],
    ["A=pa$word", "pa", ".env:1:3  the variable named here is not set"],
    ["A=a$A", "a", ".env:1:3  the variable A is not set"],
    ["A=a$B\nB=b$A", "ab", ".env:2:3  the variable A is not set"],
    ["A=a${B:-b", "a${B:-b", ".env:1:3  expected ${NAME}"],
  ])("%j loads, with a warning", (text, value, warning) => {
    const { values, warnings } = load({ ".env": text });
    expect([values.A, warnings]).toEqual([value, [expect.stringContaining(warning)]]);
  });

  test("that demand a variable, or that nest without end, are errors", () => {
    expect(problems(() => load({ ".env": "A=${B:?ask Ann}" }))).toEqual([
      ".env:1:3  the variable B is not set: ask Ann",
    ]);
    const chain = Array.from({ length: 5000 }, (_, n) => `A${n}=$A${n + 1}`);
    expect(problems(() => load({ ".env": chain.join("\n") }))[0]).toMatch(/nests deeper/);
    expect(load({ ".env": chain.reverse().join("\n") }, { env: { A5000: "x" } }).values.A0).toBe("x");
  });

  test("in a later file see the final values", () => {
    const { root, path } = folder({ ".env": "H=a", ".env.local": "H=${H}b", "a.yaml": "url: ${H}" });
    const sources = [
      envFiles({ cwd: root, env: {}, prefix: "APP" }),
      file(path("a.yaml"), { interpolate: {} }),
    ];
    expect(loadConfigSync({ sources }).snapshot()).toEqual({ url: "ab" });
  });
});

test.each([
  ["prod", "vite", "profile", 0],
  ["prod", "next", "local", 0],
  ["prod", undefined, "profile", 1],
  ["test", "vite", "local", 0],
  ["test", "next", "base", 0],
  ["test", undefined, "local", 1],
  ["dev", undefined, "local", 0],
])("the profile %s in the order %s gives the %s value, with %i warnings", (profile, order, value, count) => {
  const { values, warnings } = load(
    { ".env": "A=base", ".env.local": "A=local", ".env.prod": "A=profile" },
    { profile, order },
  );
  expect(values.A).toBe(value);
  expect(warnings).toEqual(
    Array(count).fill(expect.stringMatching(/^.env.local:1:1 {2}Next and Vite disagree/)),
  );
});

test("without a profile, the usual profiles' files are named in a warning", () => {
  const { values, warnings } = load({ ".env.local": "A=1", ".env.production": "A=2", ".env/bin/python": "" });
  expect([values, warnings]).toEqual([
    { A: "1" },
    [expect.stringMatching(/^.env.production {2}is not read/)],
  ]);
});

test("every broken file is reported, and so are a missing folder and bad options", () => {
  expect(problems(() => load({ ".env": "a", ".env.json": "b" }, { profile: "json" }))).toEqual([
    ".env:1:1  expected NAME=value or a comment",
    ".env.json:1:1  expected NAME=value or a comment",
  ]);
  expect(problems(() => load({}, { cwd: folder().path("none") }))[0]).toMatch(/^none {2}cannot be read/);
  expect(problems(() => load({}, { profile: "../x" }))[0]).toMatch(/must be a name/);
  expect(problems(() => envFiles({ order: "nuxt" }))[0]).toMatch(/`order` takes/);
});

test("a watch sees a file that appears later, also through a reference", async () => {
  const { config, write } = load({ ".env": "B=1\nA=$B" }, { profile: "prod", watch: true });
  write(".env.prod.local", "B=2");
  await expect.poll(() => config.get("A"), { timeout: 10_000 }).toBe("2");
});
