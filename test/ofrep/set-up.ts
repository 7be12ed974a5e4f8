import { defineTree, secret } from "conftree";
import { createFlags, flag } from "conftree/flags";
import { ofrep } from "conftree/ofrep";
import { onTestFinished } from "vitest";
import { z } from "zod";

export const FLAGS = "/ofrep/v1/evaluate/flags";
export const EVENTS = "/ofrep/v1/events";
export const REFETCH = 'data: {"type":"refetchEvaluation"}\n\n';

const schema = () => ({
  checkout: flag({ enabled: true }, { express: flag({ enabled: true, rules: [{ when: { plan: "pro" } }] }) }),
  colour: flag({
    enabled: true,
    variants: { old: "grey", next: "blue" },
    off: "old",
    rules: [{ variant: "next" }],
  }),
  merger: flag({ enabled: false }),
  banner: flag({ enabled: true, requires: ["merger"] }),
  licence: {
    enabled: z.boolean().default(true),
    variants: secret(z.record(z.string(), z.string()).default({ on: "hunter2", off: "" })),
  },
});

/** A handler over some flags, and ways to ask it. No request leaves the process. */
export function served(options = {}, shape = schema(), flagsOptions = {}) {
  const tree = defineTree(shape);
  const flags = createFlags(tree, flagsOptions);
  const handler = ofrep(flags, options);
  const send = (path, init = {}) =>
    handler(new Request(`http://localhost${path}`, { duplex: "half", ...init }));
  const post = (path, context = {}, headers = {}) =>
    send(path, { method: "POST", body: JSON.stringify({ context }), headers });
  const listen = async (path = EVENTS, init = {}) => {
    const reader = (await send(path, init)).body.getReader();
    onTestFinished(() => reader.cancel());
    const next = async () => {
      const { done, value } = await reader.read();
      return done ? undefined : new TextDecoder().decode(value);
    };
    return { next, cancel: () => reader.cancel() };
  };
  return { tree, flags, send, post, listen };
}

export async function answer(responding) {
  const response = await responding;
  return { status: response.status, ...(await response.json()) };
}
