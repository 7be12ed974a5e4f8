import type { Issue } from "../data/errors";
import type { Place } from "../data/located";
import { type Path, startsWith } from "../data/path";
import { type Edit, rehearse } from "../tree/transaction";
import type { ValueNode } from "../tree/value";
import type { Findings } from "./findings";

/** Edits from a tolerated place, which can be held back if a refinement objects. */
export interface Proposal {
  readonly path: Path;
  /** Absent for a removal. */
  readonly leaf?: ValueNode;
  readonly edits: readonly Edit[];
  readonly tolerate: Place["tolerate"];
  instead(): readonly Edit[];
}

/** The edits of a load, without the proposals that break a refinement. Those are reported. */
export function settle(firm: Edit[], proposals: readonly Proposal[], findings: Findings): Edit[] {
  const held = new Map<Proposal, readonly Edit[]>();
  const objections = new Map<Proposal, Issue>();
  const edits = (): Edit[] =>
    firm.concat(proposals.flatMap((proposal) => held.get(proposal) ?? proposal.edits));
  if (!proposals.length) return firm;
  for (let [issue] = rehearse(edits(), "load"); issue; [issue] = rehearse(edits(), "load")) {
    // Suspect what is nearest to the problem first.
    let suspects: Proposal[] = [];
    for (let depth = issue.path.length; depth >= 0 && !suspects.length; depth--) {
      const scope = issue.path.slice(0, depth);
      suspects = proposals.filter((proposal) => !held.has(proposal) && startsWith(proposal.path, scope));
    }
    if (!suspects.length) return edits();
    findings.add(issue, suspects[0]?.tolerate);
    for (const suspect of suspects) {
      held.set(suspect, suspect.instead());
      objections.set(suspect, issue);
    }
  }
  for (const [suspect, instead] of [...held]) {
    held.delete(suspect);
    if (rehearse(edits(), "load").length) held.set(suspect, instead);
  }
  for (const [suspect, issue] of objections) {
    const { leaf, tolerate } = suspect;
    if (leaf && held.has(suspect)) findings.notes.omit(leaf, { issue, reported: tolerate === "error" });
  }
  return edits();
}
