import { file, loadConfigSync } from "conftree/node";
import { folder } from "./folder";

/** Loads files, low to high, from a folder of their own. */
export function loadFiles(files, { fileOptions, above = [], ...options } = {}) {
  const { path } = folder(files);
  const sources = Object.keys(files).map((name) => file(path(name), fileOptions));
  return loadConfigSync({ sources: [...sources, ...above], ...options });
}
