import { fail } from "../data/errors";
import { equal, frozenCopy } from "../data/values";
import type { Flag } from "./flag";
import type { Verdict } from "./rules";

/** The values that tests have forced, by the flags' keys. They outlast reloads. */
export class Overrides {
  /** The latest of each list holds. */
  private readonly forced = new Map<string, { readonly value: unknown }[]>();
  isEmpty = true;

  /** Returns its undoing. */
  add({ key, path, read }: Flag, value: unknown): () => void {
    if (!read.definition.variants && typeof value !== "boolean")
      fail("usage", "has no variants, so it can only be forced to true or false", path);
    const entry = { value: frozenCopy(value) };
    this.keep(key, [...(this.forced.get(key) ?? []), entry]);
    return () => this.keep(key, this.forced.get(key)?.filter((other) => other !== entry) ?? []);
  }

  verdictFor(flag: Flag): Verdict | undefined {
    const entry = this.forced.get(flag.key)?.at(-1);
    return entry && { ...stateFor(flag, entry.value), reason: "override" };
  }

  private keep(key: string, entries: { readonly value: unknown }[]): void {
    if (entries.length) this.forced.set(key, entries);
    else this.forced.delete(key);
    this.isEmpty = this.forced.size === 0;
  }
}

/** A variant's value forces that variant, and a boolean that is none switches the flag. Any other value is served as it is. */
function stateFor({ read }: Flag, value: unknown): Omit<Verdict, "reason"> {
  const { variants, off = "off" } = read.definition;
  if (!variants) return { enabled: value === true, value: value === true };
  const names = Object.keys(variants);
  const switched = value ? (names.find((name) => name !== off) ?? off) : off;
  const variant =
    names.find((name) => equal(variants[name], value)) ?? (typeof value === "boolean" ? switched : undefined);
  return variant === undefined
    ? { enabled: true, value }
    : { enabled: variant !== off, value: variants[variant], variant };
}
