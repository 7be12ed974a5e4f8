import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { type Browser, chromium } from "playwright-core";
import { afterAll, beforeAll, expect, onTestFinished } from "vitest";

const FLAGS = [
  "--disable-gpu",
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
];

function findChromium() {
  const onPath = (process.env.PATH ?? "").split(delimiter).map((folder) => join(folder, "chromium"));
  const found = process.env.CHROMIUM || onPath.find((path) => existsSync(path));
  if (!found) throw new Error("no `chromium` on PATH; install it, or set CHROMIUM to its executable");
  return found;
}

/**
 * Runs one Chromium for the calling file. The result makes a fresh profile for one test, whose tabs
 * share their storage. An uncaught error in any of them fails that test.
 */
export function useBrowser() {
  let browser: Browser;
  beforeAll(async () => {
    browser = await chromium.launch({ executablePath: findChromium(), args: FLAGS });
  });
  afterAll(() => browser?.close());
  return async (options = {}) => {
    const profile = await browser.newContext(options);
    const errors = [];
    profile.on("weberror", (event) => errors.push(event.error()));
    onTestFinished(async () => {
      await profile.close();
      expect(errors).toEqual([]);
    });
    return profile;
  };
}
