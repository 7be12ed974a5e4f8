import { expect, test } from "vitest";
import { failed, fine, inFolder } from "./run";

const CHART = `
$schema: https://json-schema.org/draft/2020-12/schema
required: [image]
additionalProperties: false
properties:
  image: {$ref: "#/definitions/image"}
  replicas: {type: integer, minimum: 1, default: 1, description: How many pods}
  db: {required: [url], properties: {url: {type: string}, password: {type: string, pattern: "^x", writeOnly: true, default: hunter2}}}
  users: {items: {properties: {token: {writeOnly: true}}}}
  tls: {if: {required: [cert]}, then: {required: [key]}}
  pull: {oneOf: [{required: [tag]}, {required: [digest]}]}
definitions:
  image: {required: [tag], properties: {tag: {type: string}}}
`;
const GOOD = "image: {tag: v1}\n";

function withChart(text) {
  const { run, read } = inFolder({ "chart.yaml": CHART, "values.yaml": text });
  return { read, run: (...args) => run(...args, "--schema", "chart.yaml") };
}

test.each([
  ["image: {tag: 1.1}", /^values.yaml:1:14 {2}image.tag: must be string/],
  [`${GOOD}replica: 2`, /^values.yaml:2:1 {2}replica: unknown key; did you mean "replicas"/],
  [`${GOOD}tls: {cert: c}`, /^values.yaml:2:\d+ {2}tls.key: required\n$/],
  [`${GOOD}db: {url: u, password: hunter2}`, /^values.yaml:2:24 {2}db.password: must match pattern "\^x"\n$/],
  ["replicas: 2", /image: required/],
])("check refuses %j, as a validator does", async (text, message) => {
  expect(await withChart(text).run("check", "values.yaml")).toEqual(failed(message));
});

test("writeOnly keys are secrets, wherever they stand", async () => {
  const { run } = withChart(`${GOOD}db: {url: u, password: xhunter2}\nusers: [{token: hunter2}]`);
  const { stdout } = await run("print", "--json", "values.yaml");
  expect(JSON.parse(stdout)).toEqual({
    image: { tag: "v1" },
    db: { url: "u", password: "[secret]" },
    users: "[secret]",
  });
});

test("set reads a value as the schema's type", async () => {
  const { run, read } = withChart("replicas: 1\n");
  expect(await run("set", "image.tag", "1.10", "values.yaml")).toEqual(fine(""));
  expect(await run("set", "replicas", "0", "values.yaml")).toEqual(failed(/must be >= 1/));
  expect(read("values.yaml")).toBe('replicas: 1\nimage:\n  tag: "1.10"\n');
});

test("generate documents the keys", async () => {
  const { stdout } = await withChart("").run("generate", "docs");
  expect(stdout.split("\n").slice(2, 6)).toEqual([
    "| `image.tag` | string | required | `IMAGE_TAG` |  |",
    "| `replicas` | integer from 1 | `1` | `REPLICAS` | How many pods |",
    "| `db.url` | string |  | `DB_URL` |  |",
    "| `db.password` | string | secret | `DB_PASSWORD` |  |",
  ]);
});

test("only text is converted, and --partial requires nothing, not even in an option", async () => {
  const files = {
    "chart.yaml": CHART,
    "a.yaml": "replicas: ${N:-2}\npull: {repo: r}",
    "b.yaml": 'replicas: "2"',
  };
  const check = (name) =>
    inFolder(files).run("check", name, "--schema=chart.yaml", "--interpolate", "--partial");
  expect(await check("a.yaml")).toMatchObject({ code: 0 });
  expect(await check("b.yaml")).toEqual(failed(/replicas: must be integer/));
});
