import { ConfigError, createStore, locate } from "conftree";
import { createFlags, flag, segments } from "conftree/flags";
import fc from "fast-check";
import { expect, onTestFinished, test, vi } from "vitest";
import { z } from "zod";
import * as links from "../../../src/flags/link";
import * as rules from "../../../src/flags/rules";
import { reports } from "../../support/problems";
import { holds } from "../../support/seeded";

const SCHEMAS = [
  undefined,
  {
    flags: z.looseObject({
      segments: segments(),
      a: flag({ enabled: true }, { x: flag({ enabled: true }) }).loose(),
      b: flag(),
      g: z.looseObject({ y: flag({ enabled: true }) }),
    }),
  },
];
const FLAGS = ["a", "a.x", "a.x.z", "a.when", "b", "c", "g", "g.y", "g.w"];
const CONTEXTS = [{}, { role: "staff" }, { plan: "pro" }];
const when = (condition) => [{ when: condition }];

/** A path beneath `flags`, and what to put there. `undefined` takes it away. */
const changeOf = (paths, key, values) =>
  fc.tuple(
    fc.constantFrom(...paths).map((path) => [...path.split("."), ...key]),
    fc.constantFrom(undefined, ...values),
  );
const change = fc.oneof(
  changeOf(FLAGS, ["enabled"], [true, true, false, "maybe"]),
  changeOf(
    FLAGS,
    ["rules"],
    [when({ plan: "pro" }), when({ $segment: "s" }), when({ $segment: "t" }), [{ percnt: 1 }]],
  ),
  changeOf(FLAGS, ["requires"], [...FLAGS.map((name) => [name]), ["b", "c"], 5]),
  changeOf(FLAGS, ["variants"], [{ off: false, on: true }, { on: true }]),
  changeOf(FLAGS, [], [{ enabled: true }, {}, { role: "staff" }, false]),
  changeOf(
    ["segments.s", "segments.t"],
    [],
    [{ role: "staff" }, { plan: "pro" }, { $segment: "s" }, { $segment: "t" }, { a: { $inn: 1 } }],
  ),
);
const step = fc.record({
  by: fc.constantFrom("reload", "reload", "write"),
  changes: fc.array(change, { minLength: 1, maxLength: 3 }),
});
const START = {
  segments: { s: { role: "staff" }, t: { $segment: "s" } },
  a: { enabled: true, x: { enabled: true, rules: when({ $segment: "t" }) } },
  b: { enabled: true, requires: ["a.x"] },
  c: { enabled: true, requires: ["b"] },
  g: { y: { enabled: true } },
};

function edit(data, changes) {
  for (const [path, value] of changes) {
    let section = data;
    for (const name of path.slice(0, -1)) {
      if (typeof section[name] !== "object") section[name] = {};
      section = section[name];
    }
    if (value === undefined) delete section[path.at(-1)];
    else section[path.at(-1)] = structuredClone(value);
  }
  return data;
}

function open(schema, data, tolerate) {
  const load = () => [locate({ flags: data.flags }, { source: "remote", name: "remote", tolerate })];
  return createStore({ schema, sources: [{ name: "remote", load }], ...reports().handlers });
}

/** Whether it was accepted. */
async function attempt(work) {
  try {
    await work();
    return true;
  } catch (error) {
    if (error instanceof ConfigError) return false;
    throw error;
  }
}

function evaluations(flags, shown = (evaluation) => evaluation) {
  const present = FLAGS.filter((key) => flags.has(...key.split(".")));
  const of = (key) => CONTEXTS.map((context) => shown(flags.evaluate(key.split("."), context)));
  return Object.fromEntries(present.map((key) => [key, of(key)]));
}

const served = (flags) => evaluations(flags, ({ enabled, value }) => [enabled, value]);
const explained = (flags) => evaluations(flags, ({ origin: _, ...rest }) => rest);

/** Takes the steps, and after each one compares the flags with those that `afresh` makes. */
async function follow(config, data, steps, afresh) {
  const flags = createFlags(config.category("flags"));
  const heard = new Set();
  flags.subscribe((paths) => {
    for (const path of paths) heard.add(path.join("."));
  });
  for (const { by, changes } of steps) {
    const [old, oldData] = [served(flags), data.flags];
    heard.clear();
    if (by === "write") await attempt(() => config.update((draft) => void edit(draft.flags, changes)));
    else {
      data.flags = edit(structuredClone(oldData), changes);
      if (!(await attempt(() => config.reload()))) data.flags = oldData;
    }
    afresh(flags);
    const now = served(flags);
    const changed = FLAGS.filter((key) => JSON.stringify(old[key]) !== JSON.stringify(now[key]));
    expect([...heard]).toEqual(expect.arrayContaining(changed));
  }
}

const schemas = fc.constantFrom(...SCHEMAS);
const steps = fc.array(step, { minLength: 3, maxLength: 10 });

test("after any writes and reloads, flags answer as those of a fresh store do", () =>
  holds(
    fc.asyncProperty(schemas, steps, (schema, steps) => {
      const data = { flags: START };
      const config = open(schema, data);
      return follow(config, data, steps, (flags) => {
        const fresh = open(schema, JSON.parse(JSON.stringify(config)));
        expect(explained(flags)).toEqual(explained(createFlags(fresh.category("flags"))));
      });
    }),
    40,
  ));

// A fresh store has no last good values, so here the fresh flags are made on the same one.
test("after any mistakes in stored data, flags answer as fresh ones do", () =>
  holds(
    fc.asyncProperty(schemas, fc.array(change, { maxLength: 5 }), steps, (schema, first, steps) => {
      const data = { flags: edit(structuredClone(START), first) };
      const config = open(schema, data, "error");
      return follow(config, data, steps, (flags) => {
        const fresh = createFlags(config.category("flags"));
        expect(evaluations(flags)).toEqual(evaluations(fresh));
        expect(Object.entries(flags.evaluateAll())).toEqual(Object.entries(fresh.evaluateAll()));
      });
    }),
    60,
  ));

/** Returns a function that gives the flags that were compiled, and those that were linked, since its last call. */
function watchWork() {
  const [compile, link] = [vi.spyOn(rules, "compileFlag"), vi.spyOn(links, "link")];
  onTestFinished(() => vi.restoreAllMocks());
  return () => ({
    compiled: compile.mock.calls.splice(0).map(([, key]) => key),
    linked: link.mock.calls.splice(0).flatMap(([flags]) => flags.map(({ key }) => key)),
  });
}

test.each(SCHEMAS)(
  "an edit compiles its own flag, and links only those that need it (%#)",
  async (schema) => {
    const data = { flags: START };
    const config = open(schema, data);
    createFlags(config.category("flags"));
    const work = watchWork();
    const reload = (path, value) => {
      data.flags = edit(structuredClone(data.flags), [[path, value]]);
      return config.reload();
    };

    config.set(["flags", "a", "x", "rules"], when({ $segment: "s" }));
    expect(work()).toEqual({ compiled: ["a.x"], linked: ["b", "c", "a.x"] });
    config.set(["flags", "c", "enabled"], false);
    expect(work()).toEqual({ compiled: ["c"], linked: ["c"] });
    await reload(["segments", "s"], { plan: "pro" });
    expect(work()).toEqual({ compiled: [], linked: ["b", "c", "a.x"] });
    for (const path of [["d"], ["g", "d"], ["a", "d"]]) {
      await reload(path, { enabled: true });
      expect(work()).toEqual({ compiled: [path.join(".")], linked: [path.join(".")] });
      await reload(path, undefined);
      expect(work()).toEqual({ compiled: [], linked: [] });
    }
  },
);
