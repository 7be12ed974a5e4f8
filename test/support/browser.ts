import type { Browser } from "playwright-core";
import { afterAll, beforeAll, expect, onTestFinished } from "vitest";
import { launchChromium } from "./chromium.js";

/**
 * Runs one Chromium for the calling file. The result makes a fresh profile for one test, whose tabs
 * share their storage. An uncaught error in any of them fails that test.
 */
export function useBrowser() {
  let browser: Browser;
  beforeAll(async () => {
    browser = await launchChromium();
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
