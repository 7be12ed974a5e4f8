import { duration, entries, field, overrides, trackHistory, values } from "conftree";
import { createFlags, flag } from "conftree/flags";
import { env, loadConfigSync } from "conftree/node";
import { describe, expect, test } from "vitest";
import { z } from "zod";
import { folder } from "../support/folder";
import { errorOf, problems } from "../support/problems";
import { heardBy, load } from "../support/references";

const DB = "db:\n  host: localhost\n  port: 5432\n  tls: false\n  tags: [a, b]\n  none: null\n  empty: ''\n";
const valueFor = (text, options?) => load(`${DB}x: ${JSON.stringify(text)}`, options).config.get("x");
const db = { host: z.string().default("localhost"), port: z.int().default(5432) };

describe("a reference", () => {
  test("is its key's value after every layer has merged", () => {
    const files = { "a.yaml": "url: http://${db.host}:${db.port}\ndb: {host: a}", "b.yaml": "db: {host: b}" };
    const above = [env({ from: { DB_PORT: "1" } })];
    expect(load(files, { schema: { url: z.url(), db }, above }).config.get("url")).toBe("http://b:1");
  });

  test("sees a default, and a key in any spelling", () => {
    const schema = { a: z.string(), pool: { maxSize: z.int().default(7) } };
    expect(load("a: ${pool.max-size}/${pool.MAX_SIZE}", { schema }).config.get("a")).toBe("7/7");
  });

  test.each([
    ["${db.port}", 5432],
    ["${db.tls}", false],
    ["${db.tags}", ["a", "b"]],
    ["${db.none}", null],
    ["${db.tags.1}", "b"],
    ["${db.tags[0]}", "a"],
    ['${"db"."host"}', "localhost"],
    ["${db.port} ", "5432 "],
    ["$${db.port}", "${db.port}"],
    ["${db.port:-1}", 5432],
    ["${db.tls:-on}", false],
    ["${db.gone:-${db.port}}", 5432],
    ["${db.gone:-${GONE:-last}}", "last"],
    ["${db.none:-word}", "word"],
    ["${db.empty:-word}", "word"],
    ["${db.empty-word}", ""],
    ["${db.host-word}", "localhost"],
    ["${db.gone-http://h}", "http://h"],
    ["${db.host:+word}", "word"],
    ["${db.empty:+word}", ""],
    ["${db.empty+word}", "word"],
    ["${db.gone:+word}", ""],
    ["${db.host:?needed}", "localhost"],
  ])("%s gives %j", (text, value) => expect(valueFor(text)).toEqual(value));

  test.each([
    ["${db.hots}", 'x: the key db.hots is not set; did you mean "host"?'],
    ["${pa.ssword}", "x: the key named here is not set; set it, or write ${key:-fallback}"],
    ["${db.eu-west.url}", "x: the key db.eu-west.url is not set; set it, or write ${key:-fallback}"],
    ["${db.gone:?ask for it}", "x: the key db.gone is not set: ask for it"],
    ["${db.empty:?}", "x: the key db.empty is empty"],
    ["a${db.none}", "x: a key in it is null; write ${key:-fallback}"],
    ["a${db.tags}", "a list or a section cannot stand inside a text"],
  ])("%s is an error", (text, message) => {
    expect(problems(() => valueFor(text))).toEqual([`a.yaml:8:4  ${message}`]);
  });

  test("with a hyphen is the key of that name, if there is one", () => {
    const text =
      "my-app: {pool-size: 3}\na: ${my-app.pool-size}\nb: ${my-app.pool-size:-1}\nc: ${HOST-db.internal}";
    expect(load(text).config.snapshot()).toMatchObject({ a: 3, b: 3, c: "db.internal" });
  });

  test("warns when it takes the end of a name for a fallback", () => {
    const { config, warnings } = load("db: {a: 1}\nx: ${db.pool-size}");
    expect(config.get("x")).toBe("size");
    expect(warnings).toEqual([expect.stringMatching(/^a.yaml:2:4 {2}x: names no key/)]);
  });

  test("without a dot is a variable, and a top key only where that would be an error", () => {
    const text = "host: key\na: ${host}\nb: ${host:-word}\nc: ${host:?}";
    expect(load(text).config.snapshot()).toMatchObject({ a: "key", b: "word", c: "key" });
    expect(load(text, { variables: { host: "set" } }).config.get("a")).toBe("set");
    expect(problems(() => load("PORT: ${PORT}"))[0]).toMatch(/the variable PORT is not set/);
  });

  test("is read by its own key's schema", () => {
    const schema = { db, label: z.string(), limit: z.int().max(10) };
    expect(load("label: ${db.port}\nlimit: 1", { schema }).config.get("label")).toBe("5432");
    expect(problems(() => load("label: a\nlimit: ${db.port}", { schema }))).toEqual([
      "a.yaml:2:8  limit: expected at most 10, got 5432",
    ]);
  });

  test("is not transformed twice", () => {
    const seconds = duration({ unit: "s" });
    const schema = { t: { a: seconds }, same: seconds, ms: z.int() };
    expect(load("t: {a: 2}\nsame: ${t.a}\nms: ${t.a}", { schema }).config.snapshot()).toMatchObject({
      same: 2000,
      ms: 2000,
    });
  });

  test("can give a whole section, which other layers change key by key", () => {
    const schema = { db, replica: { ...db, lag: z.int().default(1) } };
    const { config } = load(
      { "a.yaml": "db: {host: a, port: 1}\nreplica: ${db}", "b.yaml": "replica: {host: r}" },
      { schema },
    );
    config.set(["db", "port"], 2);
    expect(config.get("replica")).toEqual({ host: "r", port: 2, lag: 1 });
  });

  test("works between the parts of one value, and between two values", () => {
    const record = z.record(z.string(), z.string());
    const schema = { a: record, b: record, list: z.array(z.object({ n: z.int().default(4), m: z.int() })) };
    const text = "a: {x: '${a.y}', y: '${b.x}', z: end}\nb: {x: '${a.z}'}\nlist: [{m: '${list.0.n}'}]";
    expect(load(text, { schema }).config.snapshot()).toEqual({
      a: { x: "end", y: "end", z: "end" },
      b: { x: "end" },
      list: [{ n: 4, m: 4 }],
    });
  });

  test("does not keep an invalid part of its own value from being refused", () => {
    const m = z.object({ p: z.int(), u: z.string() }).optional();
    expect(problems(() => load("m: {p: x, u: 'x${m.p}'}", { schema: { m } }))).toEqual([
      expect.stringMatching(/^a.yaml:1:8 {2}m.p: expected a number/),
    ]);
  });

  test.each([
    ["k: sock", "/run/x"],
    ["k: sock, p: '007'", "007"],
    ["k: tcp", "1"],
  ])("within a union sees the option that is picked: %s", (keys, p) => {
    const option = (k, port) => z.object({ k: z.literal(k), p: port, u: z.string() });
    const m = z.discriminatedUnion("k", [
      option("tcp", z.int().default(1)),
      option("sock", z.string().default("/run/x")),
    ]);
    expect(load(`m: {${keys}, u: '=\${m.p}'}`, { schema: { m } }).config.get("m", "u")).toBe(`=${p}`);
  });

  test("in the JSON of a section leaves no misspelt key unnoticed", () => {
    const text = `a: {u: h}\ndb: '{"host": "\${a.u}", "prot": 1}'`;
    expect(problems(() => load(text, { schema: { a: { u: z.string() }, db } }))).toEqual([
      "a.yaml:2:1  db.prot: unknown key",
    ]);
  });

  test("finds a key by a path that it once had", () => {
    const schema = { url: z.string(), server: field(z.string(), { formerly: [["db", "host"]] }) };
    expect(load("db: {host: h}\nurl: ${db.host}", { schema }).config.get("url")).toBe("h");
  });

  test("cannot be in a path that is needed before the layers merge", () => {
    const schema = { pw: z.string() };
    expect(problems(() => load({ ".env": "PW_FILE=${DIR}/x" }, { schema }))[0]).toMatch(
      /a variable in PW_FILE is not set/,
    );
    expect(problems(() => load("$extends: ${file:f}", { unread: { f: "s3cr3t" } }))[0]).toMatch(
      /which no path can$/,
    );
    expect(load("$extends: ${base-base.yaml}", { unread: { "base.yaml": "a: 1" } }).config.get("a")).toBe(1);
  });

  test("counts in every list that is appended", () => {
    const schema = { db, hosts: field(z.array(z.string()), { append: true }) };
    const files = { "a.yaml": "hosts: ['${db.host}']", "b.yaml": "hosts: [b]" };
    expect(load(files, { schema }).config.get("hosts")).toEqual(["localhost", "b"]);
  });

  test("works in .env, and through its lines", () => {
    const { root } = folder({
      "shop.config.yaml": "db: {host: h}\nurl: ${BASE}/x",
      ".env": "BASE=http://${db.host}\nSHOP_HOME=${BASE}/home",
    });
    const config = loadConfigSync({ name: "shop", cwd: root, env: {}, interpolate: true });
    config.set(["db", "host"], "i");
    expect(config.snapshot()).toMatchObject({ url: "http://i/x", home: "http://i/home" });
  });

  test("is not looked for in what a key or a variable holds", () => {
    const above = [values({ db: { host: "${db.port}" } })];
    expect(
      load("a: ${db.host}\nb: ${V}", { above, variables: { V: "${db.host}" } }).config.snapshot(),
    ).toMatchObject({
      a: "${db.port}",
      b: "${db.host}",
    });
  });

  test("can be the last of a long chain, in either order", () => {
    const lines = Array.from({ length: 1000 }, (_, n) => `  k${n}: \${c.k${n + 1}}`);
    for (const order of [lines, lines.toReversed()]) {
      const { config } = load(`c:\n  k1000: 1\n${order.join("\n")}`);
      config.set(["c", "k1000"], 2);
      expect(config.get("c", "k0")).toBe(2);
    }
  });

  test("cannot fill the memory", () => {
    const doubling = (line) =>
      Array.from({ length: 40 }, (_, n) => `k${n + 1}: ${line(`\${k${n}}`)}`).join("\n");
    expect(problems(() => load(`k0: ab\n${doubling((key) => key + key)}`))).toEqual([
      expect.stringMatching(/32 MB|too large/),
    ]);
    const wide = (key) => `[${Array(30).fill(`'${key}'`)}]`;
    expect(problems(() => load(`k0: ${"a".repeat(10_000)}\n${doubling(wide)}`))).toEqual([
      expect.stringMatching(/too large/),
    ]);
  });
});

describe("following", () => {
  const schema = { db, url: z.url(), link: z.string() };
  const TEXT = "url: http://${db.host}\nlink: <${url}>\n";

  test("a write is one transaction with all that depends on it", () => {
    const { config } = load(TEXT, { schema });
    const heard = heardBy(config);
    config.set(["db", "host"], "b");
    expect(heard).toEqual([
      ["db.host: localhost → b", "url: http://localhost → http://b", "link: <http://localhost> → <http://b>"],
    ]);
  });

  test("so is a reload, and nobody hears of a value in between", async () => {
    const { config, write } = load(TEXT, { schema });
    const heard = heardBy(config.children.get("url"));
    write("a.yaml", "url: https://${db.host}\nlink: x\ndb: {host: b}");
    await config.reload();
    expect(heard).toEqual([["url: http://localhost → https://b"]]);
  });

  test("a reload that only moves lines changes nothing but origins", async () => {
    const { config, write } = load(TEXT, { schema });
    const before = config.snapshot();
    write("a.yaml", `# a comment\n${TEXT}`);
    await config.reload();
    expect(config.snapshot()).toBe(before);
    expect(config.explain("url").origin.line).toBe(2);
  });

  test("a reload sees a changed variable beside a key", async () => {
    const variables = { SCHEME: "http" };
    const { config } = load("db: {host: a}\nurl: ${SCHEME}://${db.host}", { variables });
    variables.SCHEME = "https";
    config.set(["db", "host"], "b");
    expect(config.get("url")).toBe("http://b");
    await config.reload();
    expect(config.get("url")).toBe("https://b");
  });

  test("a write that would make a dependant invalid is refused", () => {
    const { config } = load(TEXT, { schema });
    expect(problems(() => config.set(["db", "host"], "a b"))).toEqual([
      expect.stringMatching(/^a.yaml:1:6 {2}url: expected a/),
    ]);
    expect(config.snapshot()).toMatchObject({ db: { host: "localhost" }, url: "http://localhost" });
  });

  test("refinements see the final values", () => {
    const range = z
      .object({ min: z.int(), max: z.int() })
      .refine(({ min, max }) => min <= max, "upside down");
    const { config } = load("db: {port: 1}\nrange: {min: '${db.port}', max: 5}", { schema: { db, range } });
    expect(problems(() => config.set(["db", "port"], 6))[0]).toMatch(/range: upside down/);
  });

  test("a write overrides it, and a reset shows its present value", () => {
    const { config } = load(TEXT, { schema });
    config.set(["url"], "http://mine");
    config.set(["db", "host"], "a b");
    expect(config.get("link")).toBe("<http://mine>");
    expect(problems(() => config.reset("url"))[0]).toMatch(/url: expected a/);
    config.set(["db", "host"], "c");
    config.reset("url");
    expect(config.get("link")).toBe("<http://c>");
  });

  test("an undo takes the dependants back too, in one step", () => {
    const { config } = load(TEXT, { schema });
    const history = trackHistory(config);
    config.set(["db", "host"], "b");
    history.undo();
    expect(config.get("link")).toBe("<http://localhost>");
    expect(history.canUndo).toBe(false);
  });

  test("an entry that comes or goes is seen", () => {
    const { config } = load("a: ${dbs.eu.host:-none}", {
      schema: { a: z.string(), dbs: entries({ host: z.string() }) },
    });
    config.set(["dbs", "eu"], { host: "e" });
    expect(config.get("a")).toBe("e");
    config.reset("dbs", "eu");
    expect(config.get("a")).toBe("none");
  });

  test("a flag follows its reference, and its subscribers hear of it", () => {
    const flags = { beta: flag() };
    const { config } = load("flags: {beta: {enabled: '${isOpen}'}}", {
      schema: { isOpen: z.boolean().default(false), flags },
    });
    const client = createFlags(config.category("flags"));
    const heard = [];
    client.subscribe(() => heard.push(client.isEnabled(["beta"])));
    expect(client.isEnabled(["beta"])).toBe(false);
    config.set(["isOpen"], true);
    expect(heard).toEqual([true]);
  });

  test("overrides inherit a reference, and can be referred to", () => {
    const editor = { size: z.int() };
    const schema = { db, editor, languages: overrides({ editor }), shown: z.int() };
    const { config } = load(
      "editor: {size: '${db.port}'}\nlanguages: {go: {}}\nshown: ${languages.go.editor.size}",
      { schema },
    );
    config.set(["db", "port"], 2);
    expect(config.get("languages", "go", "editor", "size")).toBe(2);
    expect(config.get("shown")).toBe(2);
    config.set(["languages", "go", "editor", "size"], 3);
    expect(config.get("shown")).toBe(3);
  });

  test("explain has the text as typed, and the keys that it used", () => {
    const { config } = load("db: {host: a}\nurl: ${SCHEME:-http}://${db.host}:${db.port}", {
      schema: { db, url: z.url() },
    });
    expect(config.explain("url")).toMatchObject({
      value: "http://a:5432",
      origin: { line: 2, column: 6 },
      text: "${SCHEME:-http}://${db.host}:${db.port}",
      uses: [
        ["db", "host"],
        ["db", "port"],
      ],
    });
    expect(Object.keys(config.explain("db", "host"))).toEqual(["value", "origin", "overridden"]);
  });
});

describe("a cycle", () => {
  test("is one error that lists its keys", () => {
    expect(problems(() => load("a: {x: '${b.x}'}\nb: {x: '-${c.x}'}\nc: {x: '${a.x}'}\nd: ${a.x}"))).toEqual([
      expect.stringMatching(
        /^a.yaml:\d:8 {2}(.\.x): the keys refer to each other in a cycle: \1 → .\.x → .\.x → \1$/,
      ),
    ]);
  });

  test.each(["a: {x: '${a.x}'}", "a: {x: '${a}'}", "a: ['${a.1}', '${a.0}']"])("is found in %s", (text) => {
    expect(problems(() => load(text))).toEqual([expect.stringContaining("in a cycle")]);
  });

  test("that a higher layer breaks is none, until that is gone", async () => {
    const { config, write } = load({ "a.yaml": "s: {a: '${s.b}', b: '${s.a}'}", "b.yaml": "s: {a: 1}" });
    expect(config.get("s")).toEqual({ a: 1, b: 1 });
    write("b.yaml", "s: {}");
    await expect(config.reload()).rejects.toThrow(/in a cycle/);
    expect(config.get("s")).toEqual({ a: 1, b: 1 });
  });
});

describe("an unset reference", () => {
  test("is no error beneath a layer that sets its key", () => {
    const files = { "a.yaml": "a: ${NOPE}\nm: {x: '${no.pe}', y: 1}", "b.yaml": "a: 1\nm: {x: 2}" };
    const schema = { a: z.int(), m: z.record(z.string(), z.int()) };
    expect(load(files, { schema }).config.snapshot()).toEqual({ a: 1, m: { x: 2, y: 1 } });
    expect(load(files).config.get("a")).toBe(1);
  });

  test("leaves an optional key unset, whatever lies below", () => {
    const schema = {
      a: z.string().optional(),
      o: z.object({ b: z.int().optional(), c: z.int() }).optional(),
    };
    const files = { "a.yaml": "a: dev\no: {b: 1, c: 1}", "b.yaml": "a: ${NOPE}\no: {b: '${NOPE}'}" };
    const { config, warnings } = load(files, { schema });
    expect(config.snapshot()).toEqual({ a: undefined, o: { c: 1 } });
    expect(config.explain("a").text).toBe("${NOPE}");
    expect(warnings).toEqual([]);
  });

  test("is warned of if it names no key at all", () => {
    const { warnings } = load("a: ${db.hots}", { schema: { db, a: z.string().optional() } });
    expect(warnings).toEqual(['a.yaml:1:4  a: the key db.hots is not set; did you mean "host"?']);
  });

  test("gives a default with a warning, once", async () => {
    const { config, warnings } = load("db: {port: '${PORT}'}", { schema: { db } });
    await config.reload();
    expect(config.get("db", "port")).toBe(5432);
    expect(warnings).toEqual(["a.yaml:1:12  db.port: the variable PORT is not set; the default is used"]);
  });

  test.each([
    ["a required key, above a layer that sets it", z.string(), "${NOPE}"],
    ["a demand", z.string().optional(), "${NOPE:?}"],
    ["an item", z.array(z.string().optional()), "['${NOPE}']"],
    ["an entry of a record", z.record(z.string(), z.string()), "{k: '${NOPE}'}"],
    ["a flag's switch", flag(), "{enabled: '${NOPE}'}"],
    ["a flag's rules", flag(), "{rules: '${NOPE}'}"],
  ])("is an error for %s", (_, a, text) => {
    expect(problems(() => load(`a: ${text}`, { schema: { a } }))).toEqual([
      expect.stringContaining("NOPE is not set"),
    ]);
  });

  test("is listed with a load's other problems, and its dependants are not", () => {
    const schema = { a: z.string(), b: z.int(), c: z.url(), d: z.url(), e: z.string() };
    expect(
      errorOf(() => load("a: ${NOPE}\nb: x\nc: ${a}\nd: ${e}", { schema }))
        .issues.map(({ path }) => `${path}`)
        .sort(),
    ).toEqual(["", "b", "e"]);
  });

  test("is missing in a partial store, as are its dependants", () => {
    const { config } = load("url: http://${db.host}", {
      schema: { db: { host: z.string() }, url: z.url() },
      partial: true,
    });
    expect(() => config.get("url")).toThrow(/db.host: required/);
    config.set(["db", "host"], "h");
    expect(config.get("url")).toBe("http://h");
  });

  test("in a line of .env counts only if that line does", () => {
    const schema = { a: z.string() };
    const above = [values({ a: "mine" })];
    expect(load({ ".env": "A=${NOPE}" }, { schema, above }).config.get("a")).toBe("mine");
    expect(problems(() => load({ ".env": "B=${NOPE}", "a.yaml": "a: ${B}" }, { schema }))[0]).toMatch(
      /^.env:1:3 {2}the variable NOPE/,
    );
  });
});

test("an unknown key beside a reference follows unknownKeys", () => {
  const schema = { db, o: z.object({ a: z.int() }).optional() };
  const text = "o: {a: '${db.port}', b: 1}";
  expect(problems(() => load(text, { schema }))).toEqual([expect.stringContaining("o.b: unknown key")]);
  expect(load(text, { schema, unknownKeys: "warn" }).warnings).toEqual([
    expect.stringContaining("o.b: unknown key"),
  ]);
});
