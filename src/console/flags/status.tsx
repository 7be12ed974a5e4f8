import type { JSX } from "preact";
import type { FlagSummary } from "../../admin/protocol";
import { formatPath, startsWith } from "../../data/path";
import { Badge } from "../parts/notice";

/** What keeps a flag off although its own switch may be on, and whether it has expired. */
export function FlagStatus({
  flag: { path, heldBy, mistake, expired, isSecret },
}: {
  flag: FlagSummary;
}): JSX.Element {
  return (
    <>
      {heldBy && (
        <Badge tone="warning">
          Held off by {startsWith(path, heldBy) ? "its parent" : "the requirement"} {formatPath(heldBy)}
        </Badge>
      )}
      {mistake && <Badge tone="bad">Off for a mistake: {mistake}</Badge>}
      {expired && <Badge tone="warning">Expired {expired.slice(0, 10)}</Badge>}
      {isSecret && <Badge>Secret</Badge>}
    </>
  );
}
