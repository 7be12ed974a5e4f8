import { expect, test } from "vitest";
import { until } from "../../support/process";
import { useShop } from "./shop";

const { openShop } = useShop();
const RULES = "flags.checkout.express.rules";

test("a flag is turned off: the list shows what that holds off, and the service follows", async () => {
  const shop = await openShop();
  const [served, { page, field, says, save }] = await Promise.all([
    shop.service(),
    shop.operator("on-call", "flags"),
  ]);
  await says(/bannerExpired 2020-01-01/);
  await field("flags.checkout.enabled").uncheck();
  await says(/expressHeld off by its parent checkout.*bannerHeld off by the requirement checkout/);
  await save();
  await until(() => expect(served().flags.checkout.enabled).toBe(false));
  await page.getByRole("link", { name: "It has reached 1 of 1 instance" }).click();
  await says(/web-12\.3\.01just now Current/);
});

test("a percentage, rules, conditions and a split are built without JSON", async () => {
  const shop = await openShop();
  const { field, button, save, go, hasFocus } = await shop.operator("growth", "flags/checkout.express");
  await field(`${RULES}[0].percent`).fill("12.5");
  await button(`Add rule to ${RULES}`).click();
  const when = `${RULES}[1].when`;
  await hasFocus(field(`${when} attribute 1`));
  await field(`${when} attribute 1`).fill("country");
  await field(`${when} operator 1`).selectOption("is one of");
  await field(`${when} value 1`).pressSequentially("DE, FR");
  await button(`Add condition to ${when}`).click();
  await field(`${when} attribute 2`).fill("age");
  await field(`${when} operator 2`).selectOption("is below");
  await field(`${when} value 2`).fill("18");
  await button(`Add segment to ${when}`).click();
  await field(`${when} operator 3`).selectOption("is not in the segment");
  await field(`${RULES}[1] serves`).selectOption("off, whatever later rules say");
  await button(`Move ${RULES}[1] up`).click();
  await hasFocus(button(`Move ${RULES}[0] up`));
  await go("flags/checkout.colour");
  await field("flags.checkout.colour.enabled").check();
  await field("flags.checkout.colour.rules[0] serves").selectOption("a split of variants");
  await field("flags.checkout.colour.rules[0].split[1].weight").fill("3");
  await save();
  const { express, colour } = shop.stored().flags.checkout;
  expect(express.rules).toEqual([
    {
      when: { country: { $in: ["DE", "FR"] }, age: { $lt: 18 }, $not: { $segment: "staff" } },
      enabled: false,
    },
    { percent: 12.5 },
  ]);
  expect(colour.rules).toEqual([
    {
      split: [
        { variant: "off", weight: 1 },
        { variant: "blue", weight: 3 },
      ],
    },
  ]);

  await go("flags/checkout.express");
  await button(`Remove ${RULES}[0]`).click();
  await save();
  expect(shop.stored().flags.checkout.express.rules).toEqual([{ percent: 12.5 }]);
});

test("a condition that the builder cannot show stays intact beside an edit", async () => {
  const shop = await openShop();
  const odd = { $not: { user: { city: { $in: ["Washington, DC", 7] } } } };
  const other = {
    when: { plan: { $eq: "free" } },
    percent: { from: 0, to: 50, start: "2027-01-01", end: "2027-02-01" },
  };
  await shop.settings.apply([{ path: RULES.split("."), value: [{ when: { ...odd, plan: "pro" } }, other] }]);
  const { field, save } = await shop.operator("growth", "flags/checkout.express");
  expect(JSON.parse(await field(`${RULES}[0].when JSON 1`).inputValue())).toEqual(odd);
  await field(`${RULES}[0].when value 2`).fill("team");
  await save();
  expect(shop.stored().flags.checkout.express.rules).toEqual([{ when: { ...odd, plan: "team" } }, other]);
});

test("a flag and a segment are added, tried on a user before they are saved, and shown with their users", async () => {
  const shop = await openShop();
  const { page, field, button, add, says, save, go } = await shop.operator("growth", "segments");
  await add("Name of a new segment", "pros");
  await field("flags.segments.pros attribute 1").fill("plan");
  await field("flags.segments.pros value 1").fill("pro");
  await go("flags");
  await add("Name of a new flag", "sale");
  await field("flags.sale.enabled").check();
  await button("Add segment to flags.sale.rules[0].when").click();
  await field("flags.sale.rules[0].when segment 1").selectOption("pros");
  await go("try");
  const line = page.getByRole("row", { name: "sale" });
  await says(/No such flag.*Off ?No rule fits/, line);
  await field("context").fill('{ "plan": "pro" }');
  await says(/No such flag.*On ?Fits rule 1/, line);
  await save();
  await says(/^saleOn ?Fits rule 1$/, line);
  await field("plan").fill("free");
  await says(/^saleOff ?No rule fits$/, line);
  expect(shop.stored().flags).toEqual({
    segments: { pros: { plan: "pro" } },
    sale: { enabled: true, rules: [{ when: { $segment: "pros" } }] },
  });

  await go("segments");
  await says(/staff.*No flag uses it.*pros.*Used bysale/);
  await button("Remove the segment pros").click();
  await button("Review").click();
  await says(/This cannot be saved.*flags\.sale\.rules\[0\]\.when\.\$segment: unknown segment/);
});
