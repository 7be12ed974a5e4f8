import type { JSX } from "preact";
import { HIDDEN } from "../../data/show";
import { unfinished } from "../state/unfinished";
import { type ControlProps, useTyped } from "./field";
import { fromJson } from "./json";
import { Lines } from "./lines";
import { typesOf } from "./schema";

/** It starts empty, and left so it changes nothing. A value that reads `"[secret]"` stands for the stored one. */
export function SecretControl(props: ControlProps): JSX.Element {
  const { path, value, saved, schema, isOptional } = props;
  const isSet = saved === HIDDEN || value === HIDDEN;
  const isText = typesOf(schema).some((type) => type === "string" || type === "undefined");
  const [text, type] = useTyped(
    props,
    (given) =>
      given === HIDDEN || given === undefined ? "" : isText ? String(given) : JSON.stringify(given),
    (typed) => {
      if (typed !== "") return isText ? typed : fromJson(typed);
      if (isSet) return HIDDEN;
      return isOptional ? undefined : unfinished("enter a value", typed);
    },
  );
  const placeholder = (isSet ? "Set. Type to replace it" : "Not set") + (isText ? "" : ", as JSON");
  return <Lines path={path} text={text} onText={type} placeholder={placeholder} isSecret />;
}
