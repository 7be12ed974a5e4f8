// Overrides against a naive model: flat maps for each layer, and an entry is the base merged with its own.

import { formatPath, locate, openSettings, overrides, trackHistory, webStorage } from "conftree";
import fc from "fast-check";
import { expect, test } from "vitest";
import { z } from "zod";
import { holds } from "../support/seeded";

const number = z.int().default(0);
const shape = { top: number, s: { a: number, inner: { b: number, c: number } } };
const schema = { ...shape, s: { ...shape.s, other: number }, o: overrides(shape) };

const KEYS = ["top", "s.a", "s.inner.b", "s.inner.c"];
const NAMES = ["x", "y", "__proto__"];
const inEntries = (keys) => NAMES.flatMap((name) => keys.map((key) => `o.${name}${key && `.${key}`}`));
const ENTRY_LEAVES = inEntries(KEYS);
const LEAVES = [...KEYS, "s.other", ...ENTRY_LEAVES];
const ENTRY_NODES = [...inEntries(["", "s", "s.inner"]), ...ENTRY_LEAVES];

const split = (key) => key.split(".");
const baseOf = (key) => split(key).slice(2).join(".");
const entryOf = (key) => split(key).slice(0, 2).join(".");
const isWithin = (key, above) => key === above || key.startsWith(`${above}.`);
const at = (data, key) =>
  split(key).reduce((part, name) => Object.getOwnPropertyDescriptor(part ?? {}, name)?.value, data);

function nested(flat) {
  const data = Object.create(null);
  for (const [key, value] of Object.entries(flat)) {
    const path = split(key);
    path.slice(0, -1).reduce((part, name) => (part[name] ??= Object.create(null)), data)[path.at(-1)] = value;
  }
  return JSON.parse(JSON.stringify(data));
}

class Model {
  layers = { source: {}, written: {}, policy: {} };

  isLocked(key) {
    return key in this.layers.policy || (key.startsWith("o.") && this.isLocked(baseOf(key)));
  }

  get(key) {
    const { source, written, policy } = this.layers;
    const own = this.isLocked(key) ? policy[key] : (written[key] ?? source[key]);
    return own ?? (key.startsWith("o.") ? this.get(baseOf(key)) : 0);
  }

  has(above) {
    return Object.values(this.layers).some((layer) => Object.keys(layer).some((key) => isWithin(key, above)));
  }

  get state() {
    const entries = inEntries([""]).filter((entry) => this.has(entry));
    return { values: Object.fromEntries(LEAVES.map((key) => [key, this.get(key)])), entries };
  }
}

const value = fc.integer({ min: 0, max: 2 });
const flat = (maxKeys) =>
  fc.dictionary(fc.constantFrom(...LEAVES, ...KEYS), value, { maxKeys, noNullPrototype: true });
const step = fc.oneof(
  fc.record({ kind: fc.constantFrom("set", "set", "apply", "undone"), data: flat(3) }),
  fc.record({ kind: fc.constant("update"), key: fc.constantFrom(...ENTRY_LEAVES), value }),
  fc.record({ kind: fc.constant("reset"), key: fc.constantFrom(...LEAVES, ...ENTRY_NODES, "s", "o") }),
  fc.record({ kind: fc.constant("reset"), nth: fc.nat(9) }),
  fc.record({ kind: fc.constant("source"), data: flat(4) }),
  fc.record({ kind: fc.constant("policy"), data: flat(1) }),
  fc.record({ kind: fc.constantFrom("hold", "listen"), key: fc.constantFrom(...ENTRY_NODES) }),
  fc.record({ kind: fc.constant("flush") }),
);

function opener(model) {
  let text = null;
  const storage = { getItem: () => text, setItem: (_, next) => (text = next) };
  const layer = (name) => ({
    name,
    load: () => [locate(nested(model.layers[name]), { source: "code", name })],
  });
  return () =>
    openSettings({
      schema,
      storage: webStorage("k", { storage, shared: false }),
      sources: [layer("source")],
      locked: [layer("policy")],
    });
}

async function take({ kind, data, value, nth, ...named }, settings, model) {
  const { written } = model.layers;
  const keys = Object.keys(written);
  const key = named.key ?? keys[nth % keys.length] ?? "top";
  if (kind === "source" || kind === "policy") {
    await settings.flush();
    model.layers[kind] = data;
    await settings.reload();
  } else if (kind === "flush") await settings.flush();
  else if (kind === "reset") {
    settings.reset(...split(key));
    for (const each of Object.keys(written)) if (isWithin(each, key)) delete written[each];
  } else if (kind === "update" && !model.isLocked(key)) {
    const path = split(key);
    settings.category(...path.slice(0, 2)).update((draft) => {
      path.slice(2, -1).reduce((part, name) => part[name], draft)[path.at(-1)] = value;
    });
    if (model.get(key) !== value) written[key] = value;
  } else if (data && Object.keys(data).some((each) => model.isLocked(each))) {
    expect(() => settings.set([], nested(data))).toThrow("is locked by policy");
  } else if (kind === "undone") {
    const history = trackHistory(settings);
    settings.set([], nested(data));
    history.undo();
    history.close();
  } else if (data) {
    if (kind === "set") settings.set([], nested(data));
    else await settings.apply(Object.entries(data).map(([each, value]) => ({ path: split(each), value })));
    Object.assign(written, data);
  }
}

/** Every way to read a value, as flat maps that must all be the model's. */
function readings(settings, handles, { values, entries }) {
  const listed = LEAVES.filter((key) => !key.startsWith("o.") || entries.includes(entryOf(key)));
  const by = (keys, read) => ({ ...values, ...Object.fromEntries(keys.map((key) => [key, read(key)])) });
  const [snapshot, json, copy] = [settings.snapshot(), settings.toJSON(), settings.clone()];
  const inHandle = (above, node, key) =>
    node.kind === "value" ? node.value : at(node.snapshot(), key.slice(above.length + 1));
  return [
    by(LEAVES, (key) => settings.get(...split(key))),
    by(LEAVES, (key) => copy.get(...split(key))),
    by(ENTRY_LEAVES, (key) => at(settings.get(...split(entryOf(key))), baseOf(key))),
    by(listed, (key) => at(snapshot, key)),
    by(listed, (key) => at(json, key)),
    ...handles.map(([above, node]) =>
      by(
        LEAVES.filter((key) => isWithin(key, above)),
        (key) => inHandle(above, node, key),
      ),
    ),
  ];
}

function listen(node, keys) {
  const heard = [];
  node.subscribe((changes) => {
    for (const { path, previous, value } of changes)
      if (path.length !== 2 || path[0] !== "o") heard.push(`${formatPath(path)} ${previous} ${value}`);
  });
  return { heard, keys };
}

test("an entry reads, tells and stores as its base merged with its own", () =>
  holds(
    fc.asyncProperty(fc.array(step, { minLength: 8, maxLength: 16 }), async (steps) => {
      const model = new Model();
      const open = opener(model);
      const settings = await open();
      const handles = [];
      const listed = (entries) =>
        LEAVES.filter((key) => !key.startsWith("o.") || entries.includes(entryOf(key)));
      const listeners = [listen(settings, listed)];
      for (const each of steps) {
        const { kind, key } = each;
        if (kind === "hold") handles.push([key, settings.node(...split(key))]);
        if (kind === "listen")
          listeners.push(
            listen(settings.node(...split(key)), () => LEAVES.filter((leaf) => isWithin(leaf, key))),
          );
        const before = model.state;
        await take(each, settings, model);
        const after = model.state;
        for (const reading of readings(settings, handles, after)) expect(reading).toEqual(after.values);
        expect(
          Object.keys(settings.get("o"))
            .map((name) => `o.${name}`)
            .sort(),
        ).toEqual(after.entries.toSorted());
        for (const { heard, keys } of listeners) {
          const changes = keys([...before.entries, ...after.entries])
            .filter((leaf) => before.values[leaf] !== after.values[leaf])
            .map((leaf) => `${leaf} ${before.values[leaf]} ${after.values[leaf]}`);
          const told = heard.splice(0).sort();
          if (kind !== "undone") expect(told).toEqual(changes.sort());
        }
      }
      await settings.flush();
      const { $version: _, ...stored } = settings.stored();
      expect(JSON.stringify(stored).match(/\d/g)?.length ?? 0).toBe(Object.keys(model.layers.written).length);
      const reopened = await open();
      for (const key of LEAVES) {
        expect(reopened.get(...split(key))).toBe(model.get(key));
        expect(settings.isModified(...split(key))).toBe(key in model.layers.written);
        expect(settings.isLocked(...split(key))).toBe(model.isLocked(key));
      }
    }),
    15,
  ));
