import { ConfigError, describeTree, type FormItem, formatPath, type Settings } from "conftree";
import { controlFor } from "./control";
import { element } from "./elements";
import { capitalize, matches, titleOf } from "./labels";

/** One leaf on the page. It is made once and updated in place, so it keeps the focus. */
export interface Row {
  readonly element: HTMLElement;
  /** Brings the marks up to date, hides the row unless it fits the query, and leaves what is being typed alone. */
  refresh(query: string): void;
  /** Drops a rejected or unfinished entry, and shows the leaf's value. */
  revert(): void;
}

/** A leaf's label, control, marks and error. `onWrite` follows each write, even of an equal value. */
export function createRow(settings: Settings, item: FormItem, onWrite: () => void): Row {
  const leaf = settings.node(...item.path);
  const now = (): FormItem => describeTree(leaf)[0] ?? item;
  const id = formatPath(item.path);
  const title = item.title ?? titleOf(leaf.name);
  const { input, hint, read, show } = controlFor(item);
  const mark = element("span", { id: `${id}:mark`, className: "mark" });
  const help = element("p", { id: `${id}:help` }, [item.description, hint].join(" ").trim());
  const error = element("p", { id: `${id}:error`, className: "error", role: "alert" });
  const reset = element("button", { className: "reset", ariaLabel: `Reset ${title}` }, "Reset");
  const row = element(
    "div",
    { className: "row" },
    element("div", { className: "about" }, element("label", { htmlFor: id }, title), mark, help),
    element("div", { className: "field" }, reset, input),
    error,
  );
  input.id = id;
  input.setAttribute("aria-describedby", `${error.id} ${mark.id} ${help.id}`);

  function complain(message: string): void {
    error.textContent = capitalize(message);
    input.ariaInvalid = message ? "true" : null;
  }

  function revert(): void {
    show(now().value);
    complain("");
    input.removeAttribute("data-typing");
  }

  function refresh(query: string): void {
    const { locked, modified: isStored } = now();
    const modified = isStored && !locked;
    row.hidden = !matches(item, query);
    // The focus must not vanish with the button.
    if (!modified && document.activeElement === reset) input.focus();
    reset.hidden = !modified;
    input.disabled = locked;
    mark.textContent = locked ? "Locked by policy" : modified ? "Modified" : "";
    mark.classList.toggle("locked", locked);
  }

  function write(action: () => void): void {
    try {
      action();
    } catch (problem) {
      if (!(problem instanceof ConfigError)) throw problem;
      complain(problem.issues.map(({ message }) => message).join("; "));
      return;
    }
    revert();
    onWrite();
  }

  input.oninput = () => void input.toggleAttribute("data-typing", read() !== now().value);
  input.onchange = () => {
    const value = read();
    if (Number.isNaN(value)) complain("expected a number");
    else write(() => (value === undefined ? settings.reset(...item.path) : settings.set(item.path, value)));
  };
  input.onkeydown = ({ key }) => void (key === "Escape" && revert());
  // A browser sends no `change` for text that is as it was before the edit.
  input.onblur = () => void (read() === now().value && revert());
  reset.onclick = () => write(() => settings.reset(...item.path));
  leaf.subscribe(revert);
  revert();
  return { element: row, refresh, revert };
}
