import { openSettings } from "conftree";
import { settingsFile } from "conftree/node";
import { z } from "zod";
import { restedFolder } from "../support/folder";

const ANYTHING = { a: z.unknown().optional(), b: z.unknown().optional() };

/** The text of a settings file after one write. Unless a schema is given, the keys `a` and `b` may hold anything. */
export async function savedText(ending, text, path, value, schema = ANYTHING) {
  const name = `settings.${ending}`;
  const files = restedFolder({ [name]: text });
  const settings = await openSettings({ schema, storage: settingsFile({ path: files.path(name) }) });
  settings.set(path, value);
  await settings.close();
  return files.read(name);
}
