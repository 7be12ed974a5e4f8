// The commands that answer one question about the merged configuration.

import { fail, formatOrigin } from "../data/errors";
import { parsePath } from "../data/parse-path";
import { formatPath, type Path, printable, startsWith } from "../data/path";
import { HIDDEN } from "../data/show";
import { isPlain, jsonForm } from "../data/values";
import { createFlags } from "../flags/flags";
import { presentPathOf } from "../schema/section";
import { explain as explainPath } from "../store/explain";
import type { Store } from "../store/store";
import type { CategoryNode } from "../tree/category";
import { find, locatedAt, reachInherited } from "../tree/lookup";
import { isSecret } from "../tree/secrets";
import { toJson } from "../tree/snapshot";
import { sectionFor } from "../tree/state";
import { someLeaf } from "../tree/traverse";
import { flagsIn } from "./find-flags";
import { type Job, loadAll } from "./load";
import { KnownPaths } from "./meant";
import { authorship, json, paint, say, shown } from "./output";
import { typedNumber } from "./rows";

async function loadFor(
  job: Job,
  text: string,
  files: readonly string[],
): Promise<{ config: Store; path: Path }> {
  const given = parsePath(text);
  const config = await loadAll(job, files);
  const path = new KnownPaths(job, config.loader.state.record?.stack.sources ?? []).resolved(given);
  return { config, path: presentPathOf(sectionFor(config), path) };
}

export async function get(job: Job): Promise<void> {
  const [text = "", ...files] = job.operands;
  const { config, path } = await loadFor(job, text, files);
  const { reveal } = job.options;
  const { node, inner } = reachInherited(config, path);
  const value =
    node.kind === "category" && !inner.length
      ? toJson(node, reveal)
      : jsonForm(explainPath(config, path, reveal).value);
  if (value === undefined) fail("not_found", "is not set", path);
  // A placeholder in `$(...)` would pass for the value.
  if (value === HIDDEN && !reveal && someLeaf(node, isSecret))
    fail("invalid", "is a secret; add --reveal to print it", path);
  if (job.options.json || typeof value === "object") return say(json(value, 2));
  const typed = typedNumber(node, locatedAt(config, path), value);
  say([(typed ?? String(value)).replace(/[^\n\t]+/g, printable)]);
}

export async function explain(job: Job): Promise<void> {
  const [text = "", ...files] = job.operands;
  const { config, path } = await loadFor(job, text, files);
  const explanation = explainPath(config, path, job.options.reveal);
  const layers = [explanation, ...explanation.overridden].map(({ value, origin }, index) => {
    const line = `${formatOrigin(origin)}  ${value === HIDDEN ? value : shown(value)}${authorship(origin)}`;
    return index ? paint("dim", `  overridden  ${line}`) : `  ${paint("green", "wins")}        ${line}`;
  });
  const { inheritedFrom, text: typed, uses } = explanation;
  layers.splice(
    1,
    0,
    ...(typed ? [`  typed       ${printable(typed)}`] : []),
    ...(uses ? [`  uses        ${uses.map(formatPath).join(", ")}`] : []),
  );
  const heading =
    paint("bold", formatPath(path)) + (inheritedFrom ? `, inherited from ${formatPath(inheritedFrom)}` : "");
  say(job.options.json ? json(explanation, 2) : [heading, ...layers]);
}

function contextOf(text = "{}"): object {
  try {
    const context = JSON.parse(text);
    if (isPlain(context)) return context;
  } catch {
    // Said below.
  }
  return fail("usage", `--context takes a JSON object, such as '{"targetingKey":"u1"}'`);
}

export async function flag(job: Job): Promise<void> {
  const [text = "", ...files] = job.operands;
  const context = contextOf(job.options.context);
  const category = flagsIn(await loadAll(job, files), job);
  const flags = createFlags(category);
  const given = parsePath(text);
  // The path may also be written from the root, as for the other commands.
  const named = !flags.has(...given) && given[0] === category.name ? given.slice(1) : given;
  const present = presentPathOf(sectionFor(category.root as CategoryNode), [...category.path, ...named]);
  const path = startsWith(present, category.path) ? present.slice(category.depth) : named;
  const result = { ...flags.evaluate(path, context) };
  const variants = find(category, [...path, "variants"]);
  const secret = variants && someLeaf(variants, isSecret);
  if (secret && !job.options.reveal) result.value = HIDDEN;
  const { enabled, value, variant, reason, rule, blockedBy = [], origin } = result;
  const why = {
    enabled: "it is enabled, and has no rules",
    matched: `rules[${rule}] fits`,
    in_rollout: `rules[${rule}] fits, and the key is inside its percent`,
    split: `rules[${rule}] fits, and its split chose the variant`,
    disabled: "it is not enabled",
    ancestor: `its ancestor ${formatPath(blockedBy)} is off`,
    requirement: `it requires ${formatPath(blockedBy)}, which is ${blockedBy.length && flags.isEnabled(blockedBy, context) ? "on, but not as required" : "off"}`,
    no_match: "no rule fits",
    outside_rollout: `rules[${rule}] fits, but the key is outside its percent`,
    no_key: `rules[${rule}] fits, but the context has no key to hash`,
    denied: `rules[${rule}] fits, and denies it`,
    override: "it is forced",
    invalid: "its definition is invalid",
  };
  const lines = [
    `${formatPath(path)}: ${enabled ? paint("green", "on") : paint("red", "off")}`,
    ...(variant === undefined ? [] : [`  variant  ${printable(variant)}: ${shown(value)}`]),
    `  because  ${why[reason]}`,
    `  set at   ${formatOrigin(origin)}${authorship(origin)}`,
  ];
  say(job.options.json ? json(result, 2) : lines);
}
