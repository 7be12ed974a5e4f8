import type { Issue } from "../../data/errors";
import { type Path, quote } from "../../data/path";
import { matcher } from "../../data/spelling";
import { suggester } from "../../data/suggest";
import { isPlain } from "../../data/values";
import { unknownKeyMessage } from "../../schema/locale";
import type { CategoryNode } from "../category";
import { entryFor, entryShape, fullPathOf, grows, rememberEntry } from "../entries";
import { keysOf } from "../missing";
import type { TreeNode } from "../node";
import { sectionFor } from "../state";

/** Top keys that a file uses for something else, so that a value saved under one would never load. */
const RESERVED = new Set(["$schema", "$version", "$extends", "$below"]);

/** The keys of a write that are no children of their category. Each becomes an entry, or an issue. */
export class Newcomers {
  count = 0;
  private suggest: ((name: string) => string) | undefined;

  constructor(
    private readonly category: CategoryNode,
    private readonly issues: Issue[],
  ) {}

  /** `undefined` if the key is refused, or has no value. */
  nodeFor(name: string, value: unknown): TreeNode | undefined {
    const { category, issues } = this;
    this.count++;
    const path = [...fullPathOf(category), name];
    const refusal = this.refusalOf(path);
    if (refusal) issues.push({ code: "unknown_key", path, message: refusal });
    if (refusal || value === undefined) return undefined;
    const known = issues.length;
    const entry = entryFor(category, path, isPlain(value) ? "category" : "value", issues);
    return issues.length > known ? undefined : rememberEntry(category, entry);
  }

  private refusalOf(path: Path): string | undefined {
    const { category } = this;
    const name = path.at(-1) as string;
    if (!grows(category) || !entryShape(category, name)) {
      this.suggest ??= suggester(() => keysOf(category));
      return unknownKeyMessage(name) + this.suggest(name);
    }
    if (path.length === 1 && RESERVED.has(name)) return "is reserved, and cannot name an entry";
    const declared = matcher(sectionFor(category).shape)(name);
    return declared === name ? undefined : `a file would read it as ${quote(declared)}; write that`;
  }
}
