import type { JSX } from "preact";
import type { Branch } from "../../admin/protocol";
import { type Path, startsWith } from "../../data/path";
import { pendings } from "../state/draft";
import { linkTo, place } from "../state/place";

interface TreeProps {
  readonly branches: readonly Branch[];
  readonly under: Path;
}

function Link({ path, text, under }: { path: Path; text: string; under: Path }): JSX.Element {
  const isHere = path.length === under.length && startsWith(under, path);
  const isEdited = path.length > 0 && pendings.value.some((pending) => startsWith(pending.path, path));
  return (
    <a
      href={linkTo("settings", path, { only: place.value.only })}
      aria-current={isHere ? "location" : undefined}
    >
      <span>{text}</span>
      {isEdited && <span class="dot" role="img" aria-label="has unsaved edits" />}
    </a>
  );
}

function Level({ branches, under, depth }: TreeProps & { depth: number }): JSX.Element | null {
  const { sections = [], more = 0 } = branches[depth] ?? {};
  if (!sections.length) return null;
  return (
    <ul class={depth === branches.length - 1 ? "deepest" : undefined}>
      {sections.map(({ path, title }) => (
        <li key={path.at(-1)}>
          <Link path={path} text={title ?? (path.at(-1) as string)} under={under} />
          {path[depth] === under[depth] && <Level branches={branches} under={under} depth={depth + 1} />}
        </li>
      ))}
      {more > 0 && <li class="hint">and {more.toLocaleString("en")} more; search for them</li>}
    </ul>
  );
}

/** The sections, unfolded along the way to the place. A phone shows only those directly beneath it. */
export function Tree({ branches, under }: TreeProps): JSX.Element {
  return (
    <nav class="tree" aria-label="Sections">
      <Link path={[]} text="All settings" under={under} />
      <Level branches={branches} under={under} depth={0} />
    </nav>
  );
}
