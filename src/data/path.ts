/** A list of literal names. `"a.b"` is one name. */
export type Path = readonly string[];

/** A path that may go on into a leaf's value, where a number is an array index. */
export type DataPath = readonly (string | number)[];

const BARE = /^[^\s."[\]\p{C}]+$/u;

/** Escapes what a terminal would act on or hide. */
export function printable(text: string): string {
  return text.replace(
    /[\p{Cc}\u2028-\u202e\u2066-\u2069]/gu,
    (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

/** A JSON string that is safe to print. */
export function quote(text: string): string {
  return printable(JSON.stringify(text));
}

/** Writes a path as dotted text, quoting names where needed: `hosts."example.com".port`. */
export function formatPath(path: DataPath): string {
  return path
    .map((name, index) =>
      typeof name === "number" ? `[${name}]` : (index ? "." : "") + (BARE.test(name) ? name : quote(name)),
    )
    .join("");
}

/** The names in dotted text, or `undefined` if it is malformed. */
export function splitPath(text: string): string[] | undefined {
  const step = /\.(?:([^."[\]]+)|("(?:[^"\\]|\\.)*"))|\.?\[(\d+)\]/y;
  const dotted = text && `.${text}`;
  const names: string[] = [];
  while (step.lastIndex < dotted.length) {
    const match = step.exec(dotted);
    if (!match) return undefined;
    try {
      names.push(match[1] ?? match[3] ?? JSON.parse(match[2] as string));
    } catch {
      return undefined;
    }
  }
  return names;
}

export function startsWith(path: DataPath, prefix: DataPath): boolean {
  return prefix.every((name, index) => path[index] === name);
}

/** Whether one path lies at or beneath the other. */
export function overlap(a: DataPath, b: DataPath): boolean {
  return startsWith(a, b) || startsWith(b, a);
}

/** Whether a name can stand for a list's item: as a number, or as its digits. */
export function isIndex(name: string | number): boolean {
  return /^(0|[1-9]\d*)$/.test(String(name));
}

/** A place at which a value, a mark or the order of keys may have changed. With `isDeep`, so may all beneath it. */
export interface Touch {
  readonly path: Path;
  readonly isDeep: boolean;
}

/** A path with one more name. Tuned: a spread makes room for 17 more, and a load has a path for each leaf. */
export function pathTo(parent: Path, name: string): Path {
  const path = new Array<string>(parent.length + 1);
  for (let depth = 0; depth < parent.length; depth++) path[depth] = parent[depth] as string;
  path[parent.length] = name;
  return path;
}
