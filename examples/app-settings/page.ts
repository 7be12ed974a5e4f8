import { type CategoryNode, describeTree, type Settings } from "conftree";
import { byId, element } from "./elements";
import { titleOf } from "./labels";
import { createRow, type Row } from "./row";
import { attachUndo } from "./undo";

interface Section {
  readonly category: CategoryNode;
  readonly button: HTMLElement;
  readonly panel: HTMLElement;
  readonly rows: readonly Row[];
}

/** Builds the page for any settings whose top level is sections. Returns what brings it up to date. */
export function showPage(settings: Settings): () => void {
  const search = element("input", { type: "search", ariaLabel: "Search settings", placeholder: "Search" });
  const sections = [...settings.children].filter((node) => node.kind === "category").map(createSection);
  const refreshUndo = attachUndo(settings, update);

  function createSection(category: CategoryNode): Section {
    const title = titleOf(category.name);
    const rows = describeTree(category).map((item) => createRow(settings, item, update));
    const card = element("div", { className: "card" }, ...rows.map((row) => row.element));
    const panel = element("section", { ariaLabel: title }, element("h2", {}, title), card);
    const button = element("button", {}, title);
    button.onclick = () => {
      settings.children.current = category;
      search.value = "";
      update();
    };
    return { category, button, panel, rows };
  }

  /** Shows the open section or the search's results, and says `news` in the status line. */
  function update(news = ""): void {
    const query = search.value.trim();
    const open = query ? undefined : settings.children.current;
    for (const { category, button, panel, rows } of sections) {
      const modified = settings.isModified(...category.path);
      button.ariaCurrent = category === open ? "true" : null;
      button.title = modified ? "Has modified settings" : "";
      button.classList.toggle("modified", modified);
      for (const row of rows) row.refresh(query);
      panel.hidden = query ? rows.every((row) => row.element.hidden) : category !== open;
    }
    const found = sections.flatMap(({ rows }) => rows).filter((row) => !row.element.hidden);
    byId("reset").ariaDisabled = `${!settings.isModified()}`;
    byId("status").textContent = news || (query ? summary(found.length, query) : "");
    refreshUndo();
  }

  search.oninput = () => update();
  byId("reset").onclick = () => {
    if (!settings.isModified()) return;
    settings.reset();
    for (const row of sections.flatMap(({ rows }) => rows)) row.revert();
    update("Reset all settings. Undo brings them back.");
  };
  byId("sidebar").prepend(search);
  byId("sections").append(...sections.map(({ button }) => button));
  byId("panels").append(...sections.map(({ panel }) => panel));
  settings.children.current = sections[0]?.category;
  settings.subscribe(() => update());
  update();
  return update;
}

function summary(count: number, query: string): string {
  return `${count || "No"} ${count === 1 ? "setting matches" : "settings match"} “${query}”.`;
}
