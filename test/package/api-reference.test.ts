import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { pagesOf } from "../../scripts/api/pages";
import { readReference, undocumentedIn } from "../../scripts/api/reference";
import { ROOT } from "../support/process";

const FOLDER = join(ROOT, "docs/api");
const ADVICE = "docs/api/ is out of date; run `npm run docs:api`";

const reference = readReference(ROOT);
const pages = pagesOf(reference);

test("the reference has an index and a page for each entry point, and no other", () => {
  expect(readdirSync(FOLDER).sort(), ADVICE).toEqual([...pages.keys()].sort());
});

test.each([...pages.keys()])("docs/api/%s says what the sources do", (name) => {
  expect(readFileSync(join(FOLDER, name), "utf8"), ADVICE).toBe(pages.get(name));
});

test("every entry point, export, public member and option is described", () => {
  expect(undocumentedIn(reference), "write their TSDoc, and run `npm run docs:api`").toEqual([]);
});
