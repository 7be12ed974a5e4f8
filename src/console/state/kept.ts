// Keeps what has been typed in the tab's session storage, so that it survives a reload. A secret is never put there.

import { computed, effect, signal } from "@preact/signals";
import { formatPath } from "../../data/path";
import { isPlain } from "../../data/values";
import { type Draft, drafts } from "./draft";
import { overview } from "./overview";
import type { Pending } from "./pending";

/** Raise it when `Draft` changes. The page of another release then says that it has dropped the edits. */
const FORMAT = 1;

/** The context of "Try a user". */
export const triedContext = signal<unknown>({});

/** What did not survive, or will not, in words. */
export const loss = signal<string>();

/** Whoever signs in next in this tab must not find them. */
const key = computed(
  () =>
    overview.value &&
    JSON.stringify(["conftree", location.pathname, overview.value.name, overview.value.actor]),
);

function holdsSecret({ isSecret, hasSecretName, action }: Pending): boolean {
  return hasSecretName === true || (isSecret === true && action === "set");
}

function openName({ path, hasSecretName }: Pending): string {
  return formatPath(hasSecretName ? path.slice(0, -1) : path);
}

function isPending(data: unknown): boolean {
  return isPlain(data) && Array.isArray(data.path) && ["set", "reset", "add"].includes(data.action as string);
}

function isDraft(data: unknown): data is Draft {
  return (
    isPlain(data) &&
    typeof data.note === "string" &&
    Array.isArray(data.pendings) &&
    data.pendings.every(isPending)
  );
}

function restore(text: string | null): void {
  drafts.value = [];
  if (text === null) return;
  try {
    const { format, drafts: kept, secrets, context } = JSON.parse(text);
    if (format !== FORMAT || !kept.every(isDraft)) throw new Error();
    drafts.value = kept;
    triedContext.value = context ?? {};
    if (secrets.length)
      loss.value = `A secret is not kept through a reload. Enter it again: ${secrets.join(", ")}.`;
  } catch {
    loss.value = "Your unsaved edits could not be read again, and are gone.";
  }
}

function textToKeep(): string {
  return JSON.stringify({
    format: FORMAT,
    drafts: drafts.value.map((draft) => ({
      ...draft,
      pendings: draft.pendings.filter((each) => !holdsSecret(each)),
    })),
    secrets: drafts.value.flatMap(({ pendings }) => pendings.filter(holdsSecret).map(openName)),
    context: triedContext.value,
  });
}

export function keepDrafts(): void {
  let restored: string | undefined;
  effect(() => {
    if (!key.value) return;
    try {
      if (restored !== key.value) restore(sessionStorage.getItem(key.value));
      restored = key.value;
      sessionStorage.setItem(key.value, textToKeep());
    } catch {
      loss.value = "This browser refuses to keep your unsaved edits, so do not reload.";
    }
  });
}
