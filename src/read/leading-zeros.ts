// `0640` is octal to chmod, a shell and YAML 1.1, but decimal to YAML 1.2 and to us.

import { isCollection, type Located } from "../data/located";
import type { DataPath } from "../data/path";
import { misleading, type Reading } from "./reading";

/** `07` is the same either way, and `089` cannot be octal. */
const AMBIGUOUS = /^\s*\+?0+([1-7][0-7]+)\s*$/;

/** For a number that may have been meant as octal: its digits after the leading zeros. */
export function digitsAfterZero(node: Located): string | undefined {
  const isNumber = typeof node.value === "number" || typeof node.value === "bigint";
  return isNumber && node.kind === "scalar" ? AMBIGUOUS.exec(node.text ?? "")?.[1] : undefined;
}

/** Warns of each number in a value, as it has been read, that may have been meant as octal. */
export function warnOfLeadingZeros(data: Located, path: DataPath, reading: Reading): void {
  if (isCollection(data)) {
    for (const [name, part] of data.value.entries())
      if (typeof part.value !== "string") warnOfLeadingZeros(part, [...path, name], reading);
    return;
  }
  const digits = digitsAfterZero(data);
  if (!digits) return;
  const message = reading.secret
    ? "is read as decimal despite its leading zero; remove the zero, or in YAML write 0o before an octal number and quote a text"
    : `is read as the decimal ${digits}; write ${digits}, or if it is octal ${BigInt(`0o${digits}`)}, which is 0o${digits} in YAML`;
  reading.issues.push(misleading(path, message, data));
}
