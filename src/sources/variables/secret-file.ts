import type { Located, Place } from "../../data/located";
import type { SourceContext } from "../../store/source";
import { readText } from "../files/disk";
import { watchFiles } from "../files/poll";

/** A file that holds one secret. The line break that editors and `echo` add is not part of it. */
export function readSecret(path: string, place: Place, context: SourceContext): Located {
  watchFiles(context, [path]);
  const text = readText(path, place)?.text ?? "";
  return { kind: "text", value: text.replace(/\r?\n$/, ""), place: { ...place, secret: true } };
}
