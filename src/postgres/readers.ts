// What the stores that have loaded from one storage know of its rows. Rows outlive the nodes of a tree, so it
// is mostly their schemas that say.

import type { Path } from "../data/path";
import { matcher } from "../data/spelling";
import { equal, isPlain, own } from "../data/values";
import { BELOW } from "../read/below";
import { keyNameOf } from "../remote/keys";
import { holdsSecret } from "../schema/inside";
import { declaresPath } from "../schema/members";
import { presentPathOf, type Section, sectionOf, shapeOf } from "../schema/section";
import { isSchema } from "../schema/shape";
import type { Layers, SourceContext } from "../store/source";
import type { CategoryNode } from "../tree/category";
import { find } from "../tree/lookup";
import { isSecret, secrecyOf } from "../tree/secrets";
import { sectionFor } from "../tree/state";
import { someLeaf } from "../tree/traverse";

function holdsAny(member: unknown): boolean {
  if (isSchema(member)) return holdsSecret(member);
  return Object.values(sectionOf(member)?.shape ?? {}).some(holdsAny);
}

/** Whether any part of what lies at a path is marked secret. `undefined` if the path is not declared. */
function marksSecret({ secret, shape, rest }: Section, [name, ...inner]: Path): boolean | undefined {
  if (secret) return true;
  if (name === undefined) return [...Object.values(shape), rest ?? {}].some(holdsAny);
  const member = own(shape, matcher(shape)(name)) ?? rest;
  if (member === undefined) return undefined;
  const section = sectionOf(member);
  return section ? marksSecret(section, inner) : holdsAny(member);
}

function isSecretTo(root: CategoryNode, stored: Path, value: unknown): boolean {
  const path = presentPathOf(sectionFor(root), stored);
  // A key that nobody declares may be a misspelt or a forgotten name of any secret.
  if (marksSecret(sectionFor(root), path) ?? marksSecret(sectionFor(root), [])) return true;
  // A leaf is also secret if another source has given it as one.
  const node = find(root, path);
  if (!node || !someLeaf(node, isSecret)) return false;
  // That source may have given only one part, which this value lacks.
  return node.kind !== "value" || !isPlain(value) || !equal(secrecyOf(node).redact(value), value);
}

export class Readers {
  /** The keys of the store that saves here, or else of the last that loaded. */
  fields: SourceContext["fields"] = () => [];
  #hasSaver = false;
  /** Weak, since a storage may outlive many stores. */
  #roots: WeakRef<CategoryNode>[] = [];

  /** Returns whether the store is a new one. */
  note({ fields, loading }: SourceContext): boolean {
    const root = loading?.store.root;
    const saves = loading?.store.saved !== undefined;
    if (saves || !this.#hasSaver) this.fields = fields;
    this.#hasSaver ||= saves;
    const known = this.#all();
    if (!root || known.includes(root)) return false;
    this.#roots = [...known, root].map((each) => new WeakRef(each));
    return true;
  }

  /** Whether any part of what is stored at a path is a secret to some store. `value` is that, where it is known. */
  isSecret(path: Path, value?: unknown): boolean {
    return (
      path[0] !== "$version" && path[0] !== BELOW && this.#all().some((root) => isSecretTo(root, path, value))
    );
  }

  /** Whether every store has a secret declared at a path, and so knows which parts of it to hide. */
  allDeclareSecret(path: Path): boolean {
    return this.#all().every((root) => marksSecret(sectionFor(root), presentPathOf(sectionFor(root), path)));
  }

  /** Whether the last name of a path is one of a schema's, which a row may spell in its own way. An entry's is exact. */
  declares(path: Path): boolean {
    return this.#all().some((root) => declaresPath(shapeOf(sectionFor(root)), path));
  }

  /** The names of the entries in some layers, and of the sections in those. */
  entriesIn(layers: Layers): string[] {
    const entries = this.fields(layers).filter(
      ({ kind, status }) => kind === "category" && status === "data",
    );
    return entries.map(({ path }) => keyNameOf(path)).filter((name) => name !== BELOW);
  }

  #all(): CategoryNode[] {
    return this.#roots.flatMap((root) => root.deref() ?? []);
  }
}
