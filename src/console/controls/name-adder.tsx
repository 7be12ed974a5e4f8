import type { JSX } from "preact";
import { useId, useState } from "preact/hooks";
import { Button } from "../parts/button";

interface NameAdderProps {
  /** Such as "entry". */
  readonly noun: string;
  /** The dotted path of what it is added to. */
  readonly to: string;
  /** Gives the reason if it refuses the name. */
  readonly onAdd: (name: string) => Promise<string | undefined> | string | undefined;
}

/** Asks for the name of something new. */
export function NameAdder({ noun, to, onAdd }: NameAdderProps): JSX.Element {
  const [name, setName] = useState("");
  const [refusal, setRefusal] = useState<string>();
  const id = useId();
  const add = async (): Promise<void> => {
    const reason = name.trim() ? await onAdd(name.trim()) : "Give it a name first.";
    setRefusal(reason);
    if (!reason) setName("");
  };
  return (
    <div class="adder">
      <input
        type="text"
        aria-label={`Name of a new ${noun}${to && ` in ${to}`}`}
        aria-describedby={id}
        aria-invalid={refusal ? true : undefined}
        placeholder={`Name of a new ${noun}`}
        spellcheck={false}
        autocapitalize="off"
        value={name}
        onInput={({ currentTarget }) => setName(currentTarget.value)}
        onKeyDown={({ key }) => key === "Enter" && add()}
      />
      <Button icon="plus" about={to && `to ${to}`} onClick={add}>
        Add {noun}
      </Button>
      <p id={id} class="message bad" aria-live="polite">
        {refusal}
      </p>
    </div>
  );
}
