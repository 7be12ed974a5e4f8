// A text with references. It is filled in at once if variables are all that it needs. Otherwise it stays in its layer
// as a formula, and is filled in again whenever the keys that it names have changed.

import { allWithin, childOf, type Located, originOf } from "../../data/located";
import { type DataPath, splitPath } from "../../data/path";
import {
  asSecret,
  type Formula,
  type Reference,
  resultAt,
  type Scope,
  Unfilled,
  type UnfilledKind,
} from "../../data/reference";
import { suggestion } from "../../data/suggest";
import { checkDepth } from "../../formats/format";
import { ENGINE } from "../../references/engine";
import {
  BRACED,
  Filler,
  isKeyName,
  isOneReference,
  LATER,
  type Names,
  type Piece,
  type ReferenceIssue,
} from "./filler";
import type { Resolving } from "./resolving";

/** Gives a variable's value, or the line of a `.env` file that sets it. */
export type VariableLookup = (name: string) => string | Located | undefined;

/** A text, and how it is read. */
export interface Typed {
  readonly node: Located;
  readonly text: string;
  readonly masked?: string | undefined;
  /** Without one, the text is only the argument of its node's tag. */
  readonly syntax: RegExp | undefined;
  readonly lookup: VariableLookup;
  readonly resolving: Resolving;
  isTopKey(name: string): boolean;
}

/** The value of a text, as far as it is known. Those of its `issues` that are not `malformed` are in its formula too. */
export interface Filled {
  readonly node: Located;
  readonly issues: readonly ReferenceIssue[];
}

const GRAVITY: readonly UnfilledKind[] = ["failed", "missing", "inherited", "unset"];

export class Template implements Formula {
  inputs: readonly unknown[] = [];
  mentions: readonly DataPath[] = [];
  /** The variables as they were when it was loaded. */
  private readonly seen = new Map<string, ReturnType<VariableLookup>>();

  constructor(readonly typed: Typed) {}

  /** With `isLenient`, a variable that is not set gives nothing, as in dotenv-expand. */
  load(isLenient = false): Filled {
    const { node, text, resolving } = this.typed;
    const run = new Run(node, undefined);
    const { value, issues } = run.fill(this);
    [this.inputs, this.mentions] = [run.inputs, run.mentions];
    const isFinal = !run.waits && (isLenient || !issues.length);
    const reference: Reference = {
      text: node.tag ? `!${node.tag.name} ${text}` : text,
      variables: new Map(
        Array.from(this.seen, ([name, found]) => [
          name,
          typeof found === "object" ? found.reference : undefined,
        ]),
      ),
      isVariable: /^\$\w+$/.test(text) || (isOneReference(text) && /^\$\{\w+(\}|:?[-?])/.test(text)),
      formula: isFinal ? undefined : this,
      engine: ENGINE,
    };
    const place = run.isSecret ? { ...node.place, secret: true } : node.place;
    if (!isFinal) resolving.expect(this);
    return {
      node: {
        ...node,
        kind: "text",
        value: isFinal ? (value as string) : text,
        place,
        tag: undefined,
        reference,
      },
      issues,
    };
  }

  compute(scope: Scope): Located {
    const run = new Run(scope.at, scope);
    const { value, issues } = run.fill(this);
    const failures = [...run.failures];
    if (issues.length) {
      // An issue about a variable has no path, since one line of a `.env` file may serve many keys.
      const about = {
        path: run.namesKey ? scope.path : [],
        code: run.namesNoKey ? "not_found" : "invalid",
      } as const;
      const kind = !failures.length && issues.every((each) => each.kind === "unset") ? "unset" : "missing";
      failures.unshift(
        new Unfilled(
          kind,
          issues.map(({ issue }) => ({ ...issue, ...about })),
        ),
      );
    }
    // The one that is hardest to excuse.
    const [failure] = failures.sort((a, b) => GRAVITY.indexOf(a.kind) - GRAVITY.indexOf(b.kind));
    if (failure) throw failure;
    if (typeof value === "object") return run.isSecret ? asSecret(value) : value;
    const text: Located = { ...scope.at, kind: "text", value: value as string };
    return run.isSecret || run.hasReadSecret ? asSecret(text) : text;
  }

  variable(name: string): ReturnType<VariableLookup> {
    if (!this.seen.has(name)) this.seen.set(name, this.typed.lookup(name));
    return this.seen.get(name);
  }
}

/** One filling of a text, and of the `.env` lines that it names. Without a scope, keys are only noted. */
class Run {
  readonly inputs: unknown[] = [];
  readonly mentions: DataPath[] = [];
  /** Something in it is not known yet. */
  waits = false;
  /** A resolver has given some of it, which makes all of it a secret. */
  isSecret = false;
  /** A key in it holds one. A text is then a secret, while a section keeps its other keys open. */
  hasReadSecret = false;
  namesKey = false;
  /** A dotted name in it is no key at all, as when it is misspelt. */
  namesNoKey = false;
  /** What has stood against its keys and resolvers. The rest of the text is filled in all the same, for its own mistakes. */
  readonly failures: Unfilled[] = [];
  private readonly issues: ReferenceIssue[] = [];
  private depth = 0;
  private readonly lines = new Map<Template, Piece>();

  constructor(
    private readonly at: Located,
    private readonly scope: Scope | undefined,
  ) {}

  fill(template: Template): { value: Piece; issues: ReferenceIssue[] } {
    const { node, text, masked, syntax } = template.typed;
    const filler = new Filler(node, this.namesFor(template), syntax ?? BRACED);
    const filled = syntax ? filler.fill(text, masked) : text;
    const value = node.tag ? filler.call(node.tag.name, filled) : filled;
    this.inputs.push(text);
    for (const issue of filler.issues) this.issues.push(issue);
    return { value, issues: this.issues };
  }

  private namesFor(template: Template): Names {
    const { node, syntax, resolving } = template.typed;
    const hasKeys = syntax === BRACED;
    const pathOf = (name: string): DataPath => splitPath(name) ?? [name];
    return {
      valueOf: (name, mustBeSet) =>
        this.attempt(() => {
          if (!hasKeys || !isKeyName(name))
            return this.variable(template, name) ?? (hasKeys && mustBeSet ? this.topKey(name) : undefined);
          this.namesKey = true;
          if (mustBeSet && this.scope) this.namesNoKey ||= !this.scope.find(pathOf(name));
          return this.key(pathOf(name));
        }),
      isKey: (name) => (this.scope ? this.scope.find(pathOf(name)) !== undefined : !this.later(pathOf(name))),
      isTopKey: (name) => template.typed.isTopKey(name),
      shown: (name) =>
        name === name.toUpperCase() || (isKeyName(name) && this.scope?.find(pathOf(name).slice(0, 1)))
          ? name
          : undefined,
      suggestionFor: (name) => this.suggestionFor(pathOf(name)),
      refusalOf: (name) => resolving.refusalOf(name),
      resolve: (name, argument) => this.attempt(() => this.resolve(resolving, name, argument, node)),
      warn: (message) => this.scope?.warn({ code: "misleading", path: this.scope.path, message }),
    };
  }

  /** Only for the last name. The keys of a secret are not shown. */
  private suggestionFor(path: DataPath): string {
    const { scope } = this;
    const above = scope && !scope.find(path) && scope.find(path.slice(0, -1));
    if (!above || scope.secrets(above).some((inner) => !inner.length)) return "";
    return suggestion(String(path.at(-1)), scope.names(above)?.map(String) ?? []);
  }

  private attempt(look: () => Piece | undefined): Piece | undefined {
    try {
      return look();
    } catch (error) {
      if (!(error instanceof Unfilled)) throw error;
      this.failures.push(error);
      return LATER;
    }
  }

  private later(path?: DataPath): typeof LATER {
    if (path) this.mentions.push(path);
    this.waits = true;
    return LATER;
  }

  private variable(template: Template, name: string): Piece | undefined {
    const found = template.variable(name);
    this.inputs.push(typeof found === "object" ? found.value : found);
    if (typeof found !== "object") return found;
    this.isSecret ||= found.place.secret === true;
    const formula = found.reference?.formula;
    if (!formula) return found.value as string;
    if (!(formula instanceof Template)) return this.scope ? formula.compute(this.scope) : this.later();
    checkDepth(++this.depth, found.place, found.offset);
    const value = this.lines.get(formula) ?? this.fill(formula).value;
    this.depth--;
    this.lines.set(formula, value);
    return value;
  }

  /** `PORT: ${PORT}` asks for the variable, and not for itself. */
  private topKey(name: string): Piece | undefined {
    if (!this.scope) return this.later([name]);
    const isOther = this.scope.path.length > 1 || this.scope.path[0] !== name;
    return isOther && this.scope.find([name])?.[0] === name ? this.key([name]) : undefined;
  }

  private key(typed: DataPath): Piece | undefined {
    const { scope } = this;
    if (!scope) return this.later(typed);
    const path = scope.find(typed);
    const value =
      path &&
      (scope.takesInput && isOneReference(this.at.reference?.text ?? "")
        ? scope.input(path)
        : scope.value(path));
    if (!path || value === undefined) return undefined;
    const result = resultAt(this.at, value);
    for (const inner of scope.secrets(path)) {
      const part = inner.reduce<Located | undefined>(childOf, result);
      for (const each of part ? allWithin(part) : [])
        Object.assign(each, { place: { ...each.place, secret: true } });
      this.hasReadSecret = true;
    }
    return result;
  }

  private resolve(resolving: Resolving, name: string, argument: string, node: Located): Piece | undefined {
    this.isSecret = true;
    const answer = this.scope ? resolving.known(name, argument, node) : resolving.ask(name, argument, node);
    this.inputs.push(answer);
    if (typeof answer !== "object") return answer;
    if (!this.scope) return this.later();
    const { kind, code, message } = answer;
    throw new Unfilled(kind, [{ code, path: this.scope.path, message, origin: originOf(node) }]);
  }
}
