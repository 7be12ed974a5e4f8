import { beneath, type Issue } from "../data/errors";
import { type Located, nearest, type Place, placed, plain } from "../data/located";
import type { Path } from "../data/path";
import { equal, frozenCopy } from "../data/values";
import { validate } from "../schema/validate";
import { anything } from "../schema/zod";
import { masked, type Slot } from "../tree/slot";
import type { ValueNode } from "../tree/value";
import type { Findings } from "./findings";
import { read, scratch, withoutMarks } from "./read";

/** The layers of one leaf that compete for one of its slots. */
export interface Contest {
  readonly leaf: ValueNode;
  readonly path: Path;
  readonly layers: readonly Located[];
  readonly previous: Slot | undefined;
  /** For places that do not say so themselves. */
  readonly tolerate?: Place["tolerate"];
}

/** The usual slot: one plain value from one layer. It takes a third of the memory of the general form. */
class BareSlot implements Slot {
  constructor(
    readonly value: unknown,
    private readonly place: Place,
    private readonly offset: number | undefined,
    private readonly keyOffset: number | undefined,
  ) {}

  get input(): unknown {
    return this.value;
  }

  get from(): Located {
    const { value, place, offset, keyOffset } = this;
    return {
      kind: "scalar",
      value,
      text: typeof value === "string" ? undefined : String(value),
      place,
      offset,
      keyOffset,
    };
  }
}

/** How a problem in this slot is reported, if it need not fail the load. */
export function toleranceOf({ layers, previous, tolerate }: Contest): Place["tolerate"] {
  return (
    layers.findLast(({ place }) => place.tolerate)?.place.tolerate ??
    tolerate ??
    (layers.length ? undefined : previous?.from?.place.tolerate)
  );
}

/** The slot to use when a tolerated layer is at fault: its last good value, or else the other layers'. */
export function retreat(contest: Contest, findings: Findings): Slot | undefined | false {
  const { previous, layers, tolerate } = contest;
  if (tolerate || previous?.from?.place.tolerate) return previous;
  return fillSlot(
    { ...contest, previous: undefined, layers: layers.filter(({ place }) => !place.tolerate) },
    findings,
  );
}

/** `undefined` if no layer sets the leaf, and `false` after a fatal problem. */
export function fillSlot(contest: Contest, findings: Findings): Slot | undefined | false {
  const { leaf, path, layers, previous } = contest;
  if (!layers.length) return undefined;
  const reading = scratch(leaf._secret);
  const from = read(leaf.schema, layers, path, reading);
  const tolerate = toleranceOf(contest);
  let issues: Issue[] = [];
  for (const issue of reading.issues) {
    if (issue.code === "unknown_key") findings.addUnknown(masked(leaf, path, issue), tolerate);
    else if (issue.caught) findings.add(masked(leaf, path, withoutMarks(issue)), "warning");
    else issues.push(issue);
  }
  if (!from && !issues.length) return undefined;
  if (from && (!issues.length || from.kind === "map" || from.kind === "list")) {
    const data = plain(from);
    const input = frozenCopy(data);
    // The same input keeps its output, so a transform that makes a new object is no change on reload.
    const same = previous && equal(previous.input, input);
    const outcome = same
      ? { success: true as const, data: previous.value }
      : validate(leaf.schema, data, leaf._secret);
    if (outcome.success && !issues.length) {
      const value = same ? outcome.data : leaf.schema === anything ? input : frozenCopy(outcome.data);
      // Where the text says more than the value, a flag without a schema may yet need it.
      const plainly =
        from.kind === "scalar" &&
        !from.spelling &&
        (typeof value === "string" || from.text === String(value));
      if (plainly && layers.length === 1 && value === from.value)
        return new BareSlot(value, from.place, from.offset, from.keyOffset);
      const top = layers.findLastIndex((layer) => layer.place === from.place && layer.offset === from.offset);
      return {
        input: equal(input, value) ? value : input,
        value,
        from,
        overridden: top > 0 ? layers.slice(0, top) : undefined,
      };
    }
    const unfinished = !outcome.success && outcome.issues.every(({ code }) => code === "required");
    if (findings.partial && unfinished && !issues.length) return { input, value: input, from };
    const told = new Set(issues.map((issue) => String(issue.path)));
    const more = outcome.success
      ? []
      : beneath(path, outcome.issues).filter((issue) => !told.has(String(issue.path)));
    issues = issues.concat(more.map((issue) => placed(issue, nearest(from, issue.path.slice(path.length)))));
  }
  for (const issue of issues) findings.reject(leaf, masked(leaf, path, issue), tolerate);
  return tolerate ? retreat(contest, findings) : false;
}
