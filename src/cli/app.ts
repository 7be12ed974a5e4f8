// `--config`: a module goes in, and the options that the app gives to `loadConfig` come out.

import { isPlain } from "../data/values";
import { refuseForeign } from "../schema/foreign";
import { checkLoadOptions, type LoadOptions } from "../sources/load-config";
import { exportsOf, loadUserFile } from "./user-module";

export function loadApp(name: string): Promise<LoadOptions> {
  // The app's `argv()` would take the command's flags, such as `--port`, for its own.
  process.argv.length = 2;
  return loadUserFile("config", name, async () => {
    const options = await (await exportsOf(name, "options")).named;
    if (!isPlain(options)) throw new Error("export the object that you give to loadConfig as `options`");
    if (options.storage || options.scopes)
      throw new Error(
        "its `options` are those of openSettings; export only those that loadConfig takes too, and name the settings' file or --store",
      );
    // A mistaken source may be a URL with a password.
    checkLoadOptions(options, true);
    refuseForeign(options.schema);
    return options;
  });
}
