import type { JSX } from "preact";
import { drafts } from "../state/draft";
import { currentScreen, overview, poll, screens } from "../state/overview";
import { linkTo, refine, type Screen, scope } from "../state/place";
import { Icon } from "./icon";
import { Badge } from "./notice";

export const TITLES: Record<Screen, string> = {
  settings: "Settings",
  flags: "Flags",
  segments: "Segments",
  try: "Try a user",
  history: "History",
  instances: "Instances",
};

function ScopeChoice({ scopes }: { scopes: readonly string[] }): JSX.Element {
  const option = (name: string | undefined): JSX.Element => {
    const count = drafts.value.find((draft) => draft.scope === name)?.pendings.length;
    return (
      <option key={name} value={name ?? ""}>
        {name ?? "Automatic"}
        {count ? ` (${count} unsaved)` : ""}
      </option>
    );
  };
  const choose = (name: string): void => {
    refine({ scope: name || undefined });
    void poll();
  };
  return (
    <span class="inline">
      <label for="scope">Scope</label>
      <select
        id="scope"
        value={scope.value ?? ""}
        onChange={({ currentTarget }) => choose(currentTarget.value)}
      >
        {[undefined, ...scopes].map(option)}
      </select>
    </span>
  );
}

export function Header(): JSX.Element {
  const { name, actor, isReadOnly, scopes = [] } = overview.value ?? {};
  return (
    <header class="top">
      <button
        type="button"
        class="button primary skip"
        onClick={() => document.querySelector("main")?.focus()}
      >
        Skip to the content
      </button>
      <p class="brand">
        <span class="mark">
          <Icon name="tree" />
        </span>
        <strong title={name}>{name?.split(/[/\\]/).findLast(Boolean) ?? "conftree"}</strong>
      </p>
      <nav aria-label="Screens">
        {screens.value.map((screen) => (
          <a
            key={screen}
            href={linkTo(screen)}
            aria-current={screen === currentScreen.value ? "page" : undefined}
          >
            {TITLES[screen]}
          </a>
        ))}
      </nav>
      <div class="who">
        {scopes.length > 1 && <ScopeChoice scopes={scopes} />}
        {isReadOnly && <Badge>Read-only</Badge>}
        <span class="actor">{actor}</span>
      </div>
    </header>
  );
}
