// A text and new data go in, and the text comes out, changed as little as possible.

import type { Located } from "../../data/located";
import type { Data } from "../../data/values";
import type { Format } from "../format";
import { editJson } from "./json";
import { retouchJson } from "./json-values";
import { editToml } from "./toml";
import { editYaml } from "./yaml";

export interface Editor extends Required<Pick<Format, "edit">> {
  /** A short cut to what `edit` and then `parse` would give, where there is one. */
  retouch?(root: Located, data: Data): { text: string; root: Located } | undefined;
}

/** By the name that a built-in format has as its `editor`. */
export const editors: Record<NonNullable<Format["editor"]>, Editor> = {
  json: { edit: editJson, retouch: retouchJson },
  yaml: { edit: editYaml },
  toml: { edit: editToml },
};
