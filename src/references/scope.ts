import { type Issue, messageOf } from "../data/errors";
import { type Located, placed, plain } from "../data/located";
import type { DataPath } from "../data/path";
import { holdsFormula, type Scope, Unfilled } from "../data/reference";
import { read } from "../read/read";
import { scratch } from "../read/reading";
import { transforms } from "../schema/inside";
import { anything, isSchema } from "../schema/shape";
import type { CategoryNode } from "../tree/category";
import { absence } from "../tree/lookup";
import type { Site } from "./fill";
import { asDeclared, secretsAt } from "./keys";
import type { Question, Use } from "./slot";

/** Answers for the keys of a tree, each at its final value. */
export interface Answering {
  readonly root: CategoryNode;
  answer(question: Question, path: DataPath): unknown;
}

/** One run of one formula. It notes all that is asked. */
export class NotingScope implements Scope {
  readonly uses: Use[] = [];
  readonly warnings: Issue[] = [];
  readonly at: Located;

  constructor(
    private readonly keys: Answering,
    node: Located,
    private readonly site: Site,
    private readonly lower: readonly Located[],
  ) {
    this.at = { ...node, reference: { ...node.reference, formula: undefined } };
  }

  get path(): DataPath {
    return this.site.path;
  }

  get takesInput(): boolean {
    return isSchema(this.site.shape) && transforms(this.site.shape);
  }

  below(): unknown {
    const settled = this.lower.filter((layer) => !holdsFormula(layer));
    const data = read(anything, settled, this.path, scratch());
    return data && plain(data);
  }

  find(typed: DataPath): DataPath | undefined {
    const { path, isDeclared } = asDeclared(this.keys.root, typed);
    return isDeclared || this.ask("exists", path) ? path : undefined;
  }

  value(path: DataPath): unknown {
    return this.ask("value", path);
  }

  checkPath(path: DataPath): void {
    try {
      absence(this.keys.root, path);
    } catch (error) {
      const message = `it asks for ${messageOf(error)}`;
      throw new Unfilled("failed", [placed({ code: "not_found", path: this.path, message }, this.at)]);
    }
  }

  input(path: DataPath): unknown {
    return this.ask("input", path);
  }

  names(path: DataPath): DataPath | undefined {
    return this.ask("names", path) as DataPath | undefined;
  }

  secrets(path: DataPath): DataPath[] {
    return secretsAt(this.keys.root, path);
  }

  warn(issue: Issue): void {
    this.warnings.push(placed(issue, this.at));
  }

  private ask(question: Question, path: DataPath): unknown {
    let answer: unknown;
    try {
      answer = this.keys.answer(question, path);
      return answer;
    } finally {
      // Also a key that has no value yet is one to wait for. Only now is it known whether that is a secret.
      const showsValue = question === "value" || question === "input";
      const secrets = showsValue ? this.secrets(path).length : 0;
      this.uses.push({ question, path, answer, inner: this.site.inner, showsValue, secrets });
    }
  }
}
