import { formatPath, openSettings, overrides, values, webStorage } from "conftree";
import { z } from "zod";
import { reports } from "../support/problems";

export const editor = {
  tabSize: z.int().min(1).default(4),
  wrap: z.boolean().default(false),
  rulers: z.record(z.string(), z.int()).default({ soft: 80 }),
};
export const schema = { editor, theme: z.string().default("light"), languages: overrides({ editor }) };

/** The path of one of an entry's editor keys. */
export const of = (language, ...rest) => ["languages", language, "editor", ...rest];

/** What a node's listener hears: for each transaction, its changes as text. */
export function heardBy(node) {
  const heard = [];
  const show = ({ path, previous, value }) =>
    `${formatPath(path)}: ${JSON.stringify(previous)} → ${JSON.stringify(value)}`;
  node.subscribe((changes) => heard.push(changes.map(show)));
  return heard;
}

/** One storage, which several settings can open. */
export function storageWith(data = {}, { below = {}, policy = {}, ...options } = {}) {
  let text = JSON.stringify(data);
  const storage = { getItem: () => text, setItem: (_, next) => (text = next) };
  const { warnings, errors, handlers } = reports();
  const open = () =>
    openSettings({
      schema,
      storage: webStorage("k", { storage, shared: false }),
      sources: [values(below)],
      locked: [values(policy, { name: "the policy" })],
      ...handlers,
      ...options,
    });
  const stored = () => ({ ...JSON.parse(text), $version: undefined });
  return { open, warnings, errors, stored };
}
