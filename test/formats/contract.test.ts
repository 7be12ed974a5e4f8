import { ConfigError } from "conftree";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { z } from "zod";
import { formats } from "../../src/formats/formats";
import { loadFiles } from "../support/load";
import { errorOf, problems } from "../support/problems";
import { holds } from "../support/seeded";

// Each has the port on line 3, and the name, in quotes, on line 4.
const SAMPLES = {
  yaml: {
    text: '# note\nserver:\n  port: 8080\n  name: "café €"\n',
    column: 9,
    comment: "# a",
    twice: "a: 1\na: 2",
  },
  json: {
    text: '{\n"server": {\n  "port": 8080,\n  "name": "café €"}}\n',
    column: 11,
    comment: "// a",
    twice: '{"a": 1,\n"a": 2}',
  },
  jsonc: {
    text: '{ /* note */\n"server": { // note\n  "port": 8080,\n  "name": "café €",},}\n',
    column: 11,
    comment: "/* a */",
    twice: '{"a": 1,\n"a": 2}',
  },
  json5: {
    text: "{ /* note */\nserver: { // note\n  port: 8080,\n  name: 'café €',},}\n",
    column: 9,
    comment: "// a",
    twice: "{a: 1,\na: 2}",
  },
  toml: {
    text: '# note\n[server]\nport = 8080 # note\nname = "café €"\n',
    column: 8,
    comment: "# a",
    twice: "a = 1\na = 2",
  },
  ini: {
    text: '; note\n[server]\nport = 8080 ; note\nname = "café €"\n',
    column: 8,
    comment: "; a",
  },
  env: {
    text: '# note\n\nexport SERVER_PORT=8080 # note\nSERVER_NAME="café €"\n',
    column: 20,
    comment: "  # a",
  },
};
const schema = { server: { port: z.int().default(1), name: z.string().default("") } };
const utf16 = (text) => Buffer.from(text, "utf16le");
const windows1252 = (text) => Buffer.from(text.replace("€", "\x80"), "latin1");

describe.each(Object.entries(SAMPLES))("%s", (ending, { text, column, comment, twice }) => {
  const load = (content, fileOptions) => loadFiles({ [`a.${ending}`]: content }, { schema, fileOptions });

  test.each([
    ["as it is", text],
    ["with a byte-order mark", `\ufeff${text}`],
    ["as UTF-16", utf16(`\ufeff${text}`)],
    ["as big-endian UTF-16", utf16(`\ufeff${text}`).swap16()],
    ["as UTF-16 without a mark", utf16(text)],
    ["with CRLF", text.replaceAll("\n", "\r\n")],
    ["with CR", text.replaceAll("\n", "\r")],
    ["without a final line break", text.trimEnd()],
    ["with trailing spaces", text.replaceAll("\n", "  \n")],
    ["in a code page that is named", windows1252(text), { encoding: "windows-1252" }],
  ])("gives the same values and positions %s", (_, content, options) => {
    const config = load(content, options);
    expect(config.get("server")).toEqual({ port: 8080, name: "café €" });
    expect(config.explain("server", "port").origin).toMatchObject({ source: "file", line: 3, column });
  });

  test("bytes that are not UTF-8 are an error with the line and the option", () => {
    expect(problems(() => load(windows1252(text)))[0]).toMatch(
      /:4:\d+ {2}bytes that are not valid UTF-8.*`encoding`/,
    );
  });

  test("an empty file, or one of comments, has no values", () => {
    for (const content of ["", "\n \n", `${comment}\n`]) expect(load(content).get("server", "port")).toBe(1);
  });

  test("a file that is cut off is an error with a position, and no source text", () => {
    const { issues, message } = errorOf(() => load(text.slice(0, text.indexOf("é"))));
    expect(issues).toMatchObject([{ code: "syntax", origin: { line: 4, column: expect.any(Number) } }]);
    expect(message).not.toMatch(/\bcaf\b/);
  });

  test.each([
    [`\`\`\`${ending}\n${text}\`\`\`\n`, 1],
    [`\n~~~\n${text}~~~\n`, 2],
    [`${text}\`\`\`\n`, 5],
  ])("a Markdown fence is named: %j", (content, line) => {
    expect(problems(() => load(content))[0]).toContain(`a.${ending}:${line}:1  a Markdown code fence`);
  });

  if (twice) {
    test("one key twice is an error with both lines", () => {
      expect(problems(() => load(twice))).toEqual([`a.${ending}:2:1  the key "a" is already set on line 1`]);
    });
  }

  test("any text gives data or a ConfigError", () => {
    const piece = fc.constantFrom(
      ..."[]{}=:,.#;\"'`\\\n\r\t -&*!|>?<_019aeE",
      '"""',
      "[[",
      "]]",
      "<<: ",
      "- ",
      ": ",
      "\\u",
      "//",
      "/*",
      "true",
      "__proto__",
    );
    const noise = fc.oneof(
      fc.array(piece, { maxLength: 30, size: "max" }).map((pieces) => pieces.join("")),
      fc.string({ unit: "binary" }),
    );
    const damaged = fc
      .tuple(fc.nat(text.length), fc.nat(5), noise)
      .map(([at, cut, added]) => text.slice(0, at) + added + text.slice(at + cut));
    holds(
      fc.property(fc.oneof(noise, damaged), (input) => {
        try {
          const data = formats[ending].parse(input, { source: "file", name: "a", text: input });
          return data === undefined || data.offset <= input.length;
        } catch (error) {
          return error instanceof ConfigError && error.issues[0].origin.line > 0;
        }
      }),
      3000,
    );
  });
});

test("a format of your own reads a file, with positions", () => {
  const format = {
    parse: (text, place) => ({
      kind: "map",
      place,
      value: new Map([["word", { kind: "text", value: text.trim(), place, offset: 1 }]]),
    }),
  };
  expect(loadFiles({ "a.txt": "\nhi" }, { fileOptions: { format } }).explain("word")).toMatchObject({
    value: "hi",
    origin: { line: 2 },
  });
});

test("the format comes from the name in any case, or from the option", () => {
  expect(loadFiles({ "A.YML": "a: 1", ".env.local": "B=2" }).snapshot()).toEqual({ a: 1, B: "2" });
  expect(loadFiles({ rc: "a = 1" }, { fileOptions: { format: "toml" } }).snapshot()).toEqual({ a: 1 });
  expect(problems(() => loadFiles({ rc: "" }))[0]).toMatch(/no known format; give the `format` option/);
});

test("a key that an INI file repeats is a list, which a single value refuses", () => {
  const load = (a) => loadFiles({ "a.ini": "a = 1\na = 2" }, { schema: { a } }).get("a");
  expect(load(z.array(z.int()))).toEqual([1, 2]);
  for (const single of [z.int(), z.string(), z.coerce.string(), z.boolean(), z.enum(["1", "2"])])
    expect(problems(() => load(single))).toEqual([expect.stringMatching(/^a\.ini:\d:\d {2}/)]);
});
