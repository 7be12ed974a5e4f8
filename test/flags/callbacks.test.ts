import { createFlags, flag } from "conftree/flags";
import { expect, test } from "vitest";
import { loadFiles } from "../support/load";
import { reports } from "../support/problems";
import { until } from "../support/process";

function setUp(options = {}) {
  const { errors, handlers } = reports();
  const config = loadFiles({ "a.yaml": "sale: {enabled: true}" }, { schema: { sale: flag() }, ...handlers });
  return { config, errors, flags: createFlags(config, options) };
}

const rejects = async () => {
  throw new Error("the queue is full");
};

test("an async onExposure that rejects goes to onError, and the flag is still served", async () => {
  const { flags, errors } = setUp({ onExposure: rejects });
  expect(flags.isEnabled(["sale"])).toBe(true);
  await until(() => expect(errors).toEqual([expect.stringContaining("the queue is full")]));
});

test("an async subscriber that rejects goes to onError", async () => {
  const { config, flags, errors } = setUp();
  flags.subscribe(rejects);
  config.set(["sale", "enabled"], false);
  await until(() => expect(errors).toEqual([expect.stringContaining("the queue is full")]));
});

test("so does the rejection of a tree's own listener, and of onWarning", async () => {
  const { errors, handlers } = reports();
  const config = loadFiles({ "a.yaml": "n: 010" }, { ...handlers, onWarning: rejects });
  config.subscribe(rejects);
  config.set(["n"], 1);
  await until(() => expect(errors).toEqual(Array(2).fill(expect.stringContaining("the queue is full"))));
});
