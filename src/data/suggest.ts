// "Did you mean". The known names are kept as a tree of their letters, so a search leaves a branch as
// soon as it is too far from what was typed, and its cost does not grow with the number of names.
import { quote } from "./path";

const MOST_EDITS = 3;
const LONGEST_NAME = 200;
/** A search among very many similar names ends here. It tries the fewest edits first. */
const MOST_STEPS = 3000;

/** What is left of a key without its letter case, `-`, `_` and spaces. */
export function fold(name: string): string {
  return name.toLowerCase().replace(/[-_ ]/g, "");
}

interface Branch {
  readonly next: Map<string, Branch>;
  /** The index of the first name that ends here. */
  ends: number;
}

function branchesOf(names: readonly string[]): Branch {
  const root: Branch = { next: new Map(), ends: Infinity };
  for (const [index, name] of names.entries()) {
    if (name.length > LONGEST_NAME) continue;
    let branch = root;
    for (const letter of name.split("")) {
      if (!branch.next.has(letter)) branch.next.set(letter, { next: new Map(), ends: Infinity });
      branch = branch.next.get(letter) as Branch;
    }
    branch.ends = Math.min(branch.ends, index);
  }
  return root;
}

/** The index of the first name that is fewest edits away, or `Infinity`. Swapping two neighbours is one edit. */
function nearest(root: Branch, typed: string, mostEdits: number): number {
  let found = Infinity;
  let steps = 0;
  const search = (branch: Branch | undefined, at: number, edits: number): void => {
    if (!branch || ++steps > MOST_STEPS) return;
    const letter = typed.charAt(at);
    if (!letter) found = Math.min(found, branch.ends);
    search(branch.next.get(letter), at + 1, edits);
    if (edits) searchEdited(branch, at, edits - 1);
  };
  /** Tries a swap, a letter too many, a missing one and a wrong one. */
  const searchEdited = (branch: Branch, at: number, editsLeft: number): void => {
    const letter = typed.charAt(at);
    search(branch.next.get(typed.charAt(at + 1))?.next.get(letter), at + 2, editsLeft);
    if (letter) search(branch, at + 1, editsLeft);
    for (const [other, inner] of branch.next) {
      if (other === letter) continue;
      search(inner, at, editsLeft);
      if (letter) search(inner, at + 1, editsLeft);
    }
  };
  for (let edits = 0; edits <= mostEdits && found === Infinity; edits++) search(root, 0, edits);
  return found;
}

/** Finds the known name that another is a near miss of. `known` is asked for once, at the first search. */
export function nearMisses(known: () => Iterable<string>, lead = ""): (name: string) => string | undefined {
  let names: string[] = [];
  let root: Branch | undefined;
  return (name) => {
    if (!root) {
      names = [...known()];
      root = branchesOf(names.map((full) => fold(full.startsWith(lead) ? full.slice(lead.length) : full)));
    }
    const typed = fold(name);
    const mostEdits = Math.min(MOST_EDITS, Math.ceil(typed.length / 4), typed.length - 1);
    return names[nearest(root, typed, mostEdits)];
  };
}

/** `suggestion` for many names. */
export function suggester(known: () => Iterable<string>, lead = ""): (name: string) => string {
  const meantBy = nearMisses(known, lead);
  return (name) => {
    const meant = meantBy(name);
    return meant === undefined ? "" : `; did you mean ${quote(meant)}?`;
  };
}

/** `; did you mean "password"?` for a near miss, and otherwise nothing. A shared `lead` does not count. */
export function suggestion(name: string, known: Iterable<string>, lead = ""): string {
  return suggester(() => known, lead)(name);
}

const byShape = new WeakMap<object, (name: string) => string>();

/** `suggestion` among the keys of a schema's shape, which never change. */
export function keySuggestion(name: string, shape: object): string {
  const suggest = byShape.get(shape) ?? suggester(() => Object.keys(shape));
  byShape.set(shape, suggest);
  return suggest(name);
}
