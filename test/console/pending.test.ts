import { expect, test } from "vitest";
import { editsOf, insisted, obstaclesTo, rebased } from "../../src/console/state/pending";
import { unfinished } from "../../src/console/state/unfinished";

const rowWith = (value, more) => ({
  path: ["r"],
  value,
  isAbsent: false,
  modified: true,
  origin: {},
  ...more,
});
const pending = (seen, value, more) => ({
  path: ["r"],
  action: "set",
  value,
  seen: { value: seen, isAbsent: false },
  partsBelow: [],
  ...more,
});

test("a record is saved key by key, so that a file's keys are not copied", () => {
  expect(editsOf([pending({ file: 1, old: 2 }, { file: 1, added: 3 }, { partsBelow: [["file"]] })])).toEqual([
    { path: ["r", "old"], reset: true },
    { path: ["r", "added"], value: 3 },
  ]);
});

test("to remove a file's key stores the record whole", () => {
  expect(editsOf([pending({ file: 1, own: 2 }, { own: 2 }, { partsBelow: [["file"]] })])).toEqual([
    { path: ["r"], value: { own: 2 } },
  ]);
});

test("what is unfinished is never sent", () => {
  expect(editsOf([pending([], [1, unfinished("enter a number", "")])])).toEqual([]);
});

test("a new entry is added by its keys, or else empty", () => {
  const [entry, key] = [
    { path: ["e"], action: "add" },
    { path: ["e", "k"], action: "set", value: 1 },
  ];
  expect(editsOf([entry])).toEqual([{ path: ["e"], value: {} }]);
  expect(editsOf([entry, key])).toEqual([{ path: ["e", "k"], value: 1 }]);
});

test("another's change of other keys of a record is taken in", () => {
  const next = rebased(pending({ a: 1, b: 1 }, { a: 2, b: 1 }), rowWith({ a: 1, c: 3 }));
  expect(next.theirs).toBeUndefined();
  expect(next.value).toEqual({ a: 2, c: 3 });
});

test("of the same key it is a conflict, and to insist still keeps their other keys", () => {
  const next = rebased(pending({ a: 1 }, { a: 2 }), rowWith({ a: 3, c: 3 }));
  expect(next.theirs.value).toEqual({ a: 3, c: 3 });
  expect(editsOf([insisted(next)])).toEqual([{ path: ["r", "a"], value: 2 }]);
});

test("the same change by another is no conflict, and one that is taken back ends it", () => {
  expect(rebased(pending(1, 2), rowWith(2)).theirs).toBeUndefined();
  expect(rebased(rebased(pending(1, 2), rowWith(3)), rowWith(1)).theirs).toBeUndefined();
});

test("the removal of its entry is a conflict, although the key's value is its default", () => {
  expect(rebased(pending(1, 2), rowWith(1, { isAbsent: true })).theirs).toMatchObject({ isAbsent: true });
});

test("a section cannot lose a key that a file gives it, which would come back unseen", () => {
  const partsBelow = [["staff"], ["staff", "plan"], ["staff", "country"]];
  const edited = pending(
    { staff: { plan: 1, country: 2 } },
    { staff: { plan: 3 } },
    { isSection: true, partsBelow },
  );
  expect(obstaclesTo(edited)).toMatchObject([{ path: ["r", "staff", "country"] }]);
  expect(editsOf([edited])).toEqual([]);
});
