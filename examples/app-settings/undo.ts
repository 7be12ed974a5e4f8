import { type Settings, trackHistory } from "conftree";
import { byId } from "./elements";
import { titleOf } from "./labels";

/** Wires the buttons and shortcuts of undo and redo. Returns what brings the buttons up to date. */
export function attachUndo(settings: Settings, onTravel: (message: string) => void): () => void {
  const history = trackHistory(settings);
  const [undo, redo] = [byId("undo"), byId("redo")];

  function travel(direction: "undo" | "redo"): void {
    // The step may lie in a section that is not open, so the page says what it was.
    let titles: string[] = [];
    const stop = settings.subscribe((changes) => {
      titles = changes.map(({ path }) => titleOf(path.at(-1)));
    });
    const moved = history[direction]();
    stop();
    const what = titles.length > 2 ? `${titles.length} settings` : titles.join(" and ") || "a setting";
    if (moved) onTravel(`${direction === "undo" ? "Undid" : "Redid"} the change to ${what}.`);
  }

  undo.onclick = () => travel("undo");
  redo.onclick = () => travel("redo");
  addEventListener("keydown", (event) => {
    const key = event.key?.toLowerCase();
    if (!(event.ctrlKey || event.metaKey) || event.altKey || (key !== "z" && key !== "y")) return;
    // Text that is not yet a setting has the browser's own undo.
    if (document.activeElement?.matches("[type=search], [data-typing]")) return;
    event.preventDefault();
    travel(key === "y" || event.shiftKey ? "redo" : "undo");
  });

  return () => {
    // Not `disabled`, which would take the focus away after the last step.
    undo.ariaDisabled = `${!history.canUndo}`;
    redo.ariaDisabled = `${!history.canRedo}`;
  };
}
