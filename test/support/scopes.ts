import { openSettings, webStorage } from "conftree";
import { onTestFinished } from "vitest";
import { reports } from "./problems";

/** A storage in memory. `data` is what it holds without its `$version`, and while `failure` is set every write throws it. */
export function memory(content?, name = "memory") {
  const place = {
    text: typeof content === "object" ? JSON.stringify(content) : (content ?? null),
    failure: undefined,
    get data() {
      const { $version: _, ...data } = JSON.parse(place.text ?? "{}");
      return data;
    },
    store(data) {
      place.text = JSON.stringify(data);
    },
    storage: () => webStorage(name, { storage: { getItem: () => place.text, setItem }, shared: false }),
  };
  function setItem(key, text) {
    if (place.failure) throw place.failure;
    if (key === name) place.text = text;
  }
  return place;
}

/** Settings with the scopes `user` and `project`. `open` starts another process on the same storages. */
export async function twoScopes(schema, content = {}, options = {}) {
  const [user, project] = [memory(content.user, "user"), memory(content.project, "project")];
  const { handlers, warnings, errors } = reports();
  const open = async () => {
    const scopes = { user: user.storage(), project: project.storage() };
    const settings = await openSettings({ schema, scopes, ...handlers, ...options });
    onTestFinished(() => settings.close().catch(() => {}));
    return settings;
  };
  return { settings: await open(), open, user, project, warnings, errors };
}
