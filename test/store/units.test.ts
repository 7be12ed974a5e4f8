import { homedir } from "node:os";
import { join, resolve } from "node:path";
import { bytes, createStore, defineTree, duration, openSettings, secret, values } from "conftree";
import {
  argv,
  env,
  file,
  filePath,
  settingsFile,
  toEnvExample,
  toJsonSchema,
  toMarkdown,
} from "conftree/node";
import { expect, test } from "vitest";
import { z } from "zod";
import { folder } from "../support/folder";
import { loadFiles } from "../support/load";
import { problems } from "../support/problems";

/** What a variable, a flag, a file and code each make of a text. */
const SOURCES = [
  (x, text) => createStore({ schema: { x }, sources: [env({ from: { X: text } })] }).get("x"),
  (x, text) => createStore({ schema: { x }, sources: [argv({ from: [`--x=${text}`] })] }).get("x"),
  (x, text) => loadFiles({ "a.yaml": `x: ${text}` }, { schema: { x } }).get("x"),
  (x, text) => defineTree({ x }, { x: text }).get("x"),
];

test.each([
  ...Object.entries({
    "1h30m": 5_400_000,
    "30 days": 2_592_000_000,
    "1 hour, 5 min": 3_900_000,
    "1.1s": 1100,
    "250ms": 250,
    PT1H30M: 5_400_000,
    P1DT1S: 86_401_000,
  }).map((row) => [duration(), ...row]),
  [duration({ unit: "s" }), "30", 30_000],
  [duration({ unit: "s" }), "2m", 120_000],
  ...Object.entries({
    "10MB": 1e7,
    "10MiB": 10 * 2 ** 20,
    "1.5 kb": 1500,
    "512Mi": 2 ** 29,
    "2G": 2e9,
    512: 512,
    "7 bytes": 7,
  }).map((row) => [bytes(), ...row]),
])("a unit is read in every source (%#)", (schema, text, expected) => {
  expect(SOURCES.map((from) => from(schema, text))).toEqual(SOURCES.map(() => expected));
});

test.each([
  ...["30", "1M", "P1M", "1 month", "-1s", "1h 30", "1,5h", "soon"].map((text) => [
    duration(),
    text,
    /expected a duration with its unit/,
  ]),
  ...["10XB", "1.5", "-1", "1,5MB", "99999PB"].map((text) => [bytes(), text, /expected a size/]),
])("what has no one reading is an error (%#)", (schema, text, message) => {
  for (const from of SOURCES)
    expect(problems(() => from(schema, text))).toEqual([expect.stringMatching(message)]);
});

test("a missing one is required, and a default that is text is refused", () => {
  expect(problems(() => createStore({ schema: { a: duration(), b: bytes() } }))).toEqual([
    "a: required",
    "b: required",
  ]);
  expect(problems(() => defineTree({ a: duration().default("30s") }))[0]).toContain(".prefault()");
});

test("a path counts from the file that set it, and otherwise from the working folder", () => {
  const { path } = folder({
    "base/a.yaml": "cert: ./cert.pem\nkeys: [{at: ../k}]\nlog: out.log",
    "b.yaml": "$extends: base/a.yaml\nhome: ~/x",
  });
  const schema = {
    cert: filePath(),
    keys: z.array(z.object({ at: filePath() })),
    log: z.union([z.literal(false), filePath()]),
    home: filePath(),
    given: filePath(),
    usual: filePath().default("./data"),
  };
  expect(createStore({ schema, sources: [file(path("b.yaml")), values({ given: "g" })] }).snapshot()).toEqual(
    {
      cert: path("base/cert.pem"),
      keys: [{ at: path("k") }],
      log: path("base/out.log"),
      home: join(homedir(), "x"),
      given: resolve("g"),
      usual: resolve("data"),
    },
  );
});

const schema = {
  wait: duration().default(90_000),
  size: bytes().prefault("1MiB"),
  cert: filePath().default("./cert.pem"),
  key: filePath().optional(),
};

test("settings keep units as written, and a path keeps its meaning", async () => {
  const { path, read } = folder({ "s.json": '{"key": "./key.pem"}' });
  const open = () => openSettings({ schema, storage: settingsFile({ path: path("s.json") }) });
  const settings = await open();
  settings.update((draft) => {
    expect(draft.wait).toBe("90s");
    Object.assign(draft, { wait: "2h", cert: "./mine.pem" });
  });
  settings.setText(["size"], "2 MB");
  await settings.close();
  expect(JSON.parse(read("s.json"))).toEqual({
    key: "./key.pem",
    wait: "2h",
    size: "2 MB",
    cert: resolve("mine.pem"),
  });
  expect((await open()).snapshot()).toEqual({
    key: path("key.pem"),
    wait: 7_200_000,
    size: 2e6,
    cert: resolve("mine.pem"),
  });
});

test("documents name the types, and show defaults as one would write them", () => {
  expect(toMarkdown(schema)).toContain('| `wait` | duration | `"90s"` |');
  expect(toEnvExample(schema)).toContain("# size\n# SIZE=1MiB\n\n# path\n# CERT=./cert.pem\n");
  const { type, pattern } = toJsonSchema(schema).properties.wait;
  expect([type, ["1h30m", "30"].map((text) => new RegExp(pattern, "u").test(text))]).toEqual([
    "string",
    [true, false],
  ]);
});

test.each(["1 month", "3 Months", "2mo", "1M", "1y 6M", "P1M", "P1MT1H"])(
  "a duration of %s is refused with the reason",
  (x) => {
    for (const schema of [duration(), duration({ unit: "s" })])
      expect(problems(() => defineTree({ x: schema }, { x }))).toEqual([
        expect.stringMatching(/; months have no fixed length, so write days$/),
      ]);
  },
);

test.each(["1 moment", "5MB", "PT1M!"])("a duration of %s is not taken for months", (x) => {
  expect(problems(() => defineTree({ x: secret(duration()) }, { x }))[0]).toMatch(
    /^x: expected a duration[^;]*$/,
  );
});
