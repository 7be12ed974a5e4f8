import type { Layers, Source } from "../../store/source";
import { type EnvOptions, envSource } from "./env";
import { readSecret } from "./secret-file";

/** Environment variables, named after the schema's keys. `NAME_FILE` names a file that holds the value. */
export function env(options: EnvOptions = {}): Source<Layers> {
  return envSource(options, readSecret);
}
