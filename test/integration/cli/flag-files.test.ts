import { expect, test } from "vitest";
import { failed, inFolder } from "./run";

const check = (text) => inFolder({ "f.yaml": text }).run("check", "f.yaml");

test.each([
  ["flags: {beta: {enabled: true, rules: [{percent: 500}]}}", /^f.yaml:1:49 .*at most 100/],
  ["flags: {beta: {enabled: true, percent: 500}}", /flags.beta.percent: unknown key/],
  ["flags: {beta: {enabled: true, rules: [{percnt: 5}]}}", /did you mean "percent"/],
  ["flags: {beta: {enabled: true, rules: [{colour: 5}]}}", /colour: unknown key/],
  ["flags: {beta: {enabled: true, requires: [gone]}}", /unknown flag/],
  ["beta: {enabled: true, rules: [{percent: 500}]}", /at most 100/],
])("check finds the mistake in a flag that only a file has: %s", async (text, message) => {
  expect(await check(text)).toEqual(failed(message));
});

test.each([
  "flags: {beta: {enabled: true, rules: [{percent: 50}]}}",
  "flags: {verbose: true, log: {enabled: true, file: out.log}}",
  "name: chart\nalerts: {enabled: true, rules: [{expr: up == 0}]}",
])("check takes neither sound flags nor another tool's keys for a mistake: %s", async (text) => {
  expect(await check(text)).toMatchObject({ code: 0, stderr: "" });
});

test("check warns of a file that misleads, and does not fail", async () => {
  const rules = "[{percent: 10, variant: a}, {percent: 10, variant: b}]";
  const text = `f:\n  enabled: true\n  variants: {a: 1, b: 2, off: 0}\n  rules: ${rules}`;
  const result = await inFolder({ "a.yaml": text }).run("check", "a.yaml");
  expect(result).toMatchObject({
    code: 0,
    stderr: expect.stringMatching(/^a.yaml:4:38 .*warning: takes nobody/),
  });
});
