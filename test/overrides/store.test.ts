import { createStore, duration, env, expose, field, locate, overrides, secret, values } from "conftree";
import { argv, file, loadConfigSync, toJsonSchema, toMarkdown } from "conftree/node";
import { describe, expect, onTestFinished, test } from "vitest";
import { z } from "zod";
import { folder } from "../support/folder";
import { loadFiles } from "../support/load";
import { problems, reports } from "../support/problems";
import { heardBy, of, schema } from "./set-up";

const GO = { languages: { go: { editor: { tabSize: 8 } } } };
const stack = (declared, ...layers) =>
  createStore({ schema: declared, sources: layers.map((data) => values(data)) });

describe("loading", () => {
  test("a file's keys are found however they are spelled, and an unknown one is an error", () => {
    const text = "languages:\n  go:\n    editor:\n      tab_size: 8\n";
    expect(loadFiles({ "a.yaml": text }, { schema }).get(...of("go", "tabSize"))).toBe(8);
    expect(problems(() => loadFiles({ "a.yaml": `${text}      warp: true\n` }, { schema }))).toEqual([
      'a.yaml:5:7  languages.go.editor.warp: unknown key; did you mean "wrap"?',
    ]);
  });

  test("a reload tells of overrides that come and go, and of what entries inherit", async () => {
    const { write } = folder();
    const path = write("a.json", JSON.stringify(GO));
    const config = loadConfigSync({ schema, sources: [file(path)] });
    const heard = heardBy(config.category("languages", "go"));
    write("a.json", '{"editor": {"tabSize": 2, "wrap": true}, "languages": {"go": {}}}');
    await config.reload();
    expect(heard).toEqual([["languages.go.editor.tabSize: 8 → 2", "languages.go.editor.wrap: false → true"]]);
  });

  test.each([[{ editor: { tabSize: null } }], [{ editor: null }], [null]])(
    "%j in a higher layer inherits again",
    (go) => {
      const config = stack(schema, { editor: { tabSize: 2 }, ...GO }, { languages: { go } });
      expect(config.get(...of("go", "tabSize"))).toBe(2);
    },
  );

  test("a variable sets an override, also of a new entry", () => {
    const from = { APP_LANGUAGES_GO_EDITOR_WRAP: "true", APP_LANGUAGES__c__EDITOR__TAB_SIZE: "2" };
    const config = createStore({ schema, sources: [values(GO), env({ prefix: "APP", from })] });
    expect(config.get(...of("go", "wrap"))).toBe(true);
    expect(config.get(...of("c", "tabSize"))).toBe(2);
  });

  test("a variable without a prefix, and a flag, override a key that an entry has only inherited", () => {
    const more = [
      env({ from: { LANGUAGES_GO_EDITOR_WRAP: "true" } }),
      argv({ from: ["--languages.go.editor.rulers.soft=9"] }),
    ];
    const config = createStore({ schema, sources: [values(GO), ...more] });
    expect(config.get(...of("go"))).toEqual({ tabSize: 8, wrap: true, rulers: { soft: 9 } });
  });

  test("a watched file brings its new base to the entries", async () => {
    const { write } = folder();
    const config = loadConfigSync({ schema, sources: [file(write("a.json", "{}"))], watch: true });
    onTestFinished(() => config.close());
    const heard = new Promise((resolve) => config.leaf(...of("c", "wrap")).subscribe(resolve));
    write("a.json", '{"editor": {"wrap": true}}');
    expect(await heard).toEqual([{ path: of("c", "wrap"), value: true, previous: false }]);
  });

  test("a key's own variable and flag set the base, and no override", () => {
    const editor = { tabSize: field(z.int(), { env: "TABS", argv: "-t" }).default(4) };
    const config = createStore({
      schema: { editor, languages: overrides({ editor }) },
      sources: [values(GO), env({ from: { TABS: "2" } }), argv({ from: ["-t", "3"] })],
    });
    expect(config.get(...of("go", "tabSize"))).toBe(8);
    expect(config.get(...of("c", "tabSize"))).toBe(3);
  });

  test("a draft starts from the input that an entry inherits", () => {
    const wait = duration().default(1000);
    const config = stack({ wait, o: overrides({ wait }) }, { wait: "60s", o: { a: {} } });
    const seen = [];
    config.update((draft) => void seen.push(draft.o.a.wait));
    config.set(["wait"], "1m");
    config.update((draft) => void seen.push(draft.o.a.wait));
    expect(seen).toEqual(["60s", "1m"]);
  });

  test("a partial store throws for an inherited key that is missing, and still judges entries", () => {
    const pool = z.object({ max: z.int().default(4) }).refine(({ max }) => max < 9, "is too large");
    const shape = { url: z.string(), pool };
    const open = (o) =>
      createStore({ schema: { ...shape, o: overrides(shape) }, sources: [values({ o })], partial: true });
    expect(() => open({}).get("o", "a", "url")).toThrow("url: required");
    expect(() => open({}).leaf("o", "a", "url").value).toThrow("url: required");
    expect(open({ a: { url: "x" } }).get("o", "a", "url")).toBe("x");
    expect(() => open({ a: { pool: { max: 9 } } })).toThrow("o.a.pool: is too large");
  });

  test("a tolerated base that would break an entry is held back, and the rest is taken", async () => {
    const pool = z
      .object({ min: z.int().default(1), max: z.int().default(4) })
      .refine(({ min, max }) => min <= max, "min is above max");
    let data = { o: { a: { pool: { max: 2 } } } };
    const remote = {
      name: "r",
      load: () => [locate(data, { source: "source", name: "r", tolerate: "error" })],
    };
    const { errors, handlers } = reports();
    const config = createStore({ schema: { pool, o: overrides({ pool }) }, sources: [remote], ...handlers });
    data = { pool: { min: 3 }, o: { ...data.o, b: { pool: { max: 9 } } } };
    await config.reload();
    expect(errors).toEqual(["r  o.a.pool: min is above max"]);
    expect(config.get("o")).toEqual({ a: { pool: { min: 1, max: 2 } }, b: { pool: { min: 1, max: 9 } } });
  });
});

describe("explain", () => {
  const open = () =>
    createStore({
      schema,
      sources: [values({ editor: { tabSize: 2 } }, { name: "low" }), values(GO, { name: "high" })],
    });
  const lines = ({ overridden, ...winner }) =>
    [winner, ...overridden].map(({ value, origin }) => `${origin.name} ${value}`);

  test("names the key that a value is inherited from, and that key's origin", () => {
    const explanation = open().explain(...of("c", "tabSize"));
    expect(explanation.inheritedFrom).toEqual(["editor", "tabSize"]);
    expect(lines(explanation)).toEqual(["low 2", "default 4"]);
  });

  test("lists the base beneath an override", () => {
    const explanation = open().explain(...of("go", "tabSize"));
    expect(explanation).not.toHaveProperty("inheritedFrom");
    expect(lines(explanation)).toEqual(["high 8", "low 2", "default 4"]);
  });
});

describe("a base that is secret only by its source", () => {
  const db = { host: z.string().default("h"), password: expose(z.string().default("")) };
  const open = () => {
    const place = { source: "source", name: "vault", secret: true };
    const vault = { name: "vault", load: () => [locate({ db: { password: "hunter2" } }, place)] };
    const sources = [values({ o: { a: { db: { host: "a" } } } }), vault];
    return createStore({ schema: { db, o: overrides({ db }) }, sources, onWarning() {} });
  };

  test.each([
    ["toJSON", (config) => [config, config.category("o", "b"), config.leaf("o", "b", "db", "password")]],
    ["explain", (config) => config.explain("o", "a", "db", "password")],
    ["exposed", (config) => config.exposed()],
    ["a clone", (config) => config.category("o", "a").clone()],
    ["getAs", (config) => problems(() => config.getAs(z.int(), "o", "b", "db", "password"))],
  ])("stays out of %s", (_, show) => {
    expect(JSON.stringify(show(open()))).not.toContain("hunter2");
  });

  test("is read by get", () => {
    expect(open().get("o", "a", "db", "password")).toBe("hunter2");
  });
});

test("a refinement's message quotes no inherited secret", () => {
  const db = z
    .object({ user: z.string().default("u"), password: secret(z.string()) })
    .superRefine(({ user, password }, context) => {
      if (user === "root") context.addIssue(`root cannot have ${password}`);
    });
  const config = stack({ db, o: overrides({ db }) }, { db: { password: "hunter2" } });
  expect(problems(() => config.set(["o", "a", "db", "user"], "root"))).toEqual([
    "o.a.db: is not valid (the reason is hidden, because it may quote a secret)",
  ]);
});

test("exposed gives an entry's combined values, as far as they are exposed", () => {
  const ui = {
    size: expose(z.int().default(1)),
    dense: expose(z.boolean().default(false)),
    note: z.string().default(""),
  };
  const config = stack({ ui, o: overrides({ ui }) }, { o: { a: { ui: { size: 2 } } } });
  expect(config.exposed().o).toEqual({ a: { ui: { size: 2, dense: false } } });
});

test("in a JSON Schema an entry has the keys of its shape, without their defaults", () => {
  const { editor, languages } = toJsonSchema(schema).properties;
  const { default: _, ...tabSize } = editor.properties.tabSize;
  expect(languages.additionalProperties.properties.editor.properties.tabSize).toEqual(tabSize);
});

test("the Markdown reference lists the base's keys", () => {
  expect(toMarkdown(schema)).toContain("`editor.tabSize`");
});
