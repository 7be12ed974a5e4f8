import { expect, test } from "vitest";
import { keptSecretsIn } from "../../src/console/controls/kept-secrets";

const hook = (url, key = "[secret]") => ({ url, key });
const SAVED = [hook("a"), hook("b")];

test("items that keep their secrets may be moved, but then not edited", () => {
  expect(keptSecretsIn(SAVED, SAVED).allows(SAVED.toReversed())).toBe(true);
  expect(keptSecretsIn(SAVED, SAVED).freezes(SAVED[0])).toBe(false);
  expect(keptSecretsIn(SAVED.toReversed(), SAVED).freezes(SAVED[0])).toBe(true);
  expect(keptSecretsIn([...SAVED, hook("c", "typed")], SAVED).freezes(hook("c", "typed"))).toBe(false);
});

test("an edited one may not be moved, unless it has a new secret", () => {
  const { allows } = keptSecretsIn(SAVED, SAVED);
  expect(allows([hook("b"), hook("c")])).toBe(false);
  expect(allows([hook("b"), hook("c", "typed")])).toBe(true);
});

test("nor may those that look the same", () => {
  const saved = ["[secret]", "[secret]"];
  expect(keptSecretsIn(saved, saved).allows(["[secret]"])).toBe(false);
});
