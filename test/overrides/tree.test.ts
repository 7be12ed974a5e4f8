import { defineTree, entries, overrides, secret, trackHistory } from "conftree";
import { createFlags, flag } from "conftree/flags";
import { describe, expect, test } from "vitest";
import { z } from "zod";
import { problems } from "../support/problems";
import { editor, heardBy, of, schema } from "./set-up";

const withGo = () => defineTree(schema, { languages: { go: { editor: { tabSize: 8 } } } });
const DEFAULTS = { tabSize: 4, wrap: false, rulers: { soft: 80 } };

describe("reading", () => {
  test("an entry has its own values, and else those beside it", () => {
    expect(withGo().get("languages", "go")).toEqual({ editor: { ...DEFAULTS, tabSize: 8 } });
  });

  test("an entry that does not exist inherits everything, and is not added", () => {
    const tree = withGo();
    expect(tree.get("languages", "rust")).toEqual({ editor: DEFAULTS });
    expect(tree.get(...of("rust", "rulers", "soft"))).toBe(80);
    expect(Object.keys(tree.get("languages"))).toEqual(["go"]);
  });

  test("a key outside the shape is not found, though it lies beside the overrides", () => {
    const tree = withGo();
    expect(problems(() => tree.get("languages", "rust", "theme"))).toEqual([
      'languages.rust.theme: not found; languages.rust has no "theme"',
    ]);
    expect(problems(() => tree.leaf(...of("go", "warp")))).toEqual([
      'languages.go.editor.warp: not found; languages.go.editor has no "warp"; did you mean "wrap"?',
    ]);
    expect(problems(() => tree.set(["languages", "go"], { editor: { warp: true } }))).toEqual([
      'languages.go.editor.warp: unknown key; did you mean "wrap"?',
    ]);
  });

  test("walks and has show only what is overridden", () => {
    const tree = withGo();
    tree.leaf(...of("go", "wrap"));
    expect([...tree.category("languages").leaves()].map(({ path }) => path)).toEqual([of("go", "tabSize")]);
    expect(tree.has(...of("go", "wrap"))).toBe(false);
    expect(tree.has("languages", "rust")).toBe(false);
  });

  test("a snapshot keeps its identity until one of its values changes", () => {
    const tree = withGo();
    const [go, rust] = [tree.get("languages", "go"), tree.get("languages", "rust")];
    tree.set(["theme"], "dark");
    expect(tree.get("languages", "rust")).toBe(rust);
    tree.set(["editor", "tabSize"], 2);
    expect(tree.get("languages", "go")).toBe(go);
    expect(tree.get("languages", "rust").editor.tabSize).toBe(2);
  });

  test("a clone inherits from its own base", () => {
    const tree = withGo();
    const copy = tree.clone();
    copy.set(["editor", "wrap"], true);
    expect(copy.get(...of("go", "wrap"))).toBe(true);
    expect(tree.get(...of("go", "wrap"))).toBe(false);
  });

  test("a clone of an entry alone has its combined values", () => {
    expect(withGo().category("languages", "go").clone().snapshot()).toEqual({
      editor: { ...DEFAULTS, tabSize: 8 },
    });
  });
});

describe("writing", () => {
  test("a value that equals the inherited one is an override all the same", () => {
    const tree = defineTree(schema);
    tree.set(of("go", "tabSize"), 4);
    tree.set(["editor", "tabSize"], 2);
    expect(tree.get(...of("go", "tabSize"))).toBe(4);
  });

  test("a node that only inherits has its path, follows its base, and can be written", () => {
    const tree = defineTree(schema);
    const leaf = tree.leaf(...of("go", "tabSize"));
    tree.set(["editor", "tabSize"], 2);
    expect(leaf.path).toEqual(of("go", "tabSize"));
    expect(leaf.value).toBe(2);
    leaf.value = 8;
    expect(tree.get(...of("go", "tabSize"))).toBe(8);
    leaf.reset();
    expect(leaf.value).toBe(2);
  });

  test("a draft overrides only what it changes, and deleting a key inherits it again", () => {
    const tree = defineTree(schema);
    const go = tree.category("languages", "go");
    go.update(() => {});
    expect(tree.has("languages", "go")).toBe(false);
    go.update((draft) => {
      draft.editor.tabSize *= 2;
      draft.editor.wrap = true;
    });
    tree.update((draft) => {
      delete draft.languages.go.editor.wrap;
    });
    expect([...go.leaves()].map(({ name, value }) => [name, value])).toEqual([["tabSize", 8]]);
  });

  test("undefined takes an override away", () => {
    const tree = defineTree(schema, { editor: { tabSize: 2 } });
    tree.set(of("go", "tabSize"), 8);
    tree.set(of("go", "tabSize"), undefined);
    expect(tree.get(...of("go", "tabSize"))).toBe(2);
  });

  test("a write to a part starts from the inherited value, and the override is whole from then on", () => {
    const tree = defineTree(schema, { editor: { rulers: { soft: 100 } } });
    tree.set(of("go", "rulers", "hard"), 120);
    tree.set(["editor", "rulers", "soft"], 90);
    expect(tree.get(...of("go", "rulers"))).toEqual({ soft: 100, hard: 120 });
    tree.reset(...of("go", "rulers", "soft"));
    expect(tree.get(...of("go", "rulers"))).toEqual({ soft: 90, hard: 120 });
  });

  test("a required key is required only of the base", () => {
    const db = { host: z.string(), port: z.int() };
    const tree = defineTree({ db, tenants: overrides({ db }) }, { db: { host: "a", port: 1 } });
    tree.set(["tenants", "acme", "db", "port"], 2);
    expect(tree.get("tenants", "acme", "db")).toEqual({ host: "a", port: 2 });
  });

  test("undo takes an override away, and redo brings it back", () => {
    const tree = defineTree(schema);
    const history = trackHistory(tree);
    tree.set(of("go", "tabSize"), 8);
    history.undo();
    expect(tree.has("languages", "go")).toBe(false);
    history.redo();
    expect(tree.get(...of("go", "tabSize"))).toBe(8);
  });
});

describe("listeners", () => {
  test("an override comes from the inherited value, and goes back to it", () => {
    const tree = defineTree(schema);
    const heard = heardBy(tree);
    tree.set(of("go", "tabSize"), 8);
    tree.reset("languages", "go");
    expect(heard).toEqual([["languages.go.editor.tabSize: 4 → 8"], ["languages.go.editor.tabSize: 8 → 4"]]);
  });

  test("an entry that does not exist tells its own listeners, and no others", () => {
    const tree = withGo();
    const [all, rust] = [heardBy(tree), heardBy(tree.category("languages", "rust"))];
    tree.set(["editor", "wrap"], true);
    expect(all).toEqual([["editor.wrap: false → true", "languages.go.editor.wrap: false → true"]]);
    expect(rust).toEqual([["languages.rust.editor.wrap: false → true"]]);
  });

  test("an override that goes while its base changes is one change", () => {
    const tree = defineTree(schema);
    tree.set(of("go", "tabSize"), 8);
    const heard = heardBy(tree.category("languages"));
    tree.update((draft) => {
      delete draft.languages.go;
      draft.editor.tabSize = 2;
    });
    expect(heard).toEqual([["languages.go.editor.tabSize: 8 → 2"]]);
  });

  test("an entry that comes with no new value is told as an empty one", () => {
    const tree = defineTree(schema);
    const heard = heardBy(tree);
    tree.set(of("go", "tabSize"), 4);
    expect(heard).toEqual([["languages.go: undefined → {}"]]);
  });
});

test("a refinement of the overrides themselves sees what the entries inherit", () => {
  const seats = z.int().default(1);
  const total = (tenants) => Object.values(tenants).reduce((sum, tenant) => sum + tenant.seats, 0);
  const tree = defineTree(
    { seats, tenants: overrides({ seats }).refine((tenants) => total(tenants) < 9, "too many seats") },
    { tenants: { a: {}, b: {} } },
  );
  expect(problems(() => tree.set(["seats"], 5))).toEqual(["tenants: too many seats"]);
});

test("flags work in the same tree", () => {
  const tree = defineTree({ ...schema, flags: { a: flag(), b: flag() } });
  const wrap = tree.leaf(...of("go", "wrap"));
  tree.set([], { editor: { wrap: true }, flags: { a: { enabled: true } } });
  expect(createFlags(tree.category("flags")).isEnabled(["a"])).toBe(true);
  expect(wrap.value).toBe(true);
});

describe("inside entries", () => {
  const nested = { orgs: entries({ editor, languages: overrides({ editor }) }) };
  const data = {
    orgs: { a: { editor: { tabSize: 2 }, languages: { go: { editor: { wrap: true } } } }, b: {} },
  };

  test("each inherits from its own entry", () => {
    const tree = defineTree(nested, data);
    expect(tree.get("orgs", "a", ...of("go", "tabSize"))).toBe(2);
    expect(tree.get("orgs", "b", ...of("go", "tabSize"))).toBe(4);
    expect(tree.get("orgs", "c", ...of("go", "tabSize"))).toBeUndefined();
  });

  test("the values of overrides leave with the entry around them", () => {
    const tree = defineTree(nested);
    tree.set([], data);
    const heard = heardBy(tree);
    tree.reset("orgs", "a");
    expect(
      heard
        .flat()
        .filter((line) => line.includes("languages"))
        .sort(),
    ).toEqual([
      'orgs.a.languages.go.editor.rulers: {"soft":80} → undefined',
      "orgs.a.languages.go.editor.tabSize: 2 → undefined",
      "orgs.a.languages.go.editor.wrap: true → undefined",
    ]);
  });
});

describe("refinements", () => {
  const limits = { min: z.int().default(1), max: z.int().default(4) };
  const pool = z.object(limits).refine(({ min, max }) => min <= max, "min is above max");
  const tenants = { tenants: { a: { pool: { max: 2 } }, b: { pool: { max: 9 } } } };
  const pooled = (shape = { pool }) => defineTree({ pool, tenants: overrides(shape) }, tenants);

  test("an override is judged with the values that it inherits", () => {
    expect(problems(() => pooled().set(["tenants", "c", "pool", "min"], 5))).toEqual([
      "tenants.c.pool: min is above max",
    ]);
  });

  test("a write to the base that breaks an entry names it, and changes nothing", () => {
    const tree = pooled();
    const min = tree.leaf("tenants", "a", "pool", "min");
    const before = tree.snapshot();
    expect(problems(() => tree.set(["pool", "min"], 3))).toEqual(["tenants.a.pool: min is above max"]);
    expect(min.value).toBe(1);
    expect(tree.snapshot()).toBe(before);
  });

  test("a base that fails by itself is named once", () => {
    expect(problems(() => pooled().set(["pool", "min"], 10))).toEqual(["pool: min is above max"]);
  });

  test("the base's refinement holds for a shape with only some of its keys", () => {
    const tree = pooled({ pool: { max: limits.max } });
    expect(problems(() => tree.set(["pool", "min"], 3))).toEqual(["tenants.a.pool: min is above max"]);
  });

  test("the shape's own refinement holds, and what all entries inherit is named once", () => {
    const small = z.object(limits).refine(({ max }) => max < 10, "is too large");
    const tree = defineTree({ limits, tenants: overrides({ limits: small }) }, { tenants: { a: {}, b: {} } });
    expect(problems(() => tree.set(["tenants", "a", "limits", "max"], 10))).toEqual([
      "tenants.a.limits: is too large",
    ]);
    expect(problems(() => tree.set(["limits", "max"], 10))).toEqual([
      "limits: is too large (as tenants.a inherits it)",
    ]);
  });

  test("the refinement of the section around them holds, also with a key outside the shape", () => {
    const seats = z.int().default(1);
    const tree = defineTree(
      z
        .object({ seats, cap: z.int().default(9), tenants: overrides({ seats }) })
        .refine(({ seats, cap }) => seats <= cap, { path: ["seats"], error: "is above the cap" }),
      { tenants: { a: { seats: 5 } } },
    );
    expect(problems(() => tree.set(["cap"], 4))).toEqual(["tenants.a.seats: is above the cap"]);
  });
});

describe("a schema is refused when it is declared", () => {
  const text = z.string().default("");
  const open = entries(text);
  const inner = { text, more: overrides({ text }) };
  test.each([
    {
      declared: { o: overrides({ text }) },
      message: "o.*.text: has nothing to inherit from; declare text as a value too",
    },
    {
      declared: { text, o: overrides({ text: {} }) },
      message: "o.*.text: has nothing to inherit from; declare text as a section too",
    },
    {
      declared: { e: entries({ o: overrides({ text }) }) },
      message: "e.*.o.*.text: has nothing to inherit from; declare e.*.text",
    },
    { declared: { f: flag(), o: overrides({ f: flag() }) }, message: "o.*.f: a flag cannot be overridden" },
    {
      declared: { open, o: overrides({ open }) },
      message: "o.*.open: a section that takes any key cannot be overridden",
    },
    {
      declared: { inner, o: overrides({ inner }) },
      message: "o.*.inner.more: overrides cannot lie inside other overrides",
    },
    {
      declared: { text: secret(text), o: overrides({ text }) },
      message: "o.*.text: inherits the secret text",
    },
    {
      declared: { text, o: overrides({ text }).default({ a: { text: "" } }) },
      message: "o: overrides cannot declare entries",
    },
    {
      declared: { text, o: overrides({ text }).optional() },
      message: "o: overrides cannot lie inside a single value",
    },
    {
      declared: { text, e: entries(overrides({ text })) },
      message: "e.*: overrides must be a key of a section",
    },
    { declared: overrides({ text }), message: "overrides must be a key of a section" },
  ])("$message", ({ declared, message }) => {
    expect(() => defineTree(declared)).toThrow(message);
  });

  test("for a shape that is one value", () => {
    expect(() => overrides(text)).toThrow("overrides takes an object of the keys");
  });
});
