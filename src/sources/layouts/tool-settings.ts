// cosmiconfig's own settings, with which a project changes where all its tools search.

import { basename } from "node:path";
import { fail } from "../../data/errors";
import { childOf, type Located, originOf } from "../../data/located";
import type { SourceContext } from "../../store/source";
import type { OwnPlaces } from "./tool-places";

const FOLLOWED = ["searchPlaces", "mergeSearchPlaces"];

function refuse(node: Located): never {
  return fail("invalid", "expected a list of paths", ["cosmiconfig", "searchPlaces"], originOf(node));
}

/** The places that the settings name for a tool. Any other setting brings a warning. */
export function ownPlacesIn(settings: Located, tool: string, context: SourceContext): OwnPlaces | undefined {
  if (settings.kind !== "map") return undefined;
  const message = `is not followed; only ${FOLLOWED.join(" and ")} are`;
  for (const [key, node] of settings.value) {
    if (!FOLLOWED.includes(key))
      context.warn({ code: "usage", path: ["cosmiconfig", key], message, origin: originOf(node, true) });
  }
  const places = childOf(settings, "searchPlaces");
  if (!places || places.value === null) return undefined;
  if (places.kind !== "list") refuse(places);
  const names = places.value.map((item) =>
    typeof item.value === "string" ? item.value.replace("{name}", tool) : refuse(item),
  );
  return {
    // That manifest is never read. A warning names the tool's key in it.
    names: names.filter((name) => basename(name) !== "package.yaml"),
    areAll: childOf(settings, "mergeSearchPlaces")?.value === false,
  };
}
