// A text and new data go in, and the text comes out, changed as little as possible.

import type { Located } from "../../data/located";
import type { Data } from "../../data/values";
import type { Format } from "../format";
import { editJson } from "./json";
import { retouchJson } from "./json-values";
import { editToml } from "./toml";
import { editYaml } from "./yaml-uses";

export interface Editor {
  /** As a format's `edit`. `layer` is the same data, in which numbers have their spelling. */
  edit(text: string, data: Data, layer?: Located): string;
  /** A short cut to what `edit` and then `parse` would give, where there is one. */
  retouch?(root: Located, layer: Located): { text: string; root: Located } | undefined;
}

/** By the name that a built-in format has as its `editor`. */
export const editors: Record<NonNullable<Format["editor"]>, Editor> = {
  json: { edit: editJson, retouch: retouchJson },
  yaml: { edit: editYaml },
  toml: { edit: editToml },
};
