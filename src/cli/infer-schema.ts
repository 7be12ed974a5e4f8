// Files' data goes in, and the code of a schema for it comes out. No value is ever copied, only keys.

import { fail } from "../data/errors";
import { isBlank, type Located, originOf, without } from "../data/located";
import { type Path, quote } from "../data/path";
import { expand, toBoolean, toNumber } from "../data/text";
import { BELOW } from "../read/below";
import { isItemPatch } from "../read/merge-rules";
import { constantCase } from "../sources/variables/names";
import { DIRECTIVES } from "../store/load/as-values";
import { isSecretKey, isSecretName, isSecretText } from "./likely-secret";

/** A value, and the file or the list's item that has it. A variable of the environment has none, so it makes no key optional. */
interface Sample {
  readonly node: Located;
  readonly owner: object | undefined;
}

/** All that the files have for one key. */
interface Key {
  readonly path: Path;
  readonly samples: readonly Sample[];
  /** How many owners could have had it. */
  readonly owners: number;
  /** It lies in a list, where values stand side by side and do not merge. */
  readonly isItem?: boolean;
  /** It lies in a secret, whose keys may be secrets too. */
  readonly isHidden?: boolean;
  /** The variables that keys have so far. Unset inside a leaf, where two may have the same. */
  readonly variables?: Set<string> | undefined;
}

/**
 * A module, in TypeScript and JavaScript alike, whose `schema` accepts each file and all of them merged. `layers` are
 * what `file` gives in a load without a schema, so the lines of a `.env` file have found their keys.
 */
export function schemaModuleFor(layers: readonly Located[]): string {
  const samples = layers.map((layer): Sample => {
    if (layer.kind !== "map") fail("invalid", "expected keys and values at the top", [], originOf(layer));
    const owner = layer.place.source === "env" ? undefined : layer.place;
    return { node: without(layer, [...DIRECTIVES, BELOW, "$extends"]), owner };
  });
  const root: Key = { path: [], samples, owners: ownersOf(samples), variables: new Set() };
  const shape = shapeFor(root);
  const hasSecretKeys = [...membersIn(samples).keys()].some(isSecretKey);
  const schema = hasSecretKeys ? `z.object(${shape}).catchall(secret(z.unknown()))` : shape;
  const code = schema.replace(/"(?:[^"\\]|\\.)*"/g, "");
  const marks = ["field", "secret"].filter((name) => code.includes(`${name}(`));
  const imports = marks.length ? importOf(`{ ${marks.join(", ")} }`, "conftree") : "";
  return `${imports}${importOf("* as z", "zod")}\nexport const schema = ${schema};\n`;
}

function importOf(names: string, module: string): string {
  return `import ${names} from ${quote(module)};\n`;
}

function ownersOf(samples: readonly Sample[]): number {
  return new Set(samples.flatMap(({ owner }) => owner ?? [])).size;
}

function membersIn(samples: readonly Sample[]): Map<string, Sample[]> {
  const members = new Map<string, Sample[]>();
  for (const { node, owner } of samples) {
    for (const [name, member] of node.kind === "map" ? node.value : [])
      if (!members.get(name)?.push({ node: member, owner })) members.set(name, [{ node: member, owner }]);
  }
  return members;
}

function shapeFor(key: Key): string {
  const members = [...membersIn(key.samples)].filter(([name]) => !isSecretKey(name));
  const lines = members.map(
    ([name, samples]) => `${propertyFor(name)}: ${codeFor({ ...key, path: [...key.path, name], samples })},`,
  );
  return lines.length ? `{\n  ${lines.join("\n").replaceAll("\n", "\n  ")}\n}` : "{}";
}

/** In an object literal, even a quoted `__proto__` would set the prototype. */
function propertyFor(name: string): string {
  if (name === "__proto__") return `[${quote(name)}]`;
  return /^[A-Za-z_$][\w$]*$/.test(name) ? name : quote(name);
}

function codeFor(given: Key): string {
  const samples = asLoaded(given);
  const name = given.path.at(-1) ?? "";
  const names = [...membersIn(samples).keys()];
  const isSecret =
    !given.isHidden &&
    (names.some(isSecretKey) ||
      samples.some(({ node }) => isSecretName(name, node.value) || holdsSecret(node)));
  const key = { ...given, samples, isHidden: given.isHidden || isSecret };
  const isSection =
    key.variables && !isSecret && names.length && samples.every(({ node }) => node.kind === "map");
  if (isSection) return shapeFor(key);
  const type = typeFor(key) + (ownersOf(samples) < key.owners ? ".optional()" : "");
  return withVariable(isSecret ? `secret(${type})` : type, key);
}

function holdsSecret(node: Located): boolean {
  if (node.kind === "list") return node.value.some(holdsSecret);
  if (node.kind === "map") return [...node.value.keys()].some(isSecretKey);
  return node.place.secret === true || (typeof node.value === "string" && isSecretText(node.value));
}

/** `env` refuses a schema in which two keys have one variable, as `db.host` and `dbHost` do, or `http_proxy` and `HTTP_PROXY`. */
function withVariable(code: string, { path, samples, variables }: Key): string {
  const derived = path.map(constantCase).join("_");
  const typed = path.join(".");
  if (typed !== derived && path.length === 1 && samples.every(({ node }) => isLineOf(typed, node)))
    return `field(${code}, { env: ${quote(typed)} })`;
  if (variables?.has(derived)) return `field(${code}, { env: false })`;
  variables?.add(derived);
  return code;
}

/** Whether a value is that of a `.env` file's line with just this name. */
function isLineOf(name: string, node: Located): boolean {
  return "replaces" in node && node.place.text?.startsWith(name, node.keyOffset) === true;
}

/** The values as a load without a schema takes them: text has the type of what it overrides, and a blank section is none. */
function asLoaded({ samples, isItem }: Key): Sample[] {
  if (isItem) return [...samples];
  let below: Located | undefined;
  const first = samples.find(({ node }) => !isBlank(node))?.node;
  return samples.flatMap(({ node, owner }) => {
    if (isBlank(node) && (below ?? first)?.kind === "map") return [];
    if (node.kind !== "text" && !(below?.kind === "list" && isItemPatch(node))) below = node;
    if (!below || below === node) return { node, owner };
    if (node.kind !== "text" || (!node.value && typeof below.value !== "string")) return [];
    return { node: like(below, node), owner };
  });
}

function like(below: Located | undefined, node: Located): Located {
  if (!below || node.kind !== "text") return node;
  const expanded = expand(below.kind, node) ?? node;
  if (expanded.kind === "list" && below.kind === "list")
    return { ...expanded, value: expanded.value.map((item) => like(below.value[0], item)) };
  const read = typeof below.value === "number" ? toNumber : typeof below.value === "boolean" && toBoolean;
  const value = read ? read(node.value.trim()) : undefined;
  return value === undefined ? expanded : { ...node, kind: "scalar", value };
}

/** Text comes last in a union, since it would take every variable for itself. */
function typeFor(key: Key): string {
  const values = key.samples.map(({ node }) => node.value);
  const maps = key.samples.filter(({ node }) => node.kind === "map");
  const lists = key.samples.flatMap(({ node }) => (node.kind === "list" ? [node.value] : []));
  const scalars = new Set(key.samples.flatMap(({ node }) => scalarFor(node)));
  if (scalars.has("z.unknown()")) return "z.unknown()";
  if (scalars.has("z.number()")) scalars.delete("z.int()");
  const options = [
    ...(maps.length
      ? [objectFor({ ...key, samples: maps, owners: ownersOf(maps), variables: undefined })]
      : []),
    ...(lists.length ? [`z.array(${itemFor(lists.flat(), key)})`] : []),
    ...[...scalars].sort((a, b) => Number(a === "z.string()") - Number(b === "z.string()")),
  ];
  if (!options.length) return "z.unknown()";
  const type = options.length > 1 ? `z.union([${options.join(", ")}])` : options.join();
  return values.includes(null) ? `${type}.nullable()` : type;
}

function scalarFor({ kind, value }: Located): string[] {
  if (kind === "map" || kind === "list" || value === null) return [];
  if (Number.isSafeInteger(value)) return ["z.int()"];
  if (value instanceof Date) return ["z.date()"];
  const isPlain = Number.isFinite(value) || ["string", "boolean", "bigint"].includes(typeof value);
  return [isPlain ? `z.${typeof value}()` : "z.unknown()"];
}

function objectFor(key: Key): string {
  const members = membersIn(key.samples);
  // zod drops `__proto__`, and finds a `constructor` in an object that has none.
  if ([...members.keys()].some((name) => name in Object.prototype)) return "z.unknown()";
  if (members.size && !key.isHidden) return `z.object(${shapeFor(key)})`;
  const values = [...members.values()].flat().map(({ node }) => node);
  return `z.record(z.string(), ${itemFor(values, key)})`;
}

function itemFor(nodes: readonly Located[], { path, isHidden }: Key): string {
  const samples = nodes.map((node) => ({ node, owner: node }));
  return typeFor({ path, samples, owners: samples.length, isItem: true, isHidden });
}
