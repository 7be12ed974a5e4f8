import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { expect } from "vitest";
import { until } from "../../support/process";

const AXE = readFileSync(createRequire(import.meta.url).resolve("axe-core/axe.min.js"), "utf8");

/** A tab, and what an operator does in it. */
export async function openConsole(profile, url) {
  const page = await profile.newPage();
  page.setDefaultTimeout(20_000);
  await page.goto(url);
  const field = (name) => page.getByLabel(name, { exact: true });
  const button = (name) => page.getByRole("button", { name, exact: true });
  const dialog = page.getByRole("dialog");
  const says = (text, within = page.locator("body")) =>
    until(async () => expect((await within.textContent()).replace(/\s+/g, " ")).toMatch(text));
  async function confirm(note) {
    if (note) await field("Note").fill(note);
    await button("Save").click();
    await dialog.waitFor({ state: "detached" });
  }
  return {
    page,
    field,
    button,
    dialog,
    says,
    confirm,
    go: (place) => page.evaluate((hash) => location.assign(hash), `#/${place}`),
    row: (name) => page.locator(".row", { has: field(name) }),
    shows: (name, value) => until(async () => expect(await field(name).inputValue()).toBe(value)),
    hasFocus: (target) =>
      until(async () =>
        expect(await target.evaluate((element) => element === document.activeElement)).toBe(true),
      ),
    async save(note) {
      await button("Review").click();
      await confirm(note);
    },
    async add(label, name) {
      await field(label).fill(name);
      await field(label).press("Enter");
    },
    async violations() {
      await page.evaluate(AXE);
      const { violations } = await page.evaluate("axe.run()");
      return violations.map(({ id, nodes }) => `${id}: ${nodes[0].html}`);
    },
  };
}
