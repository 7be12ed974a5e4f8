import type { Located } from "../../data/located";
import type { Format } from "../../formats/format";
import type { FormatName } from "../../formats/formats";
import type { Variables } from "../variables/interpolate";
import type { Documents } from "./documents";

/** How a file is read. */
export interface FileOptions {
  /** A missing file is no error. Off by default. */
  readonly optional?: boolean;
  /** The file's format: the name of a built-in one, or your own. By default the file's name decides. */
  readonly format?: FormatName | Format;
  /** The encoding of a file that is neither UTF-8 nor UTF-16, such as `"windows-1252"`. */
  readonly encoding?: string | undefined;
  /**
   * Fills in `${db.host}` from other keys, and `${NAME}` from `process.env` or the given variables, and then
   * from earlier `.env` files. Off by default.
   */
  readonly interpolate?: boolean | Variables;
  /** @internal The lines of a `.env` file that lies above it, which it sees all the same. */
  readonly lines?: Located | undefined;
  /** For a `.env` file: what its names start with, as for `env`. None by default. */
  readonly prefix?: string | undefined;
  /**
   * For a YAML file of several documents: `"all"`, one or more indexes from 0, or a test of each one's data.
   * Later ones lie over earlier ones. By default, several are an error.
   */
  readonly documents?: Documents | undefined;
  /** @internal Why this source does not read a file that `$extends` names, if it does not. */
  readonly refusal?: (base: FileRef) => string | undefined;
}

/** A file's name in messages, and its absolute path. */
export interface FileRef {
  readonly name: string;
  readonly path: string;
}
