import type { JSX } from "preact";
import { unfinished } from "../state/unfinished";
import { type Editing, useNaming, useTyped } from "./field";

/** The parser's own message may quote a secret, but it never leaves the page. */
export function fromJson(text: string): unknown {
  try {
    return JSON.parse(text, (_, value) => {
      if (Math.abs(value) > Number.MAX_SAFE_INTEGER && typeof value === "number")
        throw new Error("a number is too large to be kept exactly");
      return value;
    });
  } catch (error) {
    return unfinished(
      text.trim() ? `this is not JSON: ${(error as Error).message}` : "enter a value as JSON",
      text,
    );
  }
}

function toJson(value: unknown): string {
  const line = JSON.stringify(value) ?? "";
  return line.length > 48 ? JSON.stringify(value, null, 2) : line;
}

export function JsonControl(
  props: Editing & { isOptional?: boolean | undefined; part?: string },
): JSX.Element {
  const [text, type] = useTyped(props, toJson, (typed) =>
    props.isOptional && !typed.trim() ? undefined : fromJson(typed),
  );
  return (
    <textarea
      {...useNaming(props.path, props.part)}
      class="code"
      rows={Math.min(text.split("\n").length, 16)}
      placeholder="JSON"
      spellcheck={false}
      autocapitalize="off"
      value={text}
      onInput={({ currentTarget }) => type(currentTarget.value)}
    />
  );
}
