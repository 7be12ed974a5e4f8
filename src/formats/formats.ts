// The built-in formats. Text goes in, and data comes out in which every value knows its offset. The way
// back is in `edit/`, which only code that saves imports. Nothing in this folder does I/O.

import { fail } from "../data/errors";
import { quote } from "../data/path";
import { parseDotenv } from "./dotenv";
import type { Format } from "./format";
import { parseIni } from "./ini";
import { parseJson } from "./json";
import { parseJson5 } from "./json5";
import { parseToml } from "./toml";
import { parseYaml } from "./yaml";

const json: Format = { parse: parseJson, editor: "json" };

/** The built-in formats, by name. */
export const formats = {
  yaml: { parse: parseYaml, editor: "yaml" } as Format,
  json,
  jsonc: json,
  json5: { parse: parseJson5 } as Format,
  toml: { parse: parseToml, editor: "toml" } as Format,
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
