import {
  mkdirSync,
  mkdtempSync,
  readFileSync,
  realpathSync,
  rmSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { onTestFinished } from "vitest";

/** A folder with these files, removed after the test. */
export function folder(files = {}) {
  const root = realpathSync(mkdtempSync(join(tmpdir(), "conftree-")));
  onTestFinished(() => rmSync(root, { recursive: true, force: true }));
  const path = (name) => join(root, name);
  const write = (name, content) => {
    mkdirSync(dirname(path(name)), { recursive: true });
    writeFileSync(path(name), content);
    return path(name);
  };
  for (const [name, content] of Object.entries(files)) write(name, content);
  return { root, path, write, read: (name) => readFileSync(path(name), "utf8") };
}

/** The same, but its files look as if they were written long ago, so that no save waits for their writer to finish. */
export function restedFolder(files = {}) {
  const place = folder();
  const write = (name, content) => {
    const path = place.write(name, content);
    // A whole millisecond would be the mark of a save.
    utimesSync(path, 1, 1.0005);
    return path;
  };
  for (const [name, content] of Object.entries(files)) write(name, content);
  return { ...place, write };
}
