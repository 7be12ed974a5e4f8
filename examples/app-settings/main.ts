import { ConfigError, openSettings, type Settings, values, webStorage } from "conftree";
import { byId } from "./elements";
import { showPage } from "./page";
import { policy, schema } from "./schema";

const KEY = "app-settings";

function report({ message }: ConfigError): void {
  byId("problem-text").textContent = message;
  byId("problem").hidden = false;
}

/** The app's own use of its settings. Unlike the generated page, it has typed paths. */
function apply(settings: Settings<typeof schema>): void {
  const { theme, accent, textSize, compactRows } = settings.get("appearance");
  const { dataset, style, classList } = document.documentElement;
  Object.assign(dataset, { theme, accent });
  style.fontSize = `${textSize}px`;
  classList.toggle("compact", compactRows);
  byId("user").textContent = settings.get("account", "displayName");
}

byId("dismiss").onclick = () => (byId("problem").hidden = true);
byId("erase").onclick = () => {
  localStorage.removeItem(KEY);
  location.reload();
};

try {
  const settings = await openSettings({
    schema,
    storage: webStorage(KEY),
    locked: [values(policy, { name: "policy" })],
    watch: true,
    onError: report,
  });
  settings.subscribe(() => apply(settings));
  apply(settings);
  const update = showPage(settings);
  // Listeners hear only of new values, yet another tab can change a mark alone, by resetting an equal value.
  addEventListener("storage", () => settings.reload().then(update, () => {}));
  byId("app").hidden = false;
} catch (error) {
  if (!(error instanceof ConfigError)) throw error;
  byId("dismiss").hidden = true;
  report(error);
}
