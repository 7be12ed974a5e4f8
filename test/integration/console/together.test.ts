// Two operators, a running service, and what fails between them.
import { secret, values } from "conftree";
import { expect, test } from "vitest";
import { z } from "zod";
import { clientOf } from "../../admin/client";
import { listening } from "../../support/listening";
import { until } from "../../support/process";
import { urlWith } from "../postgres-clients";
import { startRelay } from "../relay";
import { useShop } from "./shop";

const { openShop, database } = useShop();
const isApply = (route) => route.request().postData()?.includes('"ask":"apply"');

test("another's save appears, and what is being typed stays as it is", async () => {
  const shop = await openShop();
  const [first, second] = [await shop.operator("on-call"), await shop.operator("growth")];
  await first.field("shop.name").fill("Corner Shp");
  await first.page.keyboard.press("ArrowLeft");
  await second.field("pool.max").fill("9");
  await second.save();
  await first.shows("pool.max", "9");
  await first.page.keyboard.type("o");
  await first.save();
  expect(shop.stored()).toEqual({ $version: 1, pool: { max: 9 }, shop: { name: "Corner Shop" } });
  expect((await shop.storage.history()).map(({ actor }) => actor)).toEqual(["on-call", "growth"]);
});

test("a change of the same key says who and what, and nothing is saved until the operator has chosen", async () => {
  const shop = await openShop();
  const [first, second] = [await shop.operator("on-call"), await shop.operator("growth")];
  for (const [operator, max, name, country] of [
    [first, "9", "Mine", "FR"],
    [second, "7", "Theirs", "NL"],
  ]) {
    await operator.field("pool.max").fill(max);
    await operator.field("shop.name").fill(name);
    await operator.add("Name of a new key in shop.vat", country);
    await operator.field(`shop.vat.${country}`).fill("20");
  }
  await second.save("Too many");
  await first.says(/growth changed this just now\. Too manypool\.maxfrom 8 to 7/, first.row("pool.max"));
  expect(await first.field("pool.max").inputValue()).toBe("9");
  await first.button("Review").click();
  await first.says(/pool\.maxfrom 7 to 9/, first.dialog);
  expect(await first.button("Save").isDisabled()).toBe(true);
  await first.dialog.getByRole("button", { name: "Keep mine for pool.max" }).click();
  await until(async () => expect(await first.dialog.locator(":focus").count()).toBe(1));
  await first.dialog.getByRole("button", { name: "Take theirs for shop.name" }).click();
  await first.confirm();
  expect(shop.stored()).toEqual({
    $version: 1,
    pool: { max: 9 },
    shop: { name: "Theirs", vat: { FR: 20, NL: 20 } },
  });
});

test("so does one that comes between the review and the save", async () => {
  const shop = await openShop();
  const { page, field, button, says, dialog, confirm } = await shop.operator();
  await field("pool.max").fill("9");
  await button("Review").click();
  await field("Note").fill("Mine");
  const overtake = () => shop.settings.apply([{ path: ["pool", "max"], value: 7 }], { actor: "growth" });
  await page.route(shop.url, async (route) => {
    if (isApply(route)) await overtake();
    await route.continue();
  });
  await button("Save").click();
  await says(/Nothing was saved.*growth changed this just now.*from 8 to 7/, dialog);
  expect(shop.stored().pool.max).toBe(7);
  await page.unrouteAll({ behavior: "wait" });
  await dialog.getByRole("button", { name: "Keep mine" }).click();
  await confirm();
  expect(await shop.last()).toMatchObject({ note: "Mine", changes: [{ previous: 7, value: 9 }] });
});

test("a release's objection is shown, can be forced, and then shows among the instances until it is reverted", async () => {
  const shop = await openShop();
  const [served, { field, button, says, dialog, confirm, go }] = await Promise.all([
    shop.service(),
    shop.operator(),
  ]);
  await field("pool.max").fill("20");
  await button("Review").click();
  await says(/pool\.max: release 2\.3\.0 \(web-1\) would refuse it: expected at most 10/, dialog);
  expect(await button("Save").isDisabled()).toBe(true);
  await field("Force it, although a release refuses it").check();
  await confirm();
  await go("instances");
  await says(/web-1.*Refuses 1 valuepool\.max: expected at most 10/);
  expect(served().pool.max).toBe(8);

  await go("history/pool.max");
  await says(/Revision 1.*Forced/);
  await button("Revert revision 1").click();
  await says(/pool\.maxfrom 20 to 8/, dialog);
  await confirm("It was refused");
  expect(await shop.last()).toMatchObject({ revision: 2, actor: "on-call", note: "It was refused" });
  await go("instances");
  await says(/web-1.*Current/);
});

test("a roll-back takes back only what its review has shown", async () => {
  const shop = await openShop();
  const set = (key, value) => shop.settings.apply([{ path: key.split("."), value }]);
  for (const max of [1, 2]) await set("pool.max", max);
  await set("pool.max", 3);
  const { button, says, dialog, confirm } = await shop.operator("on-call", "history");
  await button("Revert revision 2").click();
  await says(/pool\.max: has changed since revision 2/, dialog);
  await button("Back").click();
  await button("Roll back to here at revision 1").click();
  await says(/pool\.maxfrom 3 to 1/, dialog);
  await set("shop.name", "Later");
  await button("Save").click();
  await says(/Nothing was saved.*shop\.namefrom Later to Shop/, dialog);
  expect(shop.stored().pool.max).toBe(3);
  await confirm();
  expect(shop.stored()).toEqual({ $version: 1, pool: { max: 1 } });
});

test("a lost connection, a lost answer and a sign-out are each said, and the edit is saved once", async () => {
  const shop = await openShop();
  const { page, profile, field, button, says, dialog, confirm } = await shop.operator();
  await field("pool.max").fill("9");
  await profile.setOffline(true);
  await says(/The connection is lost/);
  await field("pool.max").fill("10");
  await profile.clearCookies();
  await profile.setOffline(false);
  await says(/You are signed out/);
  await shop.signIn(profile, "on-call");
  await page.getByText("You are signed out").waitFor({ state: "detached" });

  await page.route(shop.url, async (route) =>
    isApply(route) ? route.fetch().then(() => route.abort()) : route.continue(),
  );
  await button("Review").click();
  await button("Save").click();
  await says(/The save got no answer/, dialog);
  await page.unrouteAll({ behavior: "wait" });
  await says(/Nothing would change/, dialog);
  await confirm();
  expect(await shop.storage.history()).toMatchObject([{ changes: [{ value: 10 }] }]);
});

test("a store that is out of reach is said to be stale, its save fails, and the edit is saved afterwards", async () => {
  const relay = await startRelay(database.url);
  const shop = await openShop({
    url: urlWith(database.url, { port: new URL(relay.url).port }),
    timeout: 300,
  });
  const { page, field, button, says, dialog, confirm } = await shop.operator();
  await field("pool.max").fill("9");
  await button("Review").click();
  await says(/from 8 to 9/, dialog);
  relay.cut();
  await button("Save").click();
  await says(/Nothing was saved\. Your edits are kept/, dialog);
  await says(/The store is stale/);
  relay.down = false;
  await page.getByText("The store is stale").waitFor({ state: "detached" });
  await confirm();
  expect(shop.stored().pool).toEqual({ max: 9 });
});

test("another site's page can neither ask nor frame the console, but its link leads there", async () => {
  const shop = await openShop();
  const { page, profile, field } = await shop.operator();
  const html = `<iframe src="${shop.url}"></iframe><a href="${shop.url}#/settings/pool.max">Open</a>`;
  const other = await listening((_, response) =>
    response.writeHead(200, { "content-type": "text/html" }).end(html),
  );
  await field("pool.max").waitFor();
  const framed = page.waitForResponse((response) => response.frame() !== page.mainFrame());
  await page.goto(other);
  expect((await framed).status()).toBe(403);
  const body = JSON.stringify({ ask: "apply", change: { kind: "rollBack", revision: 1 }, base: "" });
  const posted = page.waitForResponse((response) => response.request().method() === "POST");
  await page.evaluate(
    ([action, name]) => {
      const form = Object.assign(document.createElement("form"), {
        action,
        method: "post",
        enctype: "text/plain",
      });
      form.append(Object.assign(document.createElement("input"), { name }));
      document.body.appendChild(form).submit();
    },
    [shop.url, body],
  );
  expect((await posted).status()).toBe(403);

  const tab = await profile.newPage();
  await tab.goto(other);
  await tab.getByRole("link").click();
  await tab.getByRole("heading", { name: "max" }).waitFor();
  expect(tab.url()).toBe(`${shop.url}#/settings/pool.max`);
});

test("the history names no key of a secret record, also where it is marked as removed", async () => {
  const shop = await openShop();
  const schema = { tokens: secret(z.record(z.string(), z.string())) };
  const sources = [values({ tokens: { "CLASSIFIED-a": "1", "CLASSIFIED-b": "2" } })];
  const settings = await shop.open(shop.source(), { schema, sources });
  for (const name of ["CLASSIFIED-a", "CLASSIFIED-b"])
    await settings.transact((draft) => void delete draft.tokens[name]);
  const saves = await clientOf(settings).ask("history", { path: [], limit: 10 });
  expect(saves).toHaveLength(2);
  expect(JSON.stringify(saves)).not.toContain("CLASSIFIED");
});

test("a plan is no news to other pages, and an actor's name is stored as text that can be printed", async () => {
  const { settings, last } = await openShop();
  const { ask, plan, save } = clientOf(settings, { actor: "a\0\u001b" });
  const edits = [{ path: ["pool", "max"], value: 9 }];
  await save(edits);
  expect((await last()).actor).toBe("a\\u0000\\u001b");
  const { version } = await ask("overview");
  await plan(edits);
  expect((await ask("overview")).version).toBe(version);
});
