// The built-in formats. Text goes in, and data comes out in which every value knows its offset. YAML,
// JSON and TOML also go the other way: a text and new data go in, and the text comes out, changed as
// little as possible (see `edit/`). Nothing in this folder does I/O.

import { fail } from "../data/errors";
import { quote } from "../data/path";
import { parseDotenv } from "./dotenv";
import { editJson } from "./edit/json";
import { retouchJson } from "./edit/json-values";
import { editToml } from "./edit/toml";
import { editYaml } from "./edit/yaml";
import type { Format } from "./format";
import { parseIni } from "./ini";
import { parseJson } from "./json";
import { parseJson5 } from "./json5";
import { parseToml } from "./toml";
import { parseYaml } from "./yaml";

const json: Format = { parse: parseJson, edit: editJson, retouch: retouchJson };

/** The built-in formats, by name. */
export const formats = {
  yaml: { parse: parseYaml, edit: editYaml } as Format,
  json,
  jsonc: json,
  json5: { parse: parseJson5 } as Format,
  toml: { parse: parseToml, edit: editToml } as Format,
  ini: { parse: parseIni } as Format,
  env: { parse: parseDotenv } as Format,
};

/** The built-in formats. `"json"` and `"jsonc"` are one: both take comments and trailing commas. */
export type FormatName = "yaml" | "json" | "jsonc" | "json5" | "toml" | "ini" | "env";

/** The endings that a search for a config file tries. */
export const EXTENSIONS = ["yaml", "yml", "json", "jsonc", "toml", "ini"];

/** The format that is asked for, or else the one that a file's name shows. */
export function formatFor(path: string, given?: FormatName | Format): Format {
  if (typeof given === "object") return given;
  const ending = /\.(\w+)$/.exec(path)?.[1]?.toLowerCase().replace(/^yml$/, "yaml");
  const name = given ?? ending ?? "";
  if (Object.hasOwn(formats, name)) return formats[name as FormatName];
  if (!given && /(^|[\\/])\.env\.[^\\/]*$/i.test(path)) return formats.env;
  const cause = given ? `unknown format ${quote(given)}` : "the file's name shows no known format";
  return fail(
    "usage",
    `${cause}; give the \`format\` option, one of ${Object.keys(formats).join(", ")}`,
    [],
    { source: "file", name: path },
  );
}
