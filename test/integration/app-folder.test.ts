import { join } from "node:path";
import { expect, test } from "vitest";
import { folder } from "../support/folder";
import { moduleArgs, start } from "../support/process";

/** What `code` prints on a platform, where the home is `home` or cannot be found. */
async function run(code, { platform = "linux", home = "", env = {} }) {
  const program = `
    import os from "node:os";
    import { syncBuiltinESMExports } from "node:module";
    os.homedir = () => { if (${!home}) throw new Error("uv_os_homedir returned ENOENT"); return "${home}"; };
    syncBuiltinESMExports();
    Object.defineProperty(process, "platform", { value: "${platform}" });
    const { openSettings } = await import("conftree");
    const { settingsFile } = await import("conftree/node");
    try { ${code} } catch (error) { console.log(error.name, error.message); }`;
  const { stdout, stderr } = await start(process.execPath, moduleArgs(program), { env }).done;
  return (stdout + stderr).trim();
}

const PATH_BY_NAME = 'console.log(settingsFile({ name: "app" }).path);';

test.each([
  ["linux", {}, "/h/.config/app"],
  ["linux", { XDG_CONFIG_HOME: "" }, "/h/.config/app"],
  ["freebsd", { XDG_CONFIG_HOME: "/x" }, "/x/app"],
  ["darwin", { XDG_CONFIG_HOME: "/x" }, "/h/Library/Preferences/app"],
  ["win32", { XDG_CONFIG_HOME: "/x" }, "/h/AppData/Roaming/app/Config"],
  ["win32", { APPDATA: "/a" }, "/a/app/Config"],
])("on %s with %j an app's folder is %s", async (platform, env, expected) => {
  expect(await run(PATH_BY_NAME, { platform, env, home: "/h" })).toBe(join(expected, "settings.json"));
});

test("without a home, a file given by its path is saved", async () => {
  const { path, read } = folder();
  const code = `const { z } = await import("zod");
    const storage = settingsFile({ path: ${JSON.stringify(path("s.yaml"))} });
    (await openSettings({ schema: { size: z.int().default(0) }, storage })).set(["size"], 1);`;
  expect([await run(code, {}), read("s.yaml")]).toEqual(["", "$version: 1\nsize: 1\n"]);
});

test("without a home, a name needs a variable that says where, and the error says so", async () => {
  expect(await run(PATH_BY_NAME, {})).toMatch(/^ConfigError .*home folder: set HOME, or give a path/);
  expect(await run(PATH_BY_NAME, { env: { XDG_CONFIG_HOME: "/x" } })).toBe("/x/app/settings.json");
});
