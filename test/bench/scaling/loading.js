import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { createStore, defineTree, entries, env, expose, secret, values } from "conftree";
import {
  argv,
  envFiles,
  file,
  secretsDir,
  toEnvExample,
  toHelp,
  toJsonSchema,
  toMarkdown,
} from "conftree/node";
import { dump } from "js-yaml";
import { z } from "zod";
import { folder, write } from "../sample.js";
import { chain, chainOf, deep, deepPath, int, list, refused, storeOf, wide } from "./shapes.js";

const ints = (size) => wide(size, () => int);
const lines = (size, line) => list(size, line).join("\n");
const loads = (schema, source) => () => createStore({ schema, sources: [source()], onWarning() {} });
const loadsData = (schema, data, more) => () => storeOf(schema, data, more);
const loadsFile = (name, text, schema) => {
  const path = write(name, text);
  return loads(schema, () => file(path));
};
const variables = (size, name) => Object.fromEntries(list(size, (n) => [name(n), "1"]));
const loadsVariables = (schema, from) => loads(schema, () => env({ prefix: "APP", from }));
const bound = (work, input) => () => work(input);

const FORMATS = {
  json: (size) => JSON.stringify(wide(size), null, 2),
  json5: (size) => JSON.stringify(wide(size)),
  yaml: (size) => dump(wide(size)),
  toml: (size) => lines(size, (n) => `[key${n}]\na = ${n}`),
  ini: (size) => lines(size, (n) => `[key${n}]\na = ${n}`),
};

function reloads(schema, dataAt) {
  let run = 0;
  const store = createStore({
    schema,
    sources: [{ name: "data", load: (context) => values(dataAt(run)).load(context) }],
  });
  return () => {
    run++;
    return store.reload();
  };
}

// biome-ignore format: a table reads best with a row a line
export const loading = [
  ["a recursive union in zod alone, levels", 1.6, "linear", (n) => bound(chain.parse, chainOf(n))],
  ["an invalid recursive union in zod alone, levels", 1.6, "linear", (n) => bound(chain.safeParse, chainOf(n, "c"))],
  ["load a recursive union, levels", 1.6, "quadratic", (n) => loadsData({ chain }, { chain: chainOf(n) })],
  ["refuse a recursive union, levels", 1.6, "quadratic", (n) => refused(loadsData({ chain }, { chain: chainOf(n, "c") }))],
  ["load `z.json()`, levels", 1.6, "linear", (n) => loadsData({ any: z.json() }, { any: deep(n, 1) })],
  ["declare, keys", 50, "linear", (n) => bound(defineTree, ints(n))],
  ["declare, levels", 1.6, "linear", (n) => bound(defineTree, deep(n, int))],
  ["load with a schema, keys", 50, "linear", (n) => loadsData(ints(n), wide(n))],
  ["load with a schema, levels", 1.6, "linear", (n) => loadsData(deep(n, int), deep(n, 1))],
  ["load without a schema, levels", 1.6, "linear", (n) => loadsData(undefined, deep(n, 1))],
  ["load, layers", 10, "linear", (n) => bound(createStore, { sources: list(n, (at) => values({ a: at, [`key${at}`]: 1 })) })],
  ["load a list, items", 50, "linear", (n) => loadsData({ a: z.array(z.object({ b: int })) }, { a: list(n, (b) => ({ b })) })],
  ["load, entries", 30, "linear", (n) => loadsData({ a: entries({ b: int }) }, { a: wide(n, (b) => ({ b })) })],
  ["load, keys in another spelling", 50, "linear", (n) => loadsData(ints(n), Object.fromEntries(list(n, (at) => [`KEY_${at}`, 1])))],
  ["load, invalid values", 30, "linear", (n) => refused(loadsData(ints(n), wide(n, () => "x")))],
  ["load, invalid secrets in a record", 30, "linear", (n) => refused(loadsData({ a: secret(z.record(z.string(), z.url())) }, { a: wide(n, (at) => `word${at}`) }))],
  ["load, unknown keys", 20, "linear", (n) => refused(loadsData(ints(n), Object.fromEntries(list(n, (at) => [`kye${at}`, 1]))))],
  ["partial load, missing keys", 30, "linear", (n) => loadsData(wide(n, () => int.unwrap()), {}, { partial: true })],
  ...Object.entries(FORMATS).map(([format, textOf]) => [`load ${format}, keys`, 50, "linear", (n) => loadsFile(`wide.${format}`, textOf(n))]),
  ["load yaml, levels", 0.9, "quadratic", (n) => loadsFile("deep.yaml", dump(deep(n, 1)))],
  ["load, variables", 30, "linear", (n) => loadsVariables(ints(n), variables(n, (at) => `APP_KEY${at}`))],
  ["load, unknown variables", 10, "linear", (n) => loadsVariables(ints(n), variables(n, (at) => `APP_KYE${at}`))],
  ["load, variables that name entries", 20, "linear", (n) => loadsVariables({ a: entries({ b: int }) }, variables(n, (at) => `APP_A_KEY${at}_B`))],
  ["load, variables that name a record's keys", 20, "linear", (n) => loadsVariables({ a: z.record(z.string(), int) }, variables(n, (at) => `APP_A_KEY${at}`))],
  ["load, variables that name items", 20, "linear", (n) => loadsVariables({ a: z.array(int) }, variables(n, (at) => `APP_A_${at}`))],
  ["load a variable, levels", 1, "quadratic", (n) => loadsVariables(deep(n, int), { [`APP_${deepPath(n).join("_").toUpperCase()}`]: "1" })],
  ["load, arguments", 30, "linear", (n) => loads(ints(n), () => argv({ from: list(n, (at) => `--key${at}=1`) }))],
  ["load .env, names with references", 30, "linear", (n) => {
    write(".env", `ONE=1\n${lines(n, (at) => `APP_KEY${at}=$ONE`)}`);
    return loads(ints(n), () => envFiles({ cwd: folder, prefix: "APP", env: {} }));
  }],
  ["reload with every value changed, keys", 50, "linear", (n) => reloads(ints(n), (run) => wide(n, () => run))],
  ["reload with every entry replaced, entries", 30, "linear", (n) => reloads({ a: entries({ b: int }) }, (run) => ({ a: Object.fromEntries(list(n, (b) => [`${run % 2}-${b}`, { b }])) }))],
  ["`exposed` after a write, keys", 50, "linear", (n) => {
    const store = storeOf(wide(n, () => expose(int)));
    return (run) => [store.set(["key0"], run), store.exposed()];
  }],
  ["`exposed`, values with references", 20, "linear", (n) => {
    const path = write("references.yaml", lines(n, (at) => `key${at}: \${HOST}`));
    const store = createStore({ schema: wide(n, () => expose(z.string())), sources: [file(path, { interpolate: { HOST: "a" } })] });
    return () => store.exposed();
  }],
  ["load, secret files that name a record's keys", 20, "linear", (n) => {
    mkdirSync(join(folder, `secrets${n}`));
    list(n, (at) => write(`secrets${n}/A_KEY${at}`, "1"));
    return loads({ a: z.record(z.string(), int) }, () => secretsDir(join(folder, `secrets${n}`)));
  }],
  ...Object.entries({ toJsonSchema, toMarkdown, toEnvExample, toHelp }).flatMap(([name, generate]) => [
    [`\`${name}\`, keys`, 20, "linear", (n) => bound(generate, ints(n))],
    [`\`${name}\`, levels`, 1, "quadratic", (n) => bound(generate, deep(n, int))],
    [`\`${name}\`, recursive unions`, 2, "linear", (n) => bound(generate, wide(n, () => chain))],
  ]),
];
