// What all controls share: their name, their mistakes, and the text that is being typed into them.

import { type ComponentChildren, createContext, type JSX } from "preact";
import { useContext, useId, useState } from "preact/hooks";
import type { Issue } from "../../data/errors";
import { type DataPath, formatPath } from "../../data/path";
import { equal } from "../../data/values";
import { sentence } from "../parts/words";
import { issues, isWithin, preview } from "../state/check";
import { isUnfinished } from "../state/unfinished";
import type { Schema } from "./schema";

export interface Editing<Value = unknown> {
  readonly path: DataPath;
  readonly value: Value;
  onChange(value: Value): void;
}

export interface ControlProps extends Editing {
  readonly schema: Schema;
  /** The schema that references start at. */
  readonly root: Schema;
  /** Only for a value with secret parts: what is saved, with `"[secret]"` for those. */
  readonly saved?: unknown;
  /** To empty it means no value. */
  readonly isOptional?: boolean | undefined;
}

const MessagesId = createContext<string | undefined>(undefined);

/** The attributes that name a control, and tie it to its mistakes. `part` tells several controls of one path apart. */
export function useNaming(
  path: DataPath,
  part?: string,
): Record<`aria-${string}`, string | boolean | undefined> {
  const id = useContext(MessagesId);
  const isInvalid = issues.value.some((issue) => isWithin(issue, path));
  return {
    "aria-label": part ? `${formatPath(path)} ${part}` : formatPath(path),
    "aria-invalid": (isInvalid && !part) || undefined,
    "aria-describedby": id,
  };
}

/** Keeps what was typed for as long as it stands for the value, so `1.` is not made `1` under the operator's hands. */
export function useTyped<Typed>(
  { value, onChange }: Editing,
  toTyped: (value: unknown) => Typed,
  toValue: (typed: Typed) => unknown,
): [Typed, (typed: Typed) => void] {
  const [last, setLast] = useState<{ readonly typed: Typed; readonly value: unknown }>();
  const type = (typed: Typed): void => {
    const next = toValue(typed);
    setLast({ typed, value: next });
    onChange(next);
  };
  if (last && equal(last.value, value)) return [last.typed, type];
  // It was made by the same control.
  return [isUnfinished(value) ? (value.typed as Typed) : toTyped(value), type];
}

interface MessagesProps {
  readonly path: DataPath;
  /** Only those at the very path, since what lies beneath shows its own. */
  readonly isShallow?: boolean | undefined;
  readonly children?: ComponentChildren;
}

/** Some controls, and beneath them the mistakes and warnings at their path. */
export function WithMessages({ path, isShallow, children }: MessagesProps): JSX.Element {
  const id = useId();
  const isHere = (issue: Issue): boolean =>
    isWithin(issue, path) && (!isShallow || issue.path.length === path.length);
  const line = (tone: string) => (issue: Issue) => {
    const inner = formatPath(issue.path.slice(path.length));
    return (
      <p key={inner + issue.message} class={`message ${tone}`}>
        {inner ? `${inner}: ${issue.message}` : sentence(issue.message)}
      </p>
    );
  };
  return (
    <MessagesId.Provider value={id}>
      {children}
      <div id={id} class="messages" aria-live="polite">
        {issues.value.filter(isHere).map(line("bad"))}
        {preview.value?.warnings.filter(isHere).map(line("warning"))}
      </div>
    </MessagesId.Provider>
  );
}

/** A caption for the eye. The control inside has its path as its name. */
export function Captioned({
  caption,
  children,
}: {
  caption: string;
  children: ComponentChildren;
}): JSX.Element {
  return (
    <div class="captioned">
      <span class="caption">{caption}</span>
      <div>{children}</div>
    </div>
  );
}

/** An object with one key changed, or without it for `undefined`. */
export function withKey<T extends object>(data: T | undefined, key: string, value: unknown): T {
  const entries = Object.entries({ ...data, [key]: value });
  return Object.fromEntries(entries.filter(([, part]) => part !== undefined)) as T;
}
