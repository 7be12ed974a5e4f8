// One step into a leaf's value. These types read the value's own type and not its schema, so they
// follow every wrapper, union, intersection and recursion that zod can infer.

/** One name or index of a path. */
export type Segment = string | number;

/** A segment as text, so that `0` and `"0"` are the same. */
export type Text<Name> = `${Name & Segment}`;

type Callable = (...args: never) => unknown;

/** The keys whose values are functions. */
type Methods<T> = {
  [Key in keyof T]-?: unknown extends T[Key] ? never : T[Key] extends Callable ? Key : never;
}[keyof T];

/** What a path finds in a type. An interface with methods, such as `Date` or `URL`, is taken for a class. */
export type KindOf<T> = T extends Segment | boolean | bigint | symbol | null | undefined | Callable
  ? "opaque"
  : T extends readonly unknown[]
    ? "list"
    : T extends Record<string, unknown>
      ? "object"
      : [Methods<T>] extends [never]
        ? "object"
        : "opaque";

/** An object whose keys are all text. */
type ByText<T> = { [Key in keyof T as Text<Key>]: T[Key] };

/** The keys that an object lists one by one, as a record of strings does not. */
type ListedKeys<T> = keyof {
  [Key in keyof T as Record<never, never> extends Record<Key, unknown> ? never : Text<Key>]: Key;
};

/** The value of an object's key. A plain `string` may be any of its keys. */
type Member<T, Name, Absent> = Name extends keyof ByText<T>
  ? ByText<T>[Name] | (Name extends ListedKeys<T> ? never : Absent)
  : string extends Name
    ? ByText<T>[keyof ByText<T>] | Absent
    : Absent;

/** The items of a list, or those of a tuple that follow its fixed ones. */
type FurtherItem<T extends readonly unknown[]> = "0" extends keyof T
  ? T extends readonly [unknown?, ...infer Rest]
    ? FurtherItem<Rest>
    : never
  : T[number];

/** The item at an index. A plain `number` or `string` may be any index. */
type Item<T extends readonly unknown[], Name, Absent> = `${number}` extends Name
  ? T[number] | Absent
  : Name extends `${number}`
    ? Name extends keyof T
      ? T[Name]
      : FurtherItem<T> | Absent
    : Absent;

/** What a value holds under a name. `Absent` joins in wherever it may hold nothing. */
export type PartOf<T, Name, Absent> = unknown extends T
  ? unknown
  : T extends readonly unknown[]
    ? Item<T, Text<Name>, Absent>
    : KindOf<T> extends "object"
      ? Member<T, Text<Name>, Absent>
      : Absent;

/** What a value holds at a path. After a spread list, that is not known. */
export type Inside<T, P, Absent> = P extends readonly [infer Name, ...infer Rest]
  ? Inside<PartOf<T, Name, Absent>, Rest, Absent>
  : P extends readonly []
    ? T
    : unknown;

/** A tuple's indices, or `number` for a list. */
type Indices<T extends readonly unknown[]> = number extends T["length"]
  ? number
  : { [Key in keyof T]-?: Key extends `${infer Index extends number}` ? Index : never }[number];

/** The segments to offer for a value, in the editor and in errors. A record of any strings has none. */
export type Offered<T> = T extends readonly unknown[]
  ? Indices<T>
  : KindOf<T> extends "object"
    ? ListedKeys<T> | (string extends keyof T ? never : Text<keyof T>)
    : never;
