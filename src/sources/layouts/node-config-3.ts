// We read a folder as node-config 5 does. These warn where version 3 would give other values.

import { basename, extname, join } from "node:path";
import { childOf, type Located, originOf, plain } from "../../data/located";
import type { Path } from "../../data/path";
import { equal } from "../../data/values";
import type { Layers, SourceContext } from "../../store/source";
import { type FileRef, refOf } from "../files/file";
import { peek } from "../files/peek";
import { warnOfSkipped } from "../files/skipped";
import type { Lookup } from "../variables/interpolate";
import { ENDINGS } from "./node-config-files";

/** Version 3 lays `runtime.json` over all else. One that holds only `{}` changes nothing. */
export function warnOfRuntimeJson(
  folders: readonly FileRef[],
  setting: Lookup,
  context: SourceContext,
): void {
  const named = setting("NODE_CONFIG_RUNTIME_JSON");
  const refs = named
    ? [refOf(named)]
    : folders.map(({ name, path }) => ({
        name: join(name, "runtime.json"),
        path: join(path, "runtime.json"),
      }));
  const reason =
    "only node-config 3 reads it; move its values to local.json, or list it with file() after nodeConfig()";
  for (const ref of refs) if (/[^\s{}]/.test(peek(ref.path))) warnOfSkipped(ref, reason, context);
}

/** The first value of `above` that replaces a different one of `below`. */
function firstOverride(below: Located, above: Located, path: Path = []): [Path, Located] | undefined {
  if (below.kind !== "map" || above.kind !== "map")
    return equal(plain(below), plain(above)) ? undefined : [path, above];
  for (const [key, node] of above.value) {
    const lower = childOf(below, key);
    const found = lower && firstOverride(lower, node, [...path, key]);
    if (found) return found;
  }
  return undefined;
}

function stemOf({ place }: Located): string {
  return basename(place.name, extname(place.name));
}

function rankOf({ place }: Located): number {
  return ENDINGS.indexOf(extname(place.name).slice(1));
}

/** Version 3 sorts by ending first, so there `default.yaml` lies over `default-1.json`. */
export function warnOfInstanceOrder(
  layers: Layers,
  instance: string | undefined,
  context: SourceContext,
): void {
  if (!instance) return;
  const files = layers.filter(({ place }) => place.source === "file");
  for (const general of files) {
    for (const own of files) {
      if (stemOf(own) !== `${stemOf(general)}-${instance}` || rankOf(own) >= rankOf(general)) continue;
      const override = firstOverride(general, own);
      if (!override) continue;
      const [path, node] = override;
      const message = `wins over ${general.place.name}, which won in node-config 3; give both files the same ending`;
      context.warn({ code: "misleading", path, message, origin: originOf(node, true) });
    }
  }
}
