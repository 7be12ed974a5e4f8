// Values, origins and times as an operator reads them.

import type { Origin } from "../../data/errors";
import { HIDDEN } from "../../data/show";

export function counted(count: number, noun: string): string {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

export function sentence(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** A text has quotes only where it could be taken for something else. */
export function valueText(value: unknown): string {
  if (value === undefined) return "not set";
  if (value === HIDDEN) return HIDDEN;
  const isPlainText =
    typeof value === "string" && !/^$|^\s|\s$|^(true|false|null|not set|-?[\d.]+)$|^["[{]|\p{C}/u.test(value);
  return isPlainText ? value : JSON.stringify(value);
}

export function ago(time: string): string {
  const seconds = (Date.now() - Date.parse(time)) / 1000;
  if (seconds < 60) return "just now";
  if (seconds < 3600) return `${counted(Math.floor(seconds / 60), "minute")} ago`;
  if (seconds < 86_400) return `${counted(Math.floor(seconds / 3600), "hour")} ago`;
  return `on ${new Date(time).toLocaleDateString("en-GB", { dateStyle: "medium" })}`;
}

export function placeText({ source, name, line, scope }: Origin): string {
  if (source === "default") return "the default";
  const where = source === "env" ? `the variable ${name}` : line ? `${name}:${line}` : name;
  return scope ? `${where} (${scope})` : where;
}

export function originText(origin: Origin): string {
  const { source, actor, time, revision, scope } = origin;
  if (source === "default") return "Default";
  if (!actor || !time) return `From ${placeText(origin)}`;
  return `Saved by ${actor} ${ago(time)}, revision ${revision}${scope ? ` (${scope})` : ""}`;
}
