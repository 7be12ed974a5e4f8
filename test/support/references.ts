import { openSettings } from "conftree";
import { file, loadConfig, loadConfigSync } from "conftree/node";
import { onTestFinished } from "vitest";
import { folder } from "./folder";
import { reports } from "./problems";
import { memory } from "./scopes";

/** Files, low to high, that are read with interpolation. A text stands for the one file `a.yaml`. */
function project(given, { variables = {}, above = [], unread = {}, ...options }) {
  const files = typeof given === "string" ? { "a.yaml": given } : given;
  const place = folder({ ...files, ...unread });
  const { handlers, ...said } = reports();
  const sources = Object.keys(files).map((name) => file(place.path(name), { interpolate: variables }));
  return { ...place, ...said, options: { sources: [...sources, ...above], ...handlers, ...options } };
}

/** Collects each transaction's changes as lines. */
export function heardBy(node) {
  const heard = [];
  node.subscribe((changes) =>
    heard.push(changes.map(({ path, previous, value }) => `${path.join(".")}: ${previous} → ${value}`)),
  );
  return heard;
}

export function load(files, options = {}) {
  const made = project(files, options);
  return { ...made, config: loadConfigSync(made.options) };
}

export async function loadLater(files, options = {}) {
  const made = project(files, options);
  const config = await loadConfig(made.options);
  onTestFinished(() => config.close());
  return { ...made, config };
}

/** Settings above such files. `open` starts another process on the same storage. */
export async function settingsOver(files, { stored, ...options }) {
  const made = project(files, options);
  const saved = memory(stored);
  const open = async () => {
    const settings = await openSettings({ storage: saved.storage(), ...made.options });
    onTestFinished(() => settings.close().catch(() => {}));
    return settings;
  };
  return { ...made, saved, open, settings: await open() };
}
