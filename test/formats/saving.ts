import { openSettings } from "conftree";
import { settingsFile } from "conftree/node";
import { z } from "zod";
import { folder } from "../support/folder";

/** The text of a settings file after one write. The keys `a` and `b` may hold anything. */
export async function savedText(ending, text, path, value) {
  const name = `settings.${ending}`;
  const files = folder({ [name]: text });
  const schema = { a: z.unknown().optional(), b: z.unknown().optional() };
  const settings = await openSettings({ schema, storage: settingsFile({ path: files.path(name) }) });
  settings.set(path, value);
  await settings.close();
  return files.read(name);
}
