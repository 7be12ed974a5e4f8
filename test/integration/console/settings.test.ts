import { nodeListener, settingsFile } from "conftree/node";
import { expect, test } from "vitest";
import { z } from "zod";
import { clientOf, settingsOn } from "../../admin/client";
import { listening } from "../../support/listening";
import { until } from "../../support/process";
import { openConsole } from "./page";
import { useShop } from "./shop";

const { openShop, newProfile } = useShop();

test("each type has its control, and one save takes all edits to a running service, in the operator's name", async () => {
  const shop = await openShop();
  const [served, { field, button, add, says, dialog, confirm }] = await Promise.all([
    shop.service(),
    shop.operator(),
  ]);
  await field("pool.max").fill("9");
  await field("pool.timeout").fill("1m30s");
  await field("shop.open").uncheck();
  await field("shop.currency").selectOption("USD");
  await button("Move shop.countries[1] up").click();
  await button("Add item to shop.countries").click();
  await field("shop.countries[2]").fill("NL");
  await add("Name of a new key in shop.vat", "FR");
  await field("shop.vat.FR").pressSequentially("5.05");
  await field("shop.corner").fill("[1, 2]");
  await field("shop.cap is null").uncheck();
  await field("shop.cap").fill("3");
  await button("Review").click();
  await says(/pool\.maxfrom 8 to 9.*pool\.timeoutfrom 5s to 90s/, dialog);
  expect(shop.stored()).toEqual({ $version: 1 });
  await confirm("For the sale");

  const own = { open: false, currency: "USD", countries: ["FR", "DE", "NL"], corner: [1, 2], cap: 3 };
  expect(shop.stored()).toEqual({
    $version: 1,
    pool: { max: 9, timeout: "1m30s" },
    shop: { ...own, vat: { FR: 5.05 } },
  });
  expect(await shop.last()).toMatchObject({ revision: 1, actor: "on-call", note: "For the sale" });
  await until(() => expect(served().shop).toMatchObject({ ...own, vat: { DE: 19, FR: 5.05 } }));
  await says(/Saved as revision 1\.It has reached 1 of 1 instance/);
});

test("a key is found, says where it came from, and its address can be shared", async () => {
  const shop = await openShop();
  await shop.settings.apply([{ path: ["pool", "max"], value: 9 }], { actor: "growth" });
  const { page, field, says, row, button, save } = await shop.operator();
  await says(/Locked by policy\.yaml/, row("pool.tls"));
  expect(await field("pool.tls").isDisabled()).toBe(true);
  await page.keyboard.press("/");
  await page.keyboard.type("many connections");
  await says(/1 key found/);
  await says(
    /Saved by growth just now, revision 1Overrides 8 from base\.yaml and 5 from the default/,
    row("pool.max"),
  );
  await until(() => expect(page.url()).toContain("search=many+connections"));

  const other = await shop.operator("growth", page.url().split("#/")[1]);
  await other.says(/1 key found/);
  await field("Search names, descriptions and values").fill("");
  await field("Only modified").check();
  await says(/1 key found/);
  await button("Reset pool.max").click();
  expect(await field("pool.max").inputValue()).toBe("8");
  await save();
  await says(/No key fits/);
  expect(shop.settings.get("pool", "max")).toBe(8);
});

test("a mistake shows beside its control, and nothing can be saved until it is mended", async () => {
  const shop = await openShop();
  const { field, button, says, dialog, confirm } = await shop.operator();
  const description = (name) => field(name).evaluate((input) => input.ariaDescribedByElements[0].textContent);
  const mistakes = [
    ["pool.max", "99", "Expected at most 50, got 99", "9"],
    ["pool.timeout", "soon", "Expected a duration", "1s"],
    ["shop.countries[1]", "FRA", "[1]: expected exactly 2", "NL"],
    ["shop.corner", "[1,", "This is not JSON", "[1, 1]"],
  ];
  for (const [name, text] of mistakes) await field(name).fill(text);
  for (const [name, text, message] of mistakes) {
    await until(async () => expect(await description(name)).toContain(message));
    expect(await field(name).getAttribute("aria-invalid")).toBe("true");
    expect(await field(name).inputValue()).toBe(text);
  }
  await button("Review").click();
  await says(/Finish these first.*This cannot be saved/, dialog);
  expect(await button("Save").isDisabled()).toBe(true);
  await button("Back").click();
  for (const [name, , , text] of mistakes) await field(name).fill(text);
  await button("Review").click();
  await confirm();
  expect((await shop.last()).changes).toHaveLength(4);
});

test("entries and overrides are added and removed", async () => {
  const shop = await openShop();
  const { field, button, add, says, row, save, go, hasFocus } = await shop.operator(
    "on-call",
    "settings/teams",
  );
  await add("Name of a new entry in teams", "a.b");
  await hasFocus(field('teams."a.b".lead'));
  await says(/Required, so/, row('teams."a.b".lead'));
  await field('teams."a.b".lead').fill("ops");
  await go("settings/quotas");
  await add("Name of a new key in quotas", "acme");
  await field("quotas.acme").fill("0");
  await go("settings/tenants");
  await add("Name of a new entry in tenants", "acme");
  await says(/Inherited from limits\.seats/, row("tenants.acme.limits.seats"));
  await field("tenants.acme.limits.seats").fill("50");
  await button("Override tenants.acme.limits.rate").click();
  await save();
  const { teams, quotas, tenants } = shop.stored();
  expect({ teams, quotas }).toEqual({ teams: { "a.b": { lead: "ops" } }, quotas: { acme: 0 } });
  expect(tenants).toEqual({ acme: { limits: { seats: 50, rate: 1 } } });

  await add("Name of a new entry in tenants", "acme");
  await says(/That name is taken/);
  await button("Remove tenants.acme").click();
  await go("settings/teams");
  await button('Remove teams."a.b"').click();
  await go("settings/quotas");
  await button("Remove quotas.acme").click();
  await save();
  expect(shop.stored()).toEqual({ $version: 1 });
});

test("a secret is replaced without being sent or kept, and other edits survive a reload", async () => {
  const shop = await openShop();
  const mail = {
    password: "CLASSIFIED-old",
    proxy: { host: "a", key: "CLASSIFIED-key" },
    keys: { CLASSIFIED: "CLASSIFIED" },
  };
  await shop.settings.apply([{ path: ["mail"], value: mail }]);
  const { page, field, add, says, shows, save, go } = await shop.operator("on-call", "instances");
  const replies = [];
  page.on("response", (response) => replies.push(response.text().catch(() => "")));
  await go("settings");
  await field("mail.password").fill("CLASSIFIED-new");
  await field("shop.name").fill("Corner");
  await field("shop.corner").fill("[1,");
  expect(await page.evaluate(() => JSON.stringify([sessionStorage, localStorage]))).not.toContain(
    "CLASSIFIED",
  );
  await page.reload();
  await shows("shop.name", "Corner");
  await shows("shop.corner", "[1,");
  await shows("mail.password", "");
  await says(/Enter it again: mail\.password/);

  await field("shop.corner").fill("[0, 0]");
  await field("mail.password").fill("CLASSIFIED-new");
  await field("mail.proxy.host").fill("b");
  await add("Name of a new entry in mail.keys", "second");
  await field("mail.keys.second").fill("CLASSIFIED-2");
  await save();
  expect(shop.settings.get("mail")).toEqual({
    password: "CLASSIFIED-new",
    hooks: [],
    proxy: { host: "b", key: "CLASSIFIED-key" },
    keys: { ...mail.keys, second: "CLASSIFIED-2" },
  });
  await go("history");
  await says(/Revision 2.*mail\.passwordfrom \[secret\] to \[secret\]/);
  expect((await Promise.all(replies)).join()).not.toContain("CLASSIFIED");
});

test("a comma, a day and line ends are not changed on their way", async () => {
  const shop = await openShop();
  const { page, field, says, row, save } = await shop.operator();
  await field("shop.vat.DE").fill("");
  await page.keyboard.type("1,5");
  await says(/write a number without a comma/, row("shop.vat.DE"));
  expect(await field("shop.vat.DE").inputValue()).toBe("1,5");
  await field("shop.vat.DE").fill("");
  await page.keyboard.type("1.5");
  await field("shop.opens").fill("2027-02-31");
  await says(/Write a day such as/, row("shop.opens"));
  await field("shop.opens").fill("2027-02-03");
  await field("shop.notice").press("Control+Home");
  await page.keyboard.type("xy");
  await save();
  expect(shop.settings.get("shop")).toMatchObject({
    vat: { DE: 1.5 },
    opens: new Date("2027-02-03"),
    notice: "xya\r\nb",
  });
});

test("a list's items keep their own secrets, since none is both moved and edited", async () => {
  const shop = await openShop();
  await shop.settings.apply([
    {
      path: ["mail", "hooks"],
      value: [
        { url: "a", key: "A" },
        { url: "b", key: "B" },
      ],
    },
  ]);
  const { field, button, save } = await shop.operator();
  await button("Move mail.hooks[0] down").click();
  expect(await field("mail.hooks[0].url").isDisabled()).toBe(true);
  await save();
  await field("mail.hooks[0].url").fill("c");
  expect(await button("Remove mail.hooks[1]").isDisabled()).toBe(true);
  await save();
  expect(shop.settings.get("mail", "hooks")).toEqual([
    { url: "c", key: "B" },
    { url: "a", key: "A" },
  ]);
});

test("a pasted text keeps its lines", async () => {
  const shop = await openShop();
  const { page, profile, field, save } = await shop.operator();
  await profile.grantPermissions(["clipboard-write"]);
  await field("mail.password").focus();
  await page.evaluate(() => navigator.clipboard.writeText("-----BEGIN\nkey\n-----END\n"));
  await page.keyboard.press("Control+v");
  await save();
  expect(shop.settings.get("mail", "password")).toBe("-----BEGIN\nkey\n-----END\n");
});

test("keys, values, notes and actors stay text", async () => {
  const shop = await openShop();
  const markup = '<img src="x" onerror="throw 1"></script>';
  const edits = [
    { path: ["teams", markup], value: { lead: markup } },
    { path: ["flags", markup], value: { description: markup } },
  ];
  await shop.settings.apply(edits, { actor: markup, note: markup });
  const { page, go, says } = await shop.operator();
  for (const place of ["settings/teams", "flags", "history", `settings/${encodeURIComponent("<img>")}`]) {
    await go(place);
    await page
      .getByRole("heading", { level: 1, name: decodeURIComponent(place.split("/").at(-1)) })
      .waitFor();
    await says(/<img/, page.locator("main"));
    expect(await page.locator("img").count()).toBe(0);
  }
});

test("an operator can edit only what is theirs, and a reader nothing", async () => {
  const shop = await openShop();
  await shop.settings.apply([
    { path: ["pool", "max"], value: 9 },
    { path: ["tenants", "acme", "limits", "seats"], value: 9 },
  ]);
  const [support, auditor] = [await shop.operator("support"), await shop.operator("auditor")];
  await support.says(/You may not change this/, support.row("pool.max"));
  expect(await support.field("pool.max").isDisabled()).toBe(true);
  await support.go("history");
  await support.button("Revert revision 1").click();
  await support.says(/pool\.max: you may not change this/, support.dialog);
  await auditor.says(/Read-only/);
  await auditor.field("pool.max").waitFor();
  expect(await auditor.page.locator(".card :is(input, select, textarea, button):enabled").count()).toBe(0);
});

test("a scope is chosen, shows its own value, and keeps its own unsaved edits", async () => {
  const scopes = ({ path }) => ({
    scopes: { user: settingsFile({ path: path("s.json") }), project: settingsFile({ path: path("p.json") }) },
  });
  const { settings, stored } = await settingsOn({ size: z.int().default(1) }, { size: 2 }, scopes, {
    "p.json": '{"size": 3}',
  });
  const url = await listening(nodeListener(clientOf(settings).handler));
  const { page, field, says, shows, save, violations } = await openConsole(await newProfile(), url);
  await shows("size", "3");
  await field("Scope").selectOption("user");
  await shows("size", "2");
  await says(/Hidden by the value in .*p\.json:1 \(project\)/);
  await field("size").fill("4");
  await field("Scope").selectOption("project");
  await shows("size", "3");
  await field("Scope").selectOption("user (1 unsaved)");
  await until(() => expect(page.url()).toContain("scope=user"));
  await page.reload();
  await shows("size", "4");
  expect(await violations()).toEqual([]);
  await save();
  expect(stored()).toEqual({ size: 4 });
  expect(stored("p.json")).toEqual({ size: 3 });
});
