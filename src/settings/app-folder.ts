// These are the folders of `env-paths`, which throws on import where the user has no home.

import { homedir } from "node:os";
import { join } from "node:path";
import { fail, messageOf } from "../data/errors";

function isFolderName(name: unknown): boolean {
  return typeof name === "string" && !/[/\\\0]/.test(name) && !["", ".", ".."].includes(name.trim());
}

function folderOf(name: string): string {
  const { platform, env } = process;
  if (platform === "darwin") return join(homedir(), "Library", "Preferences", name);
  if (platform === "win32") return join(env.APPDATA || join(homedir(), "AppData", "Roaming"), name, "Config");
  return join(env.XDG_CONFIG_HOME || join(homedir(), ".config"), name);
}

/** Where this system keeps the settings of an app. */
export function appFolder(name: string): string {
  if (!isFolderName(name))
    fail("usage", `the app's name must do as a folder's, and ${JSON.stringify(name)} does not`);
  try {
    return folderOf(name);
  } catch (error) {
    const variable = process.platform === "win32" ? "APPDATA" : "HOME";
    return fail(
      "usage",
      `settingsFile({ name }) needs the user's home folder: set ${variable}, or give a path (${messageOf(error)})`,
    );
  }
}
