import { type DataPath, formatPath, printable } from "./path";

/** Where a value or a mistake came from. */
export interface Origin {
  /** The kind of source: `"file"`, `"env"`, `"argv"`, `"etcd"`, `"default"`, `"code"` and so on. */
  readonly source: string;
  /** The file, variable, flag or key. */
  readonly name: string;
  /** The scope of settings that holds it. */
  readonly scope?: string;
  /** The line in a file, counted from 1. */
  readonly line?: number;
  /** The column, counted from 1, in UTF-16 units as editors do. */
  readonly column?: number;
  /** The revision at which a remote key last changed. */
  readonly revision?: number;
  /** Who last set it, in a storage that keeps a history. */
  readonly actor?: string;
  /** When that was, as ISO text. */
  readonly time?: string;
}

export const DEFAULT_ORIGIN: Origin = /* @__PURE__ */ Object.freeze({ source: "default", name: "default" });
export const CODE_ORIGIN: Origin = /* @__PURE__ */ Object.freeze({ source: "code", name: "code" });

/** The kind of an issue. Later releases may add codes. */
export type IssueCode =
  | "invalid"
  | "required"
  | "unknown_key"
  | "renamed"
  | "misleading"
  | "not_found"
  | "structure"
  | "locked"
  | "scope"
  | "syntax"
  | "limit"
  | "io"
  | "version"
  | "unstorable"
  | "unknown_outcome"
  | "conflict"
  | "incompatible"
  | "forbidden"
  | "usage";

/** What zod knows of an `invalid` value, as JSON data. It never holds the value, or what would tell a secret. */
export interface IssueDetails {
  /** zod's own code, such as `"too_small"`. A refinement has none. */
  readonly zodCode?: string;
  /** What a bound or a format is about, which zod calls `origin`: `"number"`, `"string"`, `"array"` and so on. */
  readonly zodOrigin?: string;
  /** The type that was wanted, such as `"number"` or `"int"`. */
  readonly expected?: string;
  /** The least value, length or size. A bigint is decimal text, and a date is ISO text. */
  readonly minimum?: number | string;
  /** The greatest, in the same forms. */
  readonly maximum?: number | string;
  /** Whether the bound itself is allowed. */
  readonly inclusive?: boolean;
  /** Whether only the bound itself is allowed, as with `.length()`. */
  readonly exact?: boolean;
  /** What the value must be a multiple of. */
  readonly divisor?: number | string;
  /** The format that a text must have, such as `"email"` or `"regex"`. */
  readonly format?: string;
  /** The regular expression of that format. */
  readonly pattern?: string;
  /** What a text must start with. */
  readonly prefix?: string;
  /** What a text must end with. */
  readonly suffix?: string;
  /** What a text must hold. */
  readonly includes?: string;
  /** The allowed values. */
  readonly values?: readonly (string | number | boolean | null)[];
  /** A refinement's own `params`. */
  readonly params?: Readonly<Record<string, unknown>>;
}

/** One issue: what is wrong, at which path, and where it was written. */
export interface Issue extends IssueDetails {
  /** The kind of issue, for a program to act on. */
  readonly code: IssueCode;
  /** The path as declared. Empty when the issue is not about one key. */
  readonly path: DataPath;
  /** What is wrong, for a person. `formatIssue` adds the origin and the path. */
  readonly message: string;
  /** Where the mistake was written, if that is known. */
  readonly origin?: Origin;
  /** The path as the source spells it, where that differs. */
  readonly spelling?: DataPath;
}

/** `shop.config.yaml:3:9`, `SHOP_PORT` or `/shop/port@12`. */
export function formatOrigin({ name, line, column, revision }: Origin): string {
  return printable(name) + (line ? `:${line}:${column}` : "") + (revision ? `@${revision}` : "");
}

/** One line for a person: `shop.config.yaml:3:9  server.port: expected at most 65535, got 80800`. */
export function formatIssue({ origin, path, spelling = path, message }: Issue): string {
  const key = spelling.length ? `${formatPath(spelling)}: ` : "";
  return (origin ? `${formatOrigin(origin)}  ` : "") + key + printable(message);
}

const BRAND = /* @__PURE__ */ Symbol.for("conftree.ConfigError");
const MOST_LISTED = 100;

/** The one error that conftree throws. It lists every issue found. */
export class ConfigError extends Error {
  /** Always `"ConfigError"`. */
  override readonly name = "ConfigError";
  /** Every issue, each once. The `message` lists the first 100. */
  readonly issues: readonly Issue[];

  /** A text stands for one `invalid` issue with that message. */
  constructor(
    given: string | readonly Issue[],
    options?: {
      /** The error that led to this one, if any. */
      cause?: unknown;
    },
  ) {
    const found: readonly Issue[] =
      typeof given === "string" ? [{ code: "invalid", path: [], message: given }] : given;
    // Two checks may find the same thing.
    const distinct = new Map(found.map((issue) => [formatIssue(issue), issue]));
    const issues = [...distinct.values()];
    const lines = [...distinct.keys()].slice(0, MOST_LISTED);
    if (issues.length > MOST_LISTED) lines.push(`and ${issues.length - MOST_LISTED} more`);
    if (issues.length > 1) lines.unshift(`${issues.length} problems in the configuration`);
    super(lines.join("\n  "), options);
    this.issues = issues;
    // Not enumerable, so that an uncaught error prints its report once.
    Object.defineProperties(this, { issues: { enumerable: false }, [BRAND]: { value: true } });
  }

  /** @internal Holds across the ESM and CommonJS builds, which one program may load together. */
  static override [Symbol.hasInstance](value: unknown): boolean {
    // To name the class in its own body would have the build rename it, and an uncaught error print that name.
    // biome-ignore lint/complexity/noThisInStatic: a subclass keeps the ordinary test
    return Object.getPrototypeOf(this) === Error ? BRAND in Object(value) : super[Symbol.hasInstance](value);
  }
}

export function fail(code: IssueCode, message: string, path: DataPath = [], origin?: Origin): never {
  throw new ConfigError([{ code, path, message, ...(origin && { origin }) }]);
}

export function hasCode(error: unknown, code: IssueCode): boolean {
  return error instanceof ConfigError && error.issues[0]?.code === code;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Throws the issues, if there are any. */
export function refuseFor(issues: readonly Issue[]): void {
  if (issues.length) throw new ConfigError(issues);
}

/** The same for an issue whose position or suggestion has changed. An app may have one message for all of zod's codes. */
export function identityOf({ path, message, zodCode = "" }: Omit<Issue, "code">): string {
  return `${formatPath(path)} ${zodCode} ${message.split(";", 1)}`;
}

/** Of the issues with one identity, the last. */
export function distinct(issues: readonly Issue[]): Issue[] {
  return [...new Map(issues.map((issue) => [identityOf(issue), issue])).values()];
}

/** Wraps a foreign error, such as the file system's, as an issue of the named source. */
export function asConfigError(error: unknown, origin?: Origin): ConfigError {
  if (error instanceof ConfigError) return error;
  return new ConfigError([{ code: "io", path: [], message: messageOf(error), origin }], { cause: error });
}

/** Does the work for every item, and then throws all their issues at once. */
export function attemptAll<T>(items: Iterable<T>, work: (item: T) => void): void {
  const issues: Issue[] = [];
  for (const item of items) {
    try {
      work(item);
    } catch (error) {
      if (!(error instanceof ConfigError)) throw error;
      for (const issue of error.issues) issues.push(issue);
    }
  }
  refuseFor(issues);
}

/** The same issues, for data that lies at a path. */
export function beneath(path: DataPath, issues: readonly Issue[]): Issue[] {
  return issues.map((issue) => ({ ...issue, path: [...path, ...issue.path] }));
}
