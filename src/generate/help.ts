import { printable } from "../data/path";
import type { Shape } from "../schema/types";
import { flagOf, isSwitch, ownFlagsOf } from "../sources/variables/flag-keys";
import { keysOf } from "./keys";

/** The flags that `argv()` takes, as text for your `--help`. */
export function toHelp(schema: Shape): string {
  const entries = keysOf(schema).map(({ field, type, description, default: value, remarks }) => {
    const flags = [...new Set([...ownFlagsOf(field), flagOf(field)])];
    const negated = flags.find((flag) => flag.startsWith("--"))?.replace("--", "--no-");
    const usage = isSwitch(field) ? [...flags, negated].join(", ") : `${flags.join(", ")} <${type}>`;
    const notes = [...remarks, ...(value === undefined ? [] : [`default: ${JSON.stringify(value)}`])].join(
      ", ",
    );
    const about = [description.replace(/\s+/g, " "), notes && `(${notes})`].filter(Boolean).join(" ");
    return `  ${printable(usage)}\n${about && `      ${printable(about)}\n`}`;
  });
  return entries.join("");
}
