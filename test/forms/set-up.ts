import { openSettings, webStorage } from "conftree";

/** A web storage in memory, which several settings can share. */
export function memory(data?) {
  const items = new Map(data ? [["app", JSON.stringify(data)]] : []);
  const storage = {
    getItem: (key) => items.get(key) ?? null,
    setItem: (key, text) => void items.set(key, text),
    removeItem: (key) => void items.delete(key),
  };
  return webStorage("app", { storage, shared: false });
}

export const open = (schema, options = {}) => openSettings({ schema, storage: memory(), ...options });
