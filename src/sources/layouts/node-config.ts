// What node-config reads, low to high: its files, `NODE_CONFIG`, `--NODE_CONFIG`, and then the variables
// that `custom-environment-variables.*` maps to keys.

import { delimiter, join } from "node:path";
import { failAt, type Located, type Place } from "../../data/located";
import { equal } from "../../data/values";
import { parseJson } from "../../formats/json";
import { gatherLayers, type Layers, type Source, steady } from "../../store/source";
import { type FileRef, refOf } from "../files/file";
import { forcedProfiles, profilesBesideDefault } from "../files/profiles";
import { lookupIn } from "../variables/environment";
import type { Lookup, Variables } from "../variables/interpolate";
import { warnOfInstanceOrder, warnOfRuntimeJson } from "./node-config-3";
import { ENDINGS, NodeConfigFiles } from "./node-config-files";
import { orRefuse } from "./node-config-issues";
import { layersOfMappings, type Mapping, mappingsIn } from "./node-config-variables";

/** How node-config's folder is read. */
export interface NodeConfigOptions {
  /** The variables to read. `process.env` by default. */
  readonly env?: Variables;
}

function argumentFor(name: string): string | undefined {
  const lead = `--${name}=`;
  return process.argv
    .slice(2)
    .find((argument) => argument.startsWith(lead))
    ?.slice(lead.length);
}

/** Finds node-config's own settings, such as `NODE_ENV`. */
function settingsIn(variables: Variables, profiles?: readonly string[]): Lookup {
  const variable = lookupIn(variables);
  return (name) =>
    profiles && name === "NODE_CONFIG_ENV"
      ? profiles.join()
      : argumentFor(name) || variable(name) || undefined;
}

function objectIn(text: string | undefined, place: Place): Located | undefined {
  const data = text ? parseJson(text, place) : undefined;
  if (data && data.kind !== "map") failAt(place, undefined, "expected an object in JSON", "invalid");
  return data;
}

/**
 * The files and variables that node-config reads, in its order. `dir` is `config` by default, and
 * `NODE_CONFIG_DIR` overrides it.
 */
export function nodeConfig(dir: string | URL = "config", { env }: NodeConfigOptions = {}): Source<Layers> {
  const home = refOf(dir);
  let lowest = join(home.name, "default.json");
  let mappings: readonly Mapping[] = [];
  const foldersFor = (setting: Lookup): FileRef[] =>
    setting("NODE_CONFIG_DIR")?.split(delimiter).filter(Boolean).map(refOf) ?? [home];
  return steady({
    name: home.name,
    profiles: () =>
      foldersFor(settingsIn(env ?? process.env))
        .flatMap((folder) => profilesBesideDefault(folder, ENDINGS))
        // These are an instance's defaults, and what node-config 3 saved.
        .filter((stem) => !stem.startsWith("default-") && stem !== "runtime"),
    hint({ path }) {
      const mapped = mappings.findLast((mapping) => equal(mapping.path, path));
      return mapped ? `as ${mapped.variable}` : `in ${lowest}`;
    },
    load(context) {
      const variable = lookupIn(env ?? process.env);
      const setting = settingsIn(env ?? process.env, forcedProfiles(context));
      const folders = foldersFor(setting);
      const files = new NodeConfigFiles(folders, setting, context);
      lowest = files.values[0]?.name ?? join((folders[0] ?? home).name, "default.json");
      mappings = [];
      const mappedLayers = (ref: FileRef, below: Layers): Layers => {
        const found = mappingsIn(files.read(ref), context);
        mappings = [...mappings, ...found];
        return layersOfMappings(found, variable, {
          ...context,
          fields: (own = []) => context.fields([...below, ...own]),
        });
      };
      const jsonLayers = (text: string | undefined, place: Place): Layers =>
        [orRefuse(() => objectIn(text, place), context) ?? []].flat();
      warnOfRuntimeJson(folders, setting, context);
      const layers = gatherLayers([
        ...files.values.map((ref) => () => [files.read(ref) ?? []].flat()),
        () => jsonLayers(variable("NODE_CONFIG"), { source: "env", name: "NODE_CONFIG" }),
        () => jsonLayers(argumentFor("NODE_CONFIG"), { source: "argv", name: "--NODE_CONFIG" }),
        ...files.maps.map((ref) => (below: Layers) => mappedLayers(ref, below)),
      ]);
      warnOfInstanceOrder(layers, setting("NODE_APP_INSTANCE"), context);
      return layers;
    },
  });
}
