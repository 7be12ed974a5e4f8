import { inspect } from "node:util";
import { createStore, field, openSettings, secret, values } from "conftree";
import { argv, env, file, secretsDir, settingsFile } from "conftree/node";
import { expect, test } from "vitest";
import { z } from "zod";
import { folder } from "../support/folder";

const MARK = "s3cr3tMARK";
const blurt = (value) => {
  throw new Error(`cannot take ${JSON.stringify(value)}`);
};

const LEAVES = [
  z.string(),
  z.string().min(99),
  z.string().regex(/^x$/),
  z.url(),
  z.int(),
  z.boolean(),
  z.date(),
  z.enum(["s3cr3tMAR_", "b"]),
  z.union([z.int(), z.boolean()]),
  z.array(z.int()),
  z.set(z.string()).refine(() => false, { error: ({ input }) => `bad ${[...input]}` }),
  z.record(z.string(), z.int()),
  z.object({ a: z.int() }).optional(),
  z.string().refine(() => false, { error: ({ input }) => `bad ${input}` }),
  z.string().transform(blurt),
  z.string().transform((text) => JSON.parse(text)),
];
const SCHEMAS = [
  ...LEAVES.map((leaf) => ({ pw: secret(leaf) })),
  secret(z.object({ pw: z.int() })),
  z.object({ pw: secret(z.string()) }).refine(blurt),
  z.object({ pw: secret(z.string()) }).refine(() => false, { error: ({ input }) => inspect(input) }),
  { pw: secret(z.int().default(MARK)) },
  { moved: field(secret(z.int()), { formerly: [["pw"]] }) },
  { pw: z.object({ inner: secret(z.string()) }) },
  { pws: secret(z.string()) },
  z.object({ pw: secret(z.string()) }).refine(({ pw }) => JSON.parse(`{"key": ${pw}}`)),
];

const TEXTS = {
  yaml: [
    "pw: @",
    "pw: [@]",
    "pw: {a: @}",
    'pw: "@',
    "pw: *@",
    "pw: !@",
    "pw: !@!x y",
    "pw: !<@ y",
    "pw: @: x",
    "pw: @\npw: @",
    "pw: @\n\tx",
    "{pw:@}",
    "{pw: a,@}",
    "pw: a${@}b",
    "pw:@",
    "pw: |@",
    "%@\n---",
    'pw: "${@"',
    "pw: @\n---\npw: @",
  ],
  json: [
    '{"pw": "@"}',
    '{"pw": ["@"]}',
    '{"pw": @}',
    '{"pw": "@',
    '{"pw": "@\\q"}',
    '{"pw": "@" "a": 1}',
    '{"pw": "@", "pw": "@"}',
    '"@"',
  ],
  toml: ['pw = "@"', "pw = @", 'pw = "@', 'pw = "@\\q"', 'pw "@"', 'pw = "@" x', 'pw = "@"\n[pw]'],
  ini: ["pw = @", 'pw = "@', "pw @", "pw = @\n[pw]", "pw = @\npw = @", "pw: @==", "pw = a\n@=="],
  env: ["PW=@", 'PW="@', "PW @", 'PW="@"x', "PW={@", "PW_FILE=@", "PW=@\nPW_FILE=@", "PWW=@", "PW=@\xff"],
};

function sourcesIn({ write, path }) {
  const files = Object.entries(TEXTS).flatMap(([ending, texts]) =>
    texts.map((text, n) => write(`${n}.${ending}`, Buffer.from(text.replaceAll("@", MARK), "latin1"))),
  );
  write("secrets/pw", MARK);
  return [
    ...files.map((name) => file(name, { interpolate: {} })),
    file(write("filled.yaml", "pw: ${A}"), { interpolate: { A: MARK } }),
    values({ pw: MARK }),
    env({ from: { PW: MARK } }),
    env({ from: { PW_FILE: path("secrets/pw") } }),
    env({ prefix: "A", from: { A_PWW: MARK } }),
    argv({ from: ["--pw", MARK] }),
    argv({ from: [`--no-pw=${MARK}`, `--pw.x=${MARK}`] }),
    secretsDir(path("secrets")),
  ];
}

function recorder() {
  const output = [];
  const keep = (thing) =>
    output.push(inspect(thing, { depth: null, showHidden: true }), JSON.stringify(thing));
  const leaks = () => output.filter((text) => text?.includes(MARK.slice(0, 7)));
  return { output, keep, leaks, handlers: { onWarning: keep, onError: keep } };
}

test("no source, format, error or warning shows a secret", () => {
  const { output, keep, leaks, handlers } = recorder();
  const codes = new Set();
  for (const source of sourcesIn(folder())) {
    for (const schema of SCHEMAS) {
      try {
        const store = createStore({ schema, sources: [source, source], ...handlers });
        for (const leaf of store.leaves()) keep([store, leaf, store.explain(...leaf.path)]);
        store.set(["pw"], [MARK]);
      } catch (error) {
        keep(error);
        for (const { code } of error.issues) codes.add(code);
      }
    }
  }
  expect(leaks()).toEqual([]);
  expect([...codes]).toEqual(expect.arrayContaining(["invalid", "syntax", "unknown_key", "required", "io"]));
  expect(output.join()).toContain("[secret]");
});

test("nor do settings, when a stored value is bad, a value is locked or a migration fails", async () => {
  const { output, keep, leaks, handlers } = recorder();
  const storage = settingsFile({ path: folder().write("s.yaml", `pw: ${MARK}`) });
  const open = (leaf, options) =>
    openSettings({ schema: { pw: secret(leaf.optional()) }, storage, ...handlers, ...options });
  keep(await open(z.int()));
  await open(z.string(), { migrations: { 2: blurt } }).catch(keep);
  const locked = await open(z.string(), { locked: [values({ pw: MARK })] });
  await locked.transact((draft) => Object.assign(draft, { pw: `${MARK}2` })).catch(keep);
  expect(leaks()).toEqual([]);
  expect(output.join()).toMatch(/expected a number.*migration to version 2 failed.*is locked/s);
});

test("nor are the keys of a record that is secret as a whole", () => {
  const schema = { tokens: secret(z.record(z.string(), z.enum(["admin"])).optional()) };
  const tokens = { [MARK]: "admn" };
  expect(() => createStore({ schema, sources: [values({ tokens })] })).toThrow(
    "values  tokens.…: not an allowed value",
  );
  expect(() => createStore({ schema }).set(["tokens"], tokens)).toThrow("tokens.…: not an allowed value");
});
