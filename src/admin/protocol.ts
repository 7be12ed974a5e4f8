// What the page asks, and what it is told. Each question is a POST of JSON to the page's own address, so nothing
// depends on where the handler is mounted. The page comes from the same release, so this is no stored format.

import type { Edit } from "../change/edits";
import type { Issue, Origin } from "../data/errors";
import type { DataPath, Path } from "../data/path";
import type { Data } from "../data/values";
import type { Evaluation } from "../flags/evaluate";
import type { FormItem } from "../generate/form-item";
import type { Save } from "../postgres/history";
import type { Instance } from "../postgres/instances";
import type { Plan } from "../settings/changes";
import type { Return } from "../settings/storage";
import type { Candidate } from "../store/explain";

export interface Overview {
  /** It differs whenever any other answer may. */
  readonly version: string;
  /** That of the first storage, whichever scope is chosen. */
  readonly name: string;
  readonly actor: string;
  readonly isReadOnly: boolean;
  /** Those that have a storage, low to high. */
  readonly scopes: readonly string[];
  /** The path of the category that holds the top flags, if there is one. */
  readonly flags?: Path | undefined;
  readonly hasSegments: boolean;
  /** A storage that has a history also lists its instances. */
  readonly hasHistory: boolean;
  /** The names of the sources whose values may be old. */
  readonly stale: readonly string[];
  readonly refused: readonly Issue[];
}

/** A form's item, and what else an operator needs to know of its key. */
export interface Row extends FormItem {
  /** From the highest layer down to the default. A secret's have no values. */
  readonly overridden: readonly Partial<Candidate>[];
  /** What would show after a reset. */
  readonly fallback?: unknown;
  /** The parts that lower layers give it, which a reset would not remove: a value's own keys, or all of a section's. */
  readonly partsBelow: readonly Path[];
  /** For a stored secret: it differs once that has been replaced, and tells nothing else. */
  readonly stamp?: string | undefined;
  /** Where the higher scope has it, whose value shows in the place of this one. */
  readonly hiddenBy?: Origin | undefined;
  readonly canWrite: boolean;
  /** A reset takes the key itself away. */
  readonly isRemovable: boolean;
  /** It is an entry that does not exist, or lies in one. */
  readonly isAbsent: boolean;
  /** It is a category, given as one value. */
  readonly isSection?: boolean;
  /** It has an editor of its own. */
  readonly role?: "rules" | "segments" | undefined;
}

export interface Section {
  readonly path: Path;
  readonly title?: string | undefined;
  readonly description?: string | undefined;
}

/** A category, and those of its own keys that were asked for. */
export interface Group extends Section {
  readonly rows: Row[];
  /** What can be added to it. With `secrets`, the names of its entries are secret too, and none is listed. */
  readonly takes?: "values" | "sections" | "secrets" | undefined;
  readonly isRemovable: boolean;
  readonly isAbsent: boolean;
  readonly isFlag: boolean;
  /** It is an entry of overrides, whose inherited keys are not listed. */
  readonly inherits: boolean;
}

/** The sections in one category. */
export interface Branch {
  readonly sections: readonly Section[];
  /** How many are not listed. */
  readonly more: number;
}

export interface Listing {
  /** `false` if there is no such place. */
  readonly exists: boolean;
  /** One for the root, and one for each category down to the place. */
  readonly branches: readonly Branch[];
  readonly groups: readonly Group[];
  /** How many keys fit, listed or not. */
  readonly total: number;
  readonly hasMore: boolean;
}

/** A flag as a list shows it. Its path starts at the category of the top flags. */
export interface FlagSummary {
  readonly path: Path;
  /** Its definition is a secret, so no more is said of it than what holds it off. */
  readonly isSecret: boolean;
  /** The value of that key, if it has one. */
  readonly enabled?: boolean | undefined;
  readonly description?: string | undefined;
  /** How many rules it has, unless it has no `rules` at all. */
  readonly rules?: number | undefined;
  /** That of its only rule. */
  readonly percent?: number | undefined;
  readonly variants: readonly string[];
  readonly segments: readonly string[];
  /** The flag that is off for everyone, and so keeps this one off. */
  readonly heldBy?: Path | undefined;
  /** The mistake that keeps it off. */
  readonly mistake?: string | undefined;
  /** Its `expires`, if that has come. */
  readonly expired?: string | undefined;
  readonly canToggle: boolean;
}

export interface Board {
  /** Each is followed by those beneath it. */
  readonly flags: readonly FlagSummary[];
  /** Each with the other segments that it names. */
  readonly segments: readonly { readonly name: string; readonly uses: readonly string[] }[];
  /** The attributes of a context that any rule reads. */
  readonly attributes: readonly { readonly name: string; readonly type: "string" | "number" | "boolean" }[];
  readonly takesFlags: boolean;
}

export interface Result
  extends Pick<Evaluation, "enabled" | "value" | "variant" | "reason" | "rule" | "blockedBy"> {
  readonly path: Path;
}

export interface Trial {
  readonly now: readonly Result[];
  /** Absent without edits, and if they would be refused. */
  readonly edited?: readonly Result[] | undefined;
}

export type WayBack = Pick<Return, "kind" | "revision">;

export type Proposal = { readonly edits: readonly Edit[] } | WayBack;

export interface Preview extends Plan {
  /** Where something else would be stored, but no value would change. */
  readonly storedOnly: readonly DataPath[];
  /** The flags that would be other than they are, or new. */
  readonly flags: readonly FlagSummary[];
}

/** For each question, what it holds and its answer. */
export interface Questions {
  overview: [object, Overview];
  keys: [
    {
      under: Path;
      search: string;
      onlyModified: boolean;
      /** The paths of unsaved edits, which count as modified and are listed even if they do not exist yet. */
      edited: readonly Path[];
      limit: number;
    },
    Listing,
  ];
  /** `null` for a path that the schema does not have. */
  rows: [{ paths: readonly Path[] }, (Row | null)[]];
  flags: [object, Board];
  trial: [{ context: Data; edits: readonly Edit[] }, Trial];
  plan: [{ change: Proposal; force?: boolean }, Preview];
  apply: [{ change: Proposal; force?: boolean; base: string; note?: string }, { revision?: number }];
  history: [{ path: Path; before?: number; limit: number }, Save[]];
  /** `revision` is that of the latest save. */
  instances: [object, { revision: number; instances: Instance[] }];
}

export type Ask = keyof Questions;
export type Given<Name extends Ask> = Questions[Name][0];
export type Answer<Name extends Ask> = Questions[Name][1];
export type Question = { [Name in Ask]: { ask: Name; scope?: string } & Given<Name> }[Ask];

/** The body of every reply that is no answer. */
export interface Refusal {
  readonly issues: readonly Issue[];
}
