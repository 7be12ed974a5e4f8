// The calls of resolvers in one load. They start as the files are read, and the load waits for them before it merges.

import { dirname, resolve } from "node:path";
import { ConfigError, fail, type IssueCode, messageOf } from "../../data/errors";
import { isCollection, type Located, mapChildren } from "../../data/located";
import { type Formula, holdsFormula, type UnfilledKind } from "../../data/reference";
import { own } from "../../data/values";
import type { Resolver } from "../../store/resolver";
import type { Finishing, Layers, SourceContext } from "../../store/source";
import { type Steps, wait } from "../../store/steps";
import { readSecret } from "./secret-file";
import type { Template } from "./template";

const LIMIT = 8;
const TIMEOUT = 10_000;

/** Why a call has given no text. */
interface NoAnswer {
  readonly kind: UnfilledKind;
  readonly code: IssueCode;
  readonly message: string;
}

/** `undefined` is a resolver's word that there is no such value. */
type Answer = string | undefined | NoAnswer;

const UNASKED: NoAnswer = { kind: "missing", code: "required", message: "its resolver was not asked" };
const NAMES_KEY: NoAnswer = {
  kind: "failed",
  code: "usage",
  message: "a resolver's argument can hold variables, but no key",
};

function failed(message: string, code: IssueCode = "io"): NoAnswer {
  return { kind: "failed", code, message };
}

export class Resolving implements Finishing {
  /** How often it has been asked. */
  calls = 0;
  private readonly answers = new Map<string, Answer>();
  private readonly waiting: (() => void)[] = [];
  private readonly running = new Set<Promise<void>>();
  /** The texts that have no value yet. */
  private readonly templates = new Map<Formula | undefined, Template>();
  /** Some call has had to wait, so the texts that it belongs to are to be filled in again. */
  private hasWaited = false;

  private constructor(private readonly context: SourceContext) {}

  /** The one that all sources of a load share. */
  static of(context: SourceContext): Resolving {
    const shared = context.finishing ?? {};
    shared.step ??= new Resolving(context);
    return shared.step as Resolving;
  }

  /** The app's own resolver of a name. */
  given(name: string): Resolver | undefined {
    return own(this.context.loading?.store.options.resolvers, name) as Resolver | undefined;
  }

  /** The name is not quoted, since it may be a piece of a password. */
  refusalOf(name: string): string | undefined {
    if (name === "file" || this.given(name)) return undefined;
    const known = new Set([...Object.keys(this.context.loading?.store.options.resolvers ?? {}), "file"]);
    return `expected \${NAME} or \${NAME:-fallback}, or a known resolver: ${[...known].join(", ")}; write $\${ for the text itself`;
  }

  expect(template: Template): void {
    this.templates.set(template, template);
  }

  /** The answer to a call, which is made unless it has been. `at` is the value that holds it. */
  ask(name: string, argument: string, at: Located): Answer {
    this.calls++;
    const id = this.idOf(name, argument, at);
    if (this.answers.has(id)) return this.answers.get(id);
    this.answers.set(id, UNASKED);
    const resolver = this.given(name);
    const { loading, finishing } = this.context;
    if (loading?.store.options.partial === "secrets" || (resolver && !finishing)) return UNASKED;
    if (resolver) this.waiting.push(() => this.call(id, name, resolver, argument));
    else this.answers.set(id, this.readFile(id, at));
    this.startMore();
    return this.answers.get(id);
  }

  /** The same once the load is over, when nothing can be asked any more. */
  known(name: string, argument: string, at: Located): Answer {
    const id = this.idOf(name, argument, at);
    return this.answers.has(id) ? this.answers.get(id) : NAMES_KEY;
  }

  /** For a file, that is its path. */
  private idOf(name: string, argument: string, { place }: Located): string {
    return this.given(name) ? `${name}:${argument}` : resolve(dirname(place.path ?? "."), argument);
  }

  private readFile(path: string, { place }: Located): Answer {
    try {
      return readSecret(path, { source: place.source, name: place.name }, this.context).value as string;
    } catch (error) {
      if (!(error instanceof ConfigError)) throw error;
      return failed(`the file that it names ${error.issues[0]?.message}`);
    }
  }

  private startMore(): void {
    const { limit = LIMIT } = this.context.loading?.store.options.resolving ?? {};
    while (this.waiting.length && this.running.size < limit) this.waiting.shift()?.();
  }

  private call(id: string, name: string, resolver: Resolver, argument: string): void {
    const { timeout = TIMEOUT } = this.context.loading?.store.options.resolving ?? {};
    const abort = new AbortController();
    const checked = (text: unknown): Answer =>
      typeof text === "string" || text === undefined
        ? text
        : failed(`the resolver ${name} must give text`, "usage");
    const failure = (error: unknown): Answer =>
      failed(`the resolver ${name} has failed: ${messageOf(error)}`);
    let given: ReturnType<Resolver>;
    try {
      given = resolver(argument, { signal: abort.signal });
    } catch (error) {
      this.answers.set(id, failure(error));
      return;
    }
    if (typeof Object(given).then !== "function") {
      this.answers.set(id, checked(given));
      return;
    }
    let timer: ReturnType<typeof setTimeout>;
    const late = new Promise<Answer>((answer) => {
      timer = setTimeout(() => {
        answer(failed(`the resolver ${name} has not answered within ${timeout} ms`));
        abort.abort();
      }, timeout);
    });
    const done: Promise<void> = Promise.race([late, Promise.resolve(given).then(checked, failure)]).then(
      (answer) => {
        clearTimeout(timer);
        this.answers.set(id, answer);
        this.running.delete(done);
        this.startMore();
      },
    );
    this.running.add(done);
    this.hasWaited = true;
  }

  *finish(layers: Layers): Steps<Layers> {
    const refuse = (): never => fail("usage", "a resolver has to wait, so use openSettings");
    let filled = layers;
    // An answer may be a part of another call's argument.
    while (this.hasWaited) {
      while (this.running.size) yield* wait(Promise.all(this.running), refuse);
      this.hasWaited = false;
      filled = filled.map((layer) => this.filledAgain(layer));
    }
    return filled;
  }

  private filledAgain(node: Located): Located {
    if (!holdsFormula(node)) return node;
    if (isCollection(node)) return mapChildren(node, (child) => this.filledAgain(child));
    const again = this.templates.get(node.reference?.formula)?.load().node;
    if (!again) return node;
    const place = again.place.secret ? { ...node.place, secret: true } : node.place;
    return { ...node, kind: "text", value: again.value as string, place, reference: again.reference };
  }
}
