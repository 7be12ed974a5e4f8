// The live processes, and how far each has come.

import type { JSX } from "preact";
import type { Instance } from "../../postgres/instances";
import { Heading } from "../parts/heading";
import { Badge, Empty, IssueList, Unanswered } from "../parts/notice";
import { ago, counted } from "../parts/words";
import { useAnswer } from "../state/use-answer";

const POLL_MS = 1000;

function State({
  instance: { revision, refused },
  latest,
}: {
  instance: Instance;
  latest: number;
}): JSX.Element {
  return (
    <>
      {revision < latest && <Badge tone="warning">{counted(latest - revision, "save")} behind</Badge>}{" "}
      {refused.length > 0 && <Badge tone="bad">Refuses {counted(refused.length, "value")}</Badge>}
      {revision >= latest && !refused.length && <Badge tone="good">Current</Badge>}
      {refused.length > 0 && <IssueList issues={refused} />}
    </>
  );
}

export function InstancesScreen(): JSX.Element {
  const { answer, failure } = useAnswer("instances", {}, POLL_MS);
  const { revision = 0, instances = [] } = answer ?? {};
  return (
    <div class="single">
      <Heading
        title="Instances"
        lead={
          answer &&
          `The store is at revision ${revision}, with ${counted(instances.length, "live instance")}.`
        }
      />
      <Unanswered failure={failure} />
      {!answer && !failure && <Empty>Asking the store…</Empty>}
      {answer && !instances.length && (
        <Empty>No process reports itself. One does with the options instance and watch.</Empty>
      )}
      {instances.length > 0 && (
        <div class="card">
          <table>
            <thead>
              <tr>
                {["Instance", "Release", "Revision", "Seen", "State"].map((heading) => (
                  <th key={heading}>{heading}</th>
                ))}
              </tr>
            </thead>
            <tbody>
              {instances.map((instance, index) => (
                <tr key={index}>
                  <th scope="row">{instance.name}</th>
                  <td data-heading="Release">{instance.release}</td>
                  <td data-heading="Revision">{instance.revision}</td>
                  <td data-heading="Seen">{ago(instance.seen)}</td>
                  <td data-heading="State">
                    <State instance={instance} latest={revision} />
                  </td>
                </tr>
              ))}
            </tbody>
          </table>
        </div>
      )}
    </div>
  );
}
