// Random writes, undos and reloads on two scopes, against what must hold whatever the rules of routing are.
import { ConfigError, createStore, entries, field, secret, trackHistory, values } from "conftree";
import fc from "fast-check";
import { expect, test } from "vitest";
import { z } from "zod";
import { twoScopes } from "../../support/scopes";
import { holds } from "../../support/seeded";

const schema = {
  n: z.int().default(0),
  own: field(z.int(), { scopes: ["user"] }).default(0),
  range: z.object({ min: z.int().default(1), max: z.int().default(8) }).refine(({ min, max }) => min <= max),
  m: z.record(z.string(), z.int()).default({}),
  list: field(z.array(z.int()), { append: true }).default([]),
  t: entries({ a: z.int().default(0), b: z.int().default(0) }),
  proxy: z.object({ host: z.string().optional(), password: secret(z.string()).optional() }).optional(),
};
const SOURCE = {
  n: 1,
  m: { a: 1 },
  list: [1],
  t: { x: { a: 1 } },
  proxy: { host: "low", password: "hunter2" },
};

const one = fc.constantFrom;
const number = fc.integer({ min: 0, max: 9 });
const key = one("a", "b", "c");
const numberPath = fc.oneof(
  one(["n"], ["own"], ["range", "min"], ["range", "max"]),
  fc.tuple(one("m"), key),
  fc.tuple(one("t"), one("x", "y"), one("a", "b")),
);
const edit = fc.oneof(
  { weight: 3, arbitrary: fc.record({ path: numberPath, value: number }) },
  fc.record({ path: one(["m"]), value: fc.dictionary(key, number, { noNullPrototype: true }) }),
  fc.record({ path: one(["list"]), value: fc.array(number, { maxLength: 2 }) }),
  fc.record({ path: one(["proxy", "host"]), value: one("p", "q") }),
  fc.record({
    path: fc.oneof(numberPath, one([], ["m"], ["t"], ["t", "y"], ["proxy"], ["list"])),
    reset: one(true),
  }),
);
const step = fc.record({
  edit,
  scope: one(undefined, undefined, "user", "project"),
  how: one("call", "draft", "apply"),
  flushes: fc.boolean(),
});
const content = fc.record(
  {
    n: number,
    m: fc.dictionary(key, fc.option(number), { noNullPrototype: true }),
    list: one([5]),
    t: one({ x: null }, { y: { b: 2 } }),
  },
  { requiredKeys: [], noNullPrototype: true },
);

const at = (data, path) => path.reduce((part, name) => part?.[name], data);

async function make(writer, { path, value, reset }, how) {
  if (how === "apply") return writer.apply([reset ? { path, reset } : { path, value }]);
  if (reset) return writer.reset(...path);
  if (how === "call") return writer.set(path, value);
  writer.update((draft) => {
    const parent = path
      .slice(0, -1)
      .reduce((part, name) => Object.assign(part, { [name]: part[name] ?? {} })[name], draft);
    parent[path.at(-1)] = value;
  });
}

/** Returns whether it was made. Only the refinement and the limit to one scope may refuse one. */
async function attempt(writer, { edit, how }) {
  try {
    await make(writer, edit, how);
    return true;
  } catch (error) {
    if (!(error instanceof ConfigError) || !/^(range|own)/.test(error.issues[0].path[0])) throw error;
    return false;
  }
}

test("a write shows, lasts and copies no secret, and undo leads back to what each scope stored", () =>
  holds(
    fc.asyncProperty(content, content, fc.array(step, { maxLength: 6 }), async (user, project, steps) => {
      const stored = await twoScopes(schema, { user, project }, { sources: [values(SOURCE)] });
      const { settings } = stored;
      const history = trackHistory(settings);
      for (const each of steps) {
        const isMade = await attempt(each.scope ? settings.scope(each.scope) : settings, each);
        const { path, value, reset } = each.edit;
        if (isMade && !each.scope && !reset) expect(at(settings.snapshot(), path)).toEqual(value);
        if (each.flushes) await settings.flush();
      }
      const shown = settings.snapshot();
      await settings.flush();
      expect((await stored.open()).snapshot()).toEqual(shown);
      expect(`${stored.user.text}${stored.project.text}`).not.toContain("hunter2");
      if (steps.some(({ how }) => how === "apply")) return;
      while (history.undo());
      await settings.flush();
      expect([stored.user.data, stored.project.data]).toEqual([user, project]);
    }),
    60,
  ));

test("scopes read as the same layers do as sources", () =>
  holds(
    fc.asyncProperty(content, content, async (user, project) => {
      const { settings } = await twoScopes(schema, { user, project }, { sources: [values(SOURCE)] });
      const sources = [SOURCE, user, project].map((data) => values(data));
      expect(settings.snapshot()).toEqual(createStore({ schema, sources }).snapshot());
    }),
    30,
  ));
