import { unfinished } from "../state/unfinished";
import { choicesOf, kindOf, resolved, type Schema } from "./schema";

/** What a new item or key starts as. */
export function blankFor(given: Schema, root: Schema = given): unknown {
  const { schema } = resolved(given, root);
  if (schema.default !== undefined) return schema.default;
  switch (kindOf(schema, undefined)) {
    case "switch":
      return false;
    case "choice":
      return choicesOf(schema)?.[0];
    case "text":
      return "";
    case "list":
      return [];
    case "record":
    case "fields":
      return {};
    default:
      return unfinished("enter a value", "");
  }
}
