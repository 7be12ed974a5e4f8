import { existsSync } from "node:fs";
import { webStorage } from "conftree";
import { settingsFile } from "conftree/node";
import { dump, load } from "js-yaml";
import { parse, stringify } from "smol-toml";
import { describe, onTestFinished, vi } from "vitest";
import { restedFolder } from "../support/folder";
import { storageContract } from "./contract";

describe.each([
  ["json", JSON.parse, JSON.stringify],
  ["yaml", load, dump],
  ["toml", parse, stringify],
])("a %s file", (ending, fromText, toText) => {
  storageContract(() => {
    const { path, read, write } = restedFolder();
    const name = `app/settings.${ending}`;
    return {
      storage: () => settingsFile({ path: path(name) }),
      stored: () => (existsSync(path(name)) ? fromText(read(name)) : undefined),
      store: (data) => write(name, toText(data)),
    };
  });
});

// The integration tests run the real thing, in Chromium.
describe("web storage", () => {
  storageContract(() => {
    const items = new Map();
    const window = new EventTarget();
    const setItem = (key, text) =>
      items.set(key, text) && window.dispatchEvent(Object.assign(new Event("storage"), { key }));
    vi.stubGlobal("localStorage", { getItem: (key) => items.get(key) ?? null, setItem });
    vi.stubGlobal("navigator", {});
    for (const name of ["addEventListener", "removeEventListener"])
      vi.stubGlobal(name, window[name].bind(window));
    onTestFinished(() => void vi.unstubAllGlobals());
    return {
      storage: () => webStorage("app"),
      stored: () => (items.has("app") ? JSON.parse(items.get("app")) : undefined),
      store: (data) => setItem("app", JSON.stringify(data)),
    };
  });
});
