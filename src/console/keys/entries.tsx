// Adding entries to a section.

import type { JSX } from "preact";
import { formatPath, type Path } from "../../data/path";
import { blankFor } from "../controls/blank";
import { WithMessages } from "../controls/field";
import { NameAdder } from "../controls/name-adder";
import { SecretControl } from "../controls/secret";
import { Button } from "../parts/button";
import { focusSoon } from "../parts/focus";
import { ask } from "../state/api";
import { addEntry, discard, pendingAt, pendings, pin, put } from "../state/draft";
import { scope } from "../state/place";
import { unfinished } from "../state/unfinished";

/** Adds an entry to the draft, or gives the reason why it cannot. */
export async function add(path: Path, isSection: boolean): Promise<string | undefined> {
  const { answer: [row] = [], failure } = await ask("rows", { paths: [path] }, scope.value);
  if (failure) return "The server could not be asked. Try again.";
  if (!row) return "That name cannot be used here.";
  if (pendingAt(path) || !row.isAbsent) return "That name is taken.";
  if (isSection) addEntry(path);
  else pin(row, row.default ?? blankFor(row.schema));
  focusSoon(path);
  return undefined;
}

export function EntryAdder({ path, takes }: { path: Path; takes: "values" | "sections" }): JSX.Element {
  const isSection = takes === "sections";
  return (
    <NameAdder
      noun={isSection ? "entry" : "key"}
      to={formatPath(path)}
      onAdd={(name) => add([...path, name], isSection)}
    />
  );
}

/** The names in a secret section are secret too, so an entry is replaced or removed by a name that the operator knows. */
export function SecretEntries({ path }: { path: Path }): JSX.Element {
  const named = pendings.value.filter(
    (each) => each.hasSecretName && formatPath(each.path.slice(0, -1)) === formatPath(path),
  );
  const change = (entry: Path, value: unknown): void =>
    put({ path: entry, action: "set", value, hasSecretName: true });
  const begin = (name: string): undefined => {
    change([...path, name], unfinished("enter a value", ""));
    focusSoon([...path, name]);
  };
  return (
    <div class="parts">
      <p class="soft">The names here are secret too. To set or remove an entry, give its name.</p>
      {named.map(({ path: entry, action, value }) => (
        <WithMessages key={entry.at(-1)} path={entry}>
          <div class="inline">
            <code>{entry.at(-1)}</code>
            {action === "set" ? (
              <SecretControl
                path={entry}
                value={value}
                onChange={(next) => change(entry, next)}
                schema={{}}
                root={{}}
              />
            ) : (
              "will be removed"
            )}
            {action === "set" && (
              <Button
                look="link"
                about={formatPath(entry)}
                onClick={() => put({ path: entry, action: "reset", hasSecretName: true })}
              >
                Remove
              </Button>
            )}
            <Button look="link" about={formatPath(entry)} onClick={() => discard(entry)}>
              Undo
            </Button>
          </div>
        </WithMessages>
      ))}
      <NameAdder noun="entry" to={formatPath(path)} onAdd={begin} />
    </div>
  );
}
