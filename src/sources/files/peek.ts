// Looks at files that may not be ours, so nothing here fails or waits on a pipe.

import { statSync } from "node:fs";
import { readText } from "./disk";

export function isFile(path: string): boolean {
  try {
    return statSync(path, { throwIfNoEntry: false })?.isFile() ?? false;
  } catch {
    return false;
  }
}

/** A file's text, or `""` if there is none to be had. */
export function peek(path: string): string {
  try {
    return (isFile(path) && readText(path, { source: "file", name: path })?.text) || "";
  } catch {
    return "";
  }
}
