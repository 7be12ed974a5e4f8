import { ConfigError } from "conftree";
import fc from "fast-check";
import { parse as parseJsonc } from "jsonc-parser";
import { parse as parseToml } from "smol-toml";
import { describe, expect, test } from "vitest";
import { parseDocument } from "yaml";
import { plain } from "../../../src/data/located";
import { editors } from "../../../src/formats/edit/editors";
import { formats } from "../../../src/formats/formats";
import { finishes } from "../../formats/deadline";
import { values } from "../../formats/documents";
import { FILES, mutated } from "../../formats/realistic";
import { holds } from "../../support/seeded";

/** The file's data, or the issue that refuses it. Any other error fails the test. */
function read(ending, text) {
  try {
    const root = finishes(() => formats[ending].parse(text, { source: "file", name: "a", text }));
    return { root, data: root ? plain(root) : null };
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    return { issue: error.issues[0] };
  }
}

/** What the `yaml` package reads, or `undefined` if it refuses. It knows no lone CR as a line end. */
function independentYaml(text) {
  const document = parseDocument(text.replace(/\r\n?/g, "\n"), { merge: true, logLevel: "error" });
  if (document.errors.length || document.warnings.length) return undefined;
  try {
    return document.toJS();
  } catch {
    return undefined;
  }
}

const collectionsIn = (data) =>
  typeof data === "object" && data ? [data, ...Object.values(data).flatMap(collectionsIn)] : [];

/** Adds, changes or removes one entry, anywhere in the data. */
function changeOne(data, [kind, where, which, value]) {
  const collections = collectionsIn(data);
  const parent = collections[where % collections.length];
  const keys = Object.keys(parent);
  if (Array.isArray(parent)) {
    parent.splice(which % (keys.length + 1), kind === "add" ? 0 : 1, ...(kind === "remove" ? [] : [value]));
  } else if (kind === "remove") delete parent[keys[which % keys.length]];
  else parent[(kind === "change" && keys[which % keys.length]) || "added"] = value;
}

const changes = fc.array(
  fc.tuple(fc.constantFrom("add", "change", "remove"), fc.nat(1000), fc.nat(1000), values),
  { minLength: 1, maxLength: 3 },
);

describe.each(Object.keys(FILES))("a %s file with a few slips", (ending) => {
  test("loads without them", () => {
    for (const text of FILES[ending]) expect(read(ending, text).issue).toBeUndefined();
  });

  test("gives data, or an error with a position that quotes no value", () => {
    holds(
      fc.property(mutated(ending), (text) => {
        const { issue } = read(ending, text);
        if (!issue) return;
        expect(issue.origin.line).toBeGreaterThan(0);
        // A key that is set twice is named.
        if (!issue.message.includes("already set"))
          expect(issue.message).not.toMatch(/example|shop|postgres|443/);
      }),
      600,
    );
  });
});

describe.each([
  ["yaml", independentYaml],
  ["json", (text) => parseJsonc(text, [], { allowTrailingComma: true })],
  ["toml", (text) => parseToml(text.replace(/\r\n?/g, "\n"))],
])("a %s file with a few slips", (ending, independent) => {
  test("that loads can be edited in place, and another parser still reads it", () => {
    holds(
      fc.property(mutated(ending), changes, (text, wanted) => {
        const { root, data } = read(ending, text);
        if (root?.kind !== "map") return;
        for (const change of wanted) changeOne(data, structuredClone(change));
        const edited = finishes(() => editors[ending].edit(text, data));
        expect(read(ending, edited).data).toEqual(data);
        if (ending !== "toml" && independent(text)) expect(independent(edited)).toEqual(data);
      }),
    );
  });
});

test("YAML with a few slips reads as in an independent parser", () => {
  let compared = 0;
  holds(
    fc.property(mutated("yaml"), (text) => {
      const theirs = independentYaml(text);
      const { data, issue } = read("yaml", text);
      // That parser takes a quote that is never closed if the text ends in an escaped one, and any key.
      if (!theirs || (issue && /\\"\s*$/m.test(text)) || /a key must be text|<< takes/.test(issue?.message))
        return;
      compared++;
      expect({ data, issue }).toEqual({ data: theirs });
    }),
    600,
  );
  expect(compared).toBeGreaterThan(100);
});
