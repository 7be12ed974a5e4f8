import { printable } from "../data/path";
import type { Shape } from "../schema/types";
import { flagOf, isSwitch } from "../sources/argv";
import { keysOf } from "./keys";

/** The flags that `argv()` takes, as text for your `--help`. */
export function toHelp(schema: Shape): string {
  const entries = keysOf(schema).map(({ field, type, description, default: value, remarks }) => {
    const flag = flagOf(field);
    const usage = isSwitch(field) ? `${flag}, ${flag.replace("--", "--no-")}` : `${flag} <${type}>`;
    const notes = [...remarks, ...(value === undefined ? [] : [`default: ${JSON.stringify(value)}`])].join(
      ", ",
    );
    const about = [description.replace(/\s+/g, " "), notes && `(${notes})`].filter(Boolean).join(" ");
    return `  ${printable(usage)}\n${about && `      ${printable(about)}\n`}`;
  });
  return entries.join("");
}
