import { readFileSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { expect, test } from "vitest";
import { restedFolder } from "../../support/folder";
import { ROOT, start, until } from "../../support/process";
import { CLI } from "../cli/run";
import { openConsole } from "./page";
import { useShop } from "./shop";

const { openShop, database, newProfile } = useShop();

async function ui(files, ...args) {
  const place = restedFolder(files);
  const running = start(process.execPath, [CLI, "ui", ...args], { cwd: place.root });
  const [, url] = await running.says(/^(http:\/\/127\.0\.0\.1:\d+\/\?token=\w{48})\n/);
  return { ...place, ...running, url, open: async () => openConsole(await newProfile(), url) };
}

/** `fetch` would not send another `Host`, nor stop in the middle of a body. */
function statusOf(url, options, send = (outgoing) => outgoing.end()) {
  return new Promise((resolve, reject) =>
    send(request(url, options, ({ statusCode }) => resolve(statusCode)).on("error", reject)),
  );
}

test("without its token, or under a foreign Host, it gives nothing, and a signal ends it", async () => {
  const { url, child, done } = await ui({ "a.yaml": "a: 1\n" }, "a.yaml");
  const asking = { method: "POST", headers: { "content-type": "application/json" } };
  expect(await statusOf(url)).toBe(200);
  for (const wrong of [new URL(url).origin, url.slice(0, -1), `${url}0`]) {
    expect(await statusOf(wrong)).toBe(401);
    expect(await statusOf(wrong, asking)).toBe(401);
  }
  expect(await statusOf(url, { headers: { host: "evil.example" } })).toBe(403);
  expect(await statusOf(url, { headers: { host: "no name" } })).toBe(400);
  expect(await statusOf(url, asking, (outgoing) => outgoing.write(" ".repeat(2 ** 20 + 1)))).toBe(413);
  child.kill("SIGINT");
  expect(await done).toMatchObject({ code: 0, stderr: "" });
});

test("a file without a schema is edited in place, with its flags, and has no history or instances", async () => {
  const text =
    "$version: 3\nport: 80 # ours\nflags:\n  segments:\n    staff: { role: staff }\n  beta:\n    enabled: false\n";
  const { open, read, write } = await ui({ "a.yaml": text }, "a.yaml");
  const { page, field, button, go, save, says, shows } = await open();
  await field("port").fill("81");
  expect(await page.getByRole("navigation", { name: "Screens" }).getByRole("link").allTextContents()).toEqual(
    ["Settings", "Flags", "Segments", "Try a user"],
  );
  await go("flags/beta");
  await field("flags.beta.enabled").check();
  await button("Add segment to flags.beta.rules[0].when").click();
  await go("segments");
  await field("flags.segments.staff attribute 1").fill("team");
  await save();
  expect(read("a.yaml")).toContain("$version: 3\nport: 81 # ours\n");
  expect(read("a.yaml")).toMatch(
    /staff: \{ team: staff \}\n {2}beta:\n {4}enabled: true\n {4}rules:\n.*\$segment: staff/s,
  );

  await button("Remove the segment staff").click();
  await button("Review").click();
  await says(/unknown segment/);
  await button("Back").click();
  await go("settings");
  write("a.yaml", text.replace("80", "82"));
  await shows("port", "82");
});

test("a file shows what it extends, and gets only what was edited", async () => {
  const files = {
    "a.yaml": "$extends: base.yaml\ndb:\n  port: 1\n",
    "base.yaml": "db:\n  host: base\n  user: app\n",
  };
  const { open, read } = await ui(files, "a.yaml");
  const { field, save, says, row } = await open();
  await says(/From base\.yaml:2/, row("db.host"));
  expect(await field("$extends").isDisabled()).toBe(true);
  await field("db.host").fill("own");
  await save();
  expect(read("a.yaml")).toBe(`${files["a.yaml"]}  host: own\n`);
  expect(read("base.yaml")).toBe(files["base.yaml"]);
});

test("a JSON Schema gives the controls, the checks and the secrets", async () => {
  const properties = {
    port: { type: "integer", maximum: 99 },
    level: { enum: ["info", "warn"] },
    key: { type: "string", writeOnly: true },
  };
  const files = { "a.json": '{ "port": 80, "key": "hunter2" }', "s.json": JSON.stringify({ properties }) };
  const { open, read } = await ui(files, "a.json", "--schema", "s.json");
  const { field, save, says, row, shows } = await open();
  await shows("key", "");
  await field("port").fill("100");
  await says(/99/, row("port").locator(".messages"));
  await field("port").fill("99");
  await field("level").selectOption("warn");
  await save();
  expect(JSON.parse(read("a.json"))).toEqual({ port: 99, key: "hunter2", level: "warn" });
});

test("a store with published schemas needs nothing else", async () => {
  const shop = await openShop();
  await shop.settings.apply([{ path: ["mail", "password"], value: "CLASSIFIED" }]);
  const served = await shop.service();
  const store = `${database.url}?name=${shop.name}`;
  const { open, output } = await ui({}, "--store", store, "--actor", "night shift");
  await until(() => expect(output.stderr).toContain("showing only what is stored, and defaults"));
  const { page, field, save, says, row, go } = await open();
  await says(/How many connections.*1 to 10/, row("pool.max"));
  expect(await field("mail.password").getAttribute("type")).toBe("password");
  expect(await page.content()).not.toContain("CLASSIFIED");
  await go("flags");
  await field("flags.checkout.enabled").uncheck();
  await save();
  await until(() => expect(served().flags.checkout.enabled).toBe(false));
  expect((await shop.last()).actor).toBe("night shift");
});

test.each([
  [[], "expected: conftree ui <file>"],
  [["a.yaml", "b.yaml"], "expected: conftree ui <file>"],
  [["a.yaml", "--port", "http"], "--port takes a whole number"],
  [["a.yaml", "--host", "0.0.0.0"], "ui does not take --host"],
  [["a.ini"], "only JSON, JSONC, YAML and TOML files can be written"],
])("ui %j is wrong usage", async (args, message) => {
  const { code, stderr } = await start(process.execPath, [CLI, "ui", ...args], { cwd: restedFolder().root })
    .done;
  expect(code).toBe(2);
  expect(stderr).toContain(message);
});

test("the example shop starts with a history and instances, and saves", async () => {
  // The script's own command, without npm in between, which would leave it running when killed.
  const [command, ...args] = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8")).scripts[
    "example:console"
  ].split(" ");
  const example = start(join(ROOT, "node_modules/.bin", command), args, {
    env: { ...process.env, PORT: "0" },
  });
  const [url] = await example.says(/http:\/\/127\.0\.0\.1:\d+\//);
  const { field, save, says } = await openConsole(await newProfile(), url);
  await field("database.connections").fill("20");
  await save();
  await says(/Saved as revision 6\.It has reached 3 of 3 instances/);
  expect(example.output.stderr).toBe("");
});
