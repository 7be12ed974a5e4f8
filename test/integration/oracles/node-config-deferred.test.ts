import { createRequire } from "node:module";
import { pathToFileURL } from "node:url";
import { loadConfigSync, nodeConfig } from "conftree/node";
import { afterEach, expect, test, vi } from "vitest";
import { folder } from "../../support/folder";

const ORACLE = pathToFileURL(createRequire(import.meta.url).resolve("config/lib/config.mjs"));
let imports = 0;
afterEach(() => vi.unstubAllEnvs());

/** Each case has the objects that `default.js`, `production.js` and `local.js` export. */
test.each([
  ["a getter at the top", '{ host: "a", get url() { return "http://" + this.host; } }', '{ host: "b" }'],
  [
    "a getter in a section",
    '{ db: { host: "a", get url() { return this.host + 1; } } }',
    '{ db: { host: "b" } }',
  ],
  ["a getter in a later file", "{ db: { port: 1 } }", "{ db: { get next() { return this.port + 1; } } }"],
  [
    "a getter of a getter",
    "{ a: 1, get b() { return this.a + 1; }, get c() { return this.b + 1; } }",
    "{ a: 5 }",
  ],
  [
    "a getter that reads a section",
    '{ db: { host: "a" }, get url() { return this.db.host; } }',
    '{ db: { host: "b" } }',
  ],
  [
    "a getter that gives an object",
    "{ db: { n: 1, get pool() { return { min: this.n, max: 9 }; } } }",
    "{ db: { n: 2 } }",
  ],
  ["a getter in a list", "{ list: [{ a: 1, get b() { return this.a + 1; } }] }", "{}"],
  ["a getter that a later value overrides", "{ a: 1, get b() { return this.a; } }", "{ b: 7 }"],
  ["a deferred value", '{ title: "a", hello: defer((all) => "hi " + all.title) }', '{ title: "b" }'],
  [
    "one that uses this",
    "{ s: { n: 1, m: defer(function () { return this.s.n * 2; }) } }",
    "{ s: { n: 4 } }",
  ],
  [
    "one that uses a later one",
    "{ a: defer((all) => all.z + 1), z: defer((all) => all.n + 1), n: 1 }",
    "{ n: 2 }",
  ],
  ["one that is overridden", '{ a: defer(() => { throw new Error("no"); }) }', "{ a: 1 }"],
  ["one that gives an object", "{ n: 1, o: 0 }", "{ o: defer((all) => ({ n: all.n })) }", "{ n: 3 }"],
  ["one that an object overrides", "{ o: defer(() => ({ a: 1 })) }", "{ o: { b: 2 } }"],
  [
    "one that gives a section",
    '{ db: { host: "a", tags: [1] }, copy: defer((all) => all.db) }',
    '{ db: { host: "b" } }',
  ],
  ["the original value", '{ a: "x" }', '{ a: defer((_, was) => was + "!") }'],
  [
    "the original beneath another",
    "{ a: 1 }",
    "{ a: defer((_, was) => was + 1) }",
    "{ a: defer((_, was) => was + 10) }",
  ],
  ["no original", "{ a: defer((_, was) => String(was)) }", "{}"],
  ["items of one list", "{ list: [1, 2, defer((all) => all.list[0] + all.list[1])] }", "{}"],
  [
    "a list's methods",
    '{ list: ["a"], all: defer((all) => all.list.map((item) => item + 1).join() + all.list.length) }',
    '{ list: ["b", "c"] }',
  ],
  ["a key that is not there", '{ a: defer((all) => all.nope?.deeper ?? "none") }', "{}"],
])("%s agrees with node-config", async (_, ...objects) => {
  const names = ["default.cjs", "production.cjs", "local.cjs"];
  const { root } = folder(
    Object.fromEntries(
      objects.map((text, index) => [names[index], `module.exports = ({ defer }) => (${text});`]),
    ),
  );
  vi.stubEnv("NODE_CONFIG_DIR", root);
  vi.stubEnv("NODE_ENV", "production");
  const { default: theirs } = await import(`${ORACLE}?deferred${imports++}`);
  expect(loadConfigSync({ sources: [nodeConfig()] }).snapshot()).toEqual(theirs.util.toObject());
});
