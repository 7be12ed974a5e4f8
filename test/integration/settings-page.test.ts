import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { useBrowser } from "../support/browser";
import { ROOT, start, until } from "../support/process";

const newProfile = useBrowser();

async function openPage(options = {}) {
  // The script's own command, without npm in between, which would leave it running when killed.
  const { scripts } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
  const [command, ...args] = scripts["example:settings"].split(" ");
  const server = start(join(ROOT, "node_modules/.bin", command), args, {
    env: { ...process.env, PORT: "0" },
  });
  const [url] = await server.says(/http:\/\/127\.0\.0\.1:\d+\//);
  return openTab(await newProfile(options), url);
}

async function openTab(profile, url) {
  const page = await profile.newPage();
  await page.goto(url);
  await page.getByRole("heading", { name: "Appearance" }).waitFor();
  return page;
}

const field = (page, name) => page.getByLabel(name, { exact: true });
const button = (page, name) => page.getByRole("button", { name, exact: true });
const labels = (page) => page.locator("label:visible").allTextContents();
const marked = (page) => page.locator(".row", { hasText: "Modified" }).locator("label").allTextContents();
const background = (page) => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
const stored = (page) => page.evaluate(() => JSON.parse(localStorage.getItem("app-settings")));
const saves = (page, data) => until(async () => expect(await stored(page)).toEqual({ $version: 1, ...data }));
const hasFocus = (target) => target.evaluate((element) => element.matches(":focus-visible"));

async function enter(page, name, text) {
  await field(page, name).fill(text);
  await field(page, name).press("Enter");
}

test("edits show at once, and are still there after a reload", async () => {
  const page = await openPage();
  const light = await background(page);
  await field(page, "Theme").selectOption("Dark");
  const dark = await background(page);
  expect(dark).not.toBe(light);
  await enter(page, "Text size", "18");
  await field(page, "Compact rows").check();
  await button(page, "Account").click();
  await enter(page, "Display name", "Ada");
  await saves(page, {
    appearance: { theme: "dark", textSize: 18, compactRows: true },
    account: { displayName: "Ada" },
  });

  await page.reload();
  expect(await field(page, "Theme").inputValue()).toBe("Dark");
  expect(await field(page, "Text size").inputValue()).toBe("18");
  expect(await field(page, "Compact rows").isChecked()).toBe(true);
  expect(await field(page, "Display name").inputValue()).toBe("Ada");
  expect(await background(page)).toBe(dark);
});

test("an invalid entry is explained beside its field, and is not saved", async () => {
  const page = await openPage();
  const size = field(page, "Text size");
  const description = () =>
    size.evaluate((input) => input.ariaDescribedByElements.map((part) => part.textContent).join(" "));
  for (const [text, message] of [
    ["99", "Expected at most 22, got 99"],
    ["", "Expected a number"],
  ]) {
    await enter(page, "Text size", text);
    expect(await description()).toContain(message);
    expect(await page.getByRole("alert").filter({ hasText: message }).isVisible()).toBe(true);
    expect(await size.getAttribute("aria-invalid")).toBe("true");
    expect(await size.inputValue()).toBe(text);
  }
  await field(page, "Accent").selectOption("Teal");
  await saves(page, { appearance: { accent: "teal" } });

  await size.press("Escape");
  expect(await size.inputValue()).toBe("16");
  expect(await size.getAttribute("aria-invalid")).toBeNull();
  await enter(page, "Text size", "99");
  expect(await size.getAttribute("aria-invalid")).toBe("true");
  await enter(page, "Text size", "14");
  expect(await description()).not.toContain("Expected");
  await saves(page, { appearance: { accent: "teal", textSize: 14 } });
});

test("a changed setting is marked, and resetting it removes its stored key", async () => {
  const page = await openPage();
  expect(await marked(page)).toEqual([]);
  await field(page, "Theme").selectOption("Dark");
  await enter(page, "Text size", "18");
  expect(await marked(page)).toEqual(["Theme", "Text size"]);
  await saves(page, { appearance: { theme: "dark", textSize: 18 } });

  await button(page, "Reset Text size").click();
  expect(await field(page, "Text size").inputValue()).toBe("16");
  expect(await marked(page)).toEqual(["Theme"]);
  await saves(page, { appearance: { theme: "dark" } });
  await button(page, "Reset all").click();
  expect(await marked(page)).toEqual([]);
  await saves(page, {});
});

test("emptying an optional field removes its stored key", async () => {
  const page = await openPage();
  await button(page, "Account").click();
  await enter(page, "Email", "ada@example.com");
  await saves(page, { account: { email: "ada@example.com" } });
  await enter(page, "Email", "");
  await saves(page, {});
});

test("undo and redo work from the buttons and the shortcuts, and are saved", async () => {
  const page = await openPage();
  expect(await button(page, "Undo").isDisabled()).toBe(true);
  await field(page, "Theme").selectOption("Dark");
  await enter(page, "Text size", "18");
  const both = { appearance: { theme: "dark", textSize: 18 } };
  for (const [undo, redo] of [
    [() => page.keyboard.press("Control+z"), () => page.keyboard.press("Control+Shift+Z")],
    [() => page.keyboard.press("Meta+z"), () => page.keyboard.press("Control+y")],
    [() => button(page, "Undo").click(), () => button(page, "Redo").click()],
  ]) {
    await undo();
    expect(await field(page, "Text size").inputValue()).toBe("16");
    expect(await page.getByRole("status").textContent()).toBe("Undid the change to Text size.");
    await saves(page, { appearance: { theme: "dark" } });
    await redo();
    expect(await field(page, "Text size").inputValue()).toBe("18");
    expect(await button(page, "Redo").isDisabled()).toBe(true);
    await saves(page, both);
  }
  await button(page, "Reset all").click();
  await saves(page, {});
  await button(page, "Undo").click();
  await saves(page, both);
});

test("the undo shortcut takes back unfinished typing before any setting", async () => {
  const page = await openPage();
  await field(page, "Theme").selectOption("Dark");
  await button(page, "Account").click();
  await field(page, "Display name").pressSequentially("A");
  await page.keyboard.press("Control+z");
  expect(await field(page, "Display name").inputValue()).toBe("");
  expect(await marked(page)).toEqual(["Theme"]);
  await page.keyboard.press("Control+z");
  expect(await marked(page)).toEqual([]);
});

test("search finds settings in every section, and its results can be edited", async () => {
  const page = await openPage();
  await field(page, "Search settings").fill("SIZE text");
  expect(await labels(page)).toEqual(["Text size", "Line height"]);
  await enter(page, "Line height", "1.75");
  await saves(page, { editor: { lineHeight: 1.75 } });

  await field(page, "Search settings").fill("zebra");
  expect(await labels(page)).toEqual([]);
  expect(await page.getByRole("status").textContent()).toBe("No settings match “zebra”.");
  await button(page, "Account").click();
  expect(await labels(page)).toEqual(["Display name", "Email"]);
  expect(await button(page, "Account").getAttribute("aria-current")).toBe("true");
});

test("the page works by keyboard alone, and never drops the focus", async () => {
  const page = await openPage();
  const { keyboard } = page;
  async function tabTo(target, key = "Tab") {
    for (let presses = 0; presses < 20 && !(await hasFocus(target)); presses++) await keyboard.press(key);
    expect(await hasFocus(target)).toBe(true);
    expect(await target.evaluate((element) => getComputedStyle(element).outlineStyle)).toBe("solid");
  }
  async function press(key, focused) {
    await keyboard.press(key);
    expect(await hasFocus(focused)).toBe(true);
  }

  await tabTo(field(page, "Theme"));
  await press("ArrowDown", field(page, "Theme"));
  await tabTo(button(page, "Editor"), "Shift+Tab");
  await press("Enter", button(page, "Editor"));
  await tabTo(field(page, "Font"));
  await keyboard.type("serif");
  await tabTo(field(page, "Tab width"));
  await press("ArrowUp", field(page, "Tab width"));
  await tabTo(field(page, "Wrap lines"));
  await press("Space", field(page, "Wrap lines"));
  const rest = { appearance: { theme: "light" }, editor: { font: "serif", tabWidth: 3 } };
  await saves(page, { ...rest, editor: { ...rest.editor, wrapLines: false } });

  await press("Shift+Tab", button(page, "Reset Wrap lines"));
  await press("Enter", field(page, "Wrap lines"));
  await saves(page, rest);
  await tabTo(button(page, "Reset all"), "Shift+Tab");
  await press("Enter", button(page, "Reset all"));
  await saves(page, {});
});

test("a locked setting shows the policy's value, whatever is stored, and cannot be changed", async () => {
  const page = await openPage();
  await page.evaluate(() => localStorage.setItem("app-settings", '{"privacy":{"usageStatistics":true}}'));
  await page.reload();
  await button(page, "Privacy").click();
  const row = page.locator(".row", { hasText: "Usage statistics" });
  expect(await row.innerText()).toContain("Locked by policy");
  expect(await row.getByRole("button").count()).toBe(0);
  expect(await field(page, "Usage statistics").isDisabled()).toBe(true);
  expect(await field(page, "Usage statistics").isChecked()).toBe(false);
});

test("a second tab follows a change, and keeps what is being typed there", async () => {
  const first = await openPage();
  const second = await openTab(first.context(), first.url());
  await field(second, "Text size").fill("20");
  await field(first, "Theme").selectOption("Dark");
  await until(async () => expect(await field(second, "Theme").inputValue()).toBe("Dark"));
  expect(await background(second)).toBe(await background(first));
  expect(await field(second, "Text size").inputValue()).toBe("20");
  expect(await hasFocus(field(second, "Text size"))).toBe(true);
  expect(await button(second, "Undo").isDisabled()).toBe(true);
});

test("a mark goes from both tabs when a value equal to its default is reset", async () => {
  const first = await openPage();
  const second = await openTab(first.context(), first.url());
  await field(first, "Compact rows").check();
  await field(first, "Compact rows").uncheck();
  await saves(first, { appearance: { compactRows: false } });
  await second.reload();
  await button(second, "Reset Compact rows").click();
  expect(await marked(second)).toEqual([]);
  await until(async () => expect(await marked(first)).toEqual([]));
});

test("text that looks like HTML is shown as typed", async () => {
  const page = await openPage();
  await button(page, "Account").click();
  await enter(page, "Display name", "<i>Ada</i>");
  await field(page, "Search settings").fill("<i>Ada</i>");
  expect(await page.getByText("<i>Ada</i>").count()).toBe(2);
  expect(await page.locator("i").count()).toBe(0);
});

test("saved settings that cannot be read are reported, and erased only on request", async () => {
  const page = await openPage();
  await page.evaluate(() => localStorage.setItem("app-settings", "{oops"));
  await page.reload();
  expect(await page.getByRole("alert").innerText()).toContain("is not valid JSON");
  expect(await page.evaluate(() => localStorage.getItem("app-settings"))).toBe("{oops");
  await button(page, "Erase saved settings").click();
  await page.getByRole("heading", { name: "Appearance" }).waitFor();
});

test("every section fits the width of a phone", async () => {
  const page = await openPage({ viewport: { width: 320, height: 640 } });
  for (const section of await page.getByRole("navigation").getByRole("button").all()) {
    await section.click();
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(320);
  }
});
