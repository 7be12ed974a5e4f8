import type { JSX } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import type { DataPath } from "../../data/path";
import { useNaming } from "./field";

interface LinesProps {
  readonly path: DataPath;
  readonly text: string;
  readonly onText: (text: string) => void;
  readonly placeholder?: string | undefined;
  readonly isSecret?: boolean;
}

/** A `<textarea>` gives every line end as `\n`. */
function withLineEndsOf(old: string, text: string): string {
  return old.includes("\r\n") ? text.replaceAll("\n", "\r\n") : text;
}

/** A text of one line, until it has more. An `<input>` would drop the line ends of a pasted certificate without a word. */
export function Lines({ path, text, onText, placeholder, isSecret }: LinesProps): JSX.Element {
  const [hasLines, wasPasted, area] = [useRef(false), useRef(false), useRef<HTMLTextAreaElement>(null)];
  hasLines.current ||= /[\r\n]/.test(text);
  useLayoutEffect(() => {
    if (wasPasted.current) area.current?.focus();
  }, [hasLines.current]);
  const shared = {
    ...useNaming(path),
    value: text,
    placeholder,
    spellcheck: false,
    autocapitalize: "off",
  } as const;
  if (hasLines.current)
    return (
      <textarea
        {...shared}
        ref={area}
        rows={4}
        value={text.replaceAll("\r\n", "\n")}
        onInput={({ currentTarget }) => onText(withLineEndsOf(text, currentTarget.value))}
      />
    );
  const keepLines = (event: ClipboardEvent): void => {
    const pasted = event.clipboardData?.getData("text") ?? "";
    if (!/\n/.test(pasted.trimEnd())) return;
    const { selectionStart, selectionEnd } = event.currentTarget as HTMLInputElement;
    event.preventDefault();
    wasPasted.current = true;
    onText(text.slice(0, selectionStart ?? 0) + pasted + text.slice(selectionEnd ?? 0));
  };
  const kind = isSecret
    ? ({ type: "password", autocomplete: "new-password" } as const)
    : ({ type: "text" } as const);
  return (
    <input
      {...shared}
      {...kind}
      onPaste={keepLines}
      onInput={({ currentTarget }) => onText(currentTarget.value)}
    />
  );
}
