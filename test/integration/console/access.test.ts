import { expect, test } from "vitest";
import { useShop } from "./shop";

const { openShop } = useShop();

test.each([
  ["a desk in the light", { viewport: { width: 1280, height: 800 }, colorScheme: "light" }],
  ["a phone in the dark", { viewport: { width: 340, height: 700 }, colorScheme: "dark" }],
])("on %s, axe finds nothing on any screen, and none is too wide", async (_, look) => {
  const shop = await openShop();
  const rules = [
    { when: { plan: "pro", $or: [{ $segment: "staff" }, { $not: { a: 1 } }] }, split: { off: 1, blue: 1 } },
  ];
  await shop.settings.apply([{ path: ["flags", "checkout", "colour", "rules"], value: rules }], {
    note: "Split",
  });
  const { page, field, button, says, go, violations } = await shop.operator("on-call", "settings", look);
  await shop.service();
  await field("pool.max").fill("20");
  await field("shop.corner").fill("[");
  await shop.settings.apply([{ path: ["pool", "max"], value: 7 }]);
  async function check(screen, text) {
    await says(text);
    expect(await violations(), screen).toEqual([]);
    expect(await page.evaluate(() => document.documentElement.scrollWidth), screen).toBeLessThanOrEqual(
      look.viewport.width,
    );
  }
  const screens = {
    settings: /would refuse it.*Keep mine/,
    flags: /Expired 2020/,
    "flags/checkout.colour": /Rule 1/,
    segments: /Used by/,
    try: /Its switch is off/,
    history: /Revision 1/,
    instances: /web-1/,
  };
  for (const [screen, text] of Object.entries(screens)) {
    await go(screen);
    await check(screen, text);
  }
  await button("Review").click();
  await check("review", /A running release would refuse/);
});

test("a flag is turned off by keyboard alone, and the focus is never dropped", async () => {
  const shop = await openShop();
  const { page, field, button, hasFocus, says, dialog } = await shop.operator();
  async function tabTo(target, key) {
    await target.waitFor();
    const isThere = () => target.evaluate((element) => element.matches(":focus-visible"));
    for (let presses = 0; presses < 40 && !(await isThere()); presses++) await page.keyboard.press("Tab");
    expect(await isThere()).toBe(true);
    expect(await target.evaluate((element) => getComputedStyle(element).outlineStyle)).toBe("solid");
    await page.keyboard.press(key);
  }
  await tabTo(
    page.getByRole("navigation", { name: "Screens" }).getByRole("link", { name: "Flags" }),
    "Enter",
  );
  await tabTo(field("flags.checkout.enabled"), "Space");
  await tabTo(button("Review"), "Enter");
  await dialog.waitFor();
  await page.keyboard.press("Escape");
  await hasFocus(button("Review"));
  await page.keyboard.press("Enter");
  await says(/from true to false/, dialog);
  await tabTo(button("Save"), "Enter");
  await hasFocus(page.getByRole("main"));
  expect(shop.settings.get("flags", "checkout", "enabled")).toBe(false);
});
