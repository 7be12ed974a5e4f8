// What one operator may write.

import { operator as operatorSchema } from "../../schemas/admin";
import { formatIssue } from "../data/errors";
import type { Path } from "../data/path";
import { validate } from "../schema/validate";

/** Someone who may use the console, and read all but its secrets. */
export interface Operator {
  /** Whom the history names. */
  readonly actor: string;
  /**
   * Whether they may save. A function is asked for each key that a change reaches, and for each changed part
   * of a record or an object.
   */
  readonly canWrite: boolean | ((path: Path) => boolean);
}

/** A mistake in `authorize` is the app's and not the operator's, so it is thrown as a `TypeError`, and never sent. */
export class Permission {
  readonly actor: string;
  readonly isReadOnly: boolean;

  constructor(private readonly operator: Operator) {
    const outcome = validate(operatorSchema(), operator, true, null);
    if (!outcome.success)
      throw new TypeError(
        `authorize must give { actor, canWrite }, or nothing: ${outcome.issues.map(formatIssue).join("; ")}`,
      );
    this.actor = operator.actor;
    this.isReadOnly = operator.canWrite === false;
  }

  allows(path: Path): boolean {
    const { operator } = this;
    const verdict: unknown =
      typeof operator.canWrite === "function" ? operator.canWrite([...path]) : operator.canWrite;
    // A promise would pass for a yes.
    if (verdict && verdict !== true)
      throw new TypeError("canWrite must return true or false, and not a promise");
    return verdict === true;
  }
}
