import { existsSync } from "node:fs";
import { expect, test } from "vitest";
import { FILES, failed, fine, inFolder, SHOP } from "./run";

const TEXT = "flags:\n  checkout:\n    enabled: true\n    rules: [{ percent: 10 }]\n";

test("set on a file's section replaces it, and names the keys that it drops", async () => {
  const { run, read } = inFolder({ "a.yaml": TEXT });
  expect(await run("set", "flags.checkout", '{"enabled":false}', "a.yaml")).toEqual({
    ...fine(""),
    stderr: expect.stringMatching(/flags.checkout: warning: .*rules/),
  });
  expect(read("a.yaml")).toBe("flags:\n  checkout:\n    enabled: false\n");
});

test("--dry-run on a file prints what would change, and neither changes nor makes one", async () => {
  const { run, read, path } = inFolder({ "a.yaml": TEXT });
  const results = await Promise.all([
    run("set", "flags.checkout.enabled", "false", "a.yaml", "--dry-run"),
    run("unset", "flags.checkout.rules", "a.yaml", "--dry-run"),
    run("set", "port", "1", "new/b.yaml", "--dry-run"),
  ]);
  expect(results.map(({ stdout }) => stdout)).toEqual([
    "flags.checkout.enabled: true -> false\ndry run: nothing was saved\n",
    'flags.checkout.rules: [{"percent":10}] -> (not set)\ndry run: nothing was saved\n',
    "port: (not set) -> 1\ndry run: nothing was saved\n",
  ]);
  expect(read("a.yaml")).toBe(TEXT);
  expect(existsSync(path("new"))).toBe(false);
});

test("the text [secret] leaves a secret as it is, also in a section that is replaced", async () => {
  const { run, read } = inFolder();
  expect(await run("set", "db", '{"url":"x://z","password":"[secret]"}', "a.yaml", SHOP)).toEqual(fine(""));
  expect(read("a.yaml")).toBe(FILES["a.yaml"].replace("x://y", "x://z"));
});

test("set on a file warns of a flag that it makes misleading", async () => {
  const { run } = inFolder({ "a.yaml": TEXT });
  const { code, stderr } = await run("set", "flags.checkout.rules[1]", '{"percent":10}', "a.yaml");
  expect([code, stderr]).toEqual([0, expect.stringMatching(/rules\[1].*warning: /)]);
});

test.each([
  [["export"], /export needs --store/],
  [["import", "a.yaml"], /import needs --store/],
])("%j is wrong usage", async (args, error) => {
  expect(await inFolder({ "a.yaml": TEXT }).run(args)).toEqual(failed(error, 2));
});
