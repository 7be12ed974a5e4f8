import { chmodSync, existsSync } from "node:fs";
import { sops } from "conftree/node";
import { expect, test } from "vitest";
import { refusalOf, storeOn } from "../remote/server";
import { folder } from "../support/folder";
import { problems } from "../support/problems";
import { until } from "../support/process";

/** A file, and a script in the place of sops, which notes each call. */
function standIn(script, options) {
  const place = folder({ "a $(b).yaml": "one" });
  const behave = (text) =>
    chmodSync(place.write("sops", `#!/bin/sh\necho "$6" >> "$0.calls"\n${text}\n`), 0o755);
  behave(script);
  const source = sops(place.path("a $(b).yaml"), { command: place.path("sops"), ...options });
  return { ...place, source, behave, edit: (text) => place.write("a $(b).yaml", text) };
}

test("sops gets the path as it is, and runs only when the file has changed", async () => {
  const { source, read, path } = standIn(`echo '{"port":5}'`);
  await (await storeOn(source)).store.reload();
  expect(read("sops.calls")).toBe(`${path("a $(b).yaml")}\n`);
});

test("a missing program is named", async () => {
  const { source } = standIn("", { command: "no-such-sops" });
  expect(await refusalOf(storeOn(source))).toEqual([
    expect.stringContaining('cannot find the program "no-such-sops"'),
  ]);
});

test("what sops prints of an error is not shown", async () => {
  const { source } = standIn("echo hunter2; echo hunter2 >&2; exit 1");
  expect(await refusalOf(storeOn(source))).toEqual([
    "a $(b).yaml  sops failed (1); run `sops --decrypt` on it to see why",
  ]);
});

test("a sops that hangs is ended, and on a reload does not hold up the program", async () => {
  const late = expect.stringContaining("sops gave no answer in 1000 ms");
  expect(await refusalOf(storeOn(standIn("exec sleep 30", { timeout: 1000 }).source))).toEqual([late]);
  const { source, behave, edit } = standIn("echo {}", { timeout: 1000 });
  const { store } = await storeOn(source);
  behave("exec sleep 30");
  edit("two");
  const reload = refusalOf(store.reload());
  expect(await Promise.race([reload, new Promise((resolve) => setTimeout(resolve, 20, "timer"))])).toBe(
    "timer",
  );
  expect(await reload).toEqual([late]);
});

test("a watch tries again by itself while the key is out of reach", async () => {
  const { source, behave, edit } = standIn(`echo '{"port":5}'`);
  const { store, errors } = await storeOn(source, { watch: true });
  behave("exit 128");
  edit("two");
  await until(() => expect(errors).toEqual([expect.stringContaining("sops has no key")]));
  expect(source.stale).toBe(true);
  behave(`echo '{"port":6}'`);
  await until(() => expect(store.get("port")).toBe(6));
  expect(source.stale).toBe(false);
});

test("sops is not run if secrets may be missing", () => {
  const { source, path } = standIn("echo {}");
  expect(source.load({ loading: { store: { options: { partial: "secrets" } } } })).toEqual([]);
  expect(existsSync(path("sops.calls"))).toBe(false);
});

test("a name that shows no format needs the option", () => {
  expect(problems(() => sops(".env.production"))).toEqual([expect.stringContaining("give `format`")]);
});
