import { describe, expect, test } from "vitest";
import { failed, fine } from "./run";
import { etcd, JSON_SCHEMA, postgres, SAVED, storeIn, ZOD } from "./stores";

const RULES = '[{"percent":10}]';
const CHECKOUT = {
  "flags/checkout/enabled": "true",
  "flags/checkout/rules": RULES,
  "flags/checkout/express/enabled": "true",
};
const dryRun = (...lines) => fine(`${[...lines, "dry run: nothing was saved"].join("\n")}\n`);

describe.each([postgres, etcd])("with $kind", (server) => {
  test("set on a section writes the keys that it names, and --replace drops the others", async () => {
    const { run, keys } = await storeIn(server, CHECKOUT);
    expect(await run('set flags.checkout {"enabled":false}')).toEqual(SAVED);
    expect(await keys()).toEqual({ ...CHECKOUT, "flags/checkout/enabled": "false" });
    expect(await run('set flags.checkout {"enabled":false} --replace')).toEqual(SAVED);
    expect(await keys()).toEqual({ "flags/checkout/enabled": "false" });
  });

  test("a number keeps its spelling", async () => {
    const { run, keys } = await storeIn(server, { python: "3.9" });
    expect(await run("set python 3.10")).toEqual(SAVED);
    expect(await keys()).toEqual({ python: "3.10" });
  });

  test("a key with dots that spells a declared path is changed where it is", async () => {
    const { run, keys } = await storeIn(server, { "pool.max": "6" });
    expect(await run("set pool.max 7", ZOD)).toEqual(SAVED);
    expect(await keys()).toEqual({ "pool.max": "7" });
  });

  test("--strict saves nothing that brings a warning", async () => {
    const { run, keys } = await storeIn(server, { port: "1" });
    expect(await run("set colour red --strict")).toEqual(
      failed(/would be saved, but "colour" was in no layer/),
    );
    expect(await keys()).toEqual({ port: "1" });
  });

  test("a segment that is set is whole for a reader whose file has other conditions", async () => {
    const { run, keys, write } = await storeIn(server, { port: "1" });
    write("segments.yaml", "flags:\n  segments:\n    staff: { role: staff }\n    old: { role: old }\n");
    expect(await run('set flags.segments.staff {"country":"DE"} segments.yaml')).toEqual(SAVED);
    expect(await keys()).toEqual({
      port: "1",
      "flags/segments/staff/country": '"DE"',
      "$below/flags.segments.staff": '"replace"',
    });
    expect(JSON.parse((await run("get flags.segments segments.yaml --json")).stdout)).toEqual({
      staff: { country: "DE" },
      old: { role: "old" },
    });
    await run("unset flags.segments.staff segments.yaml");
    expect(await keys()).toEqual({ port: "1" });
  });

  test("--dry-run prints what would change, hides secrets, refuses as a save would, and saves nothing", async () => {
    const before = { port: "2", token: '"hunter2"' };
    const { run, keys, write } = await storeIn(server, before);
    write("next.json", '{"pool":{"max":9}}');
    const results = await Promise.all(
      ["set port 3", "set token hunter3", "unset port", "import next.json", "set pool.min 6"].map((line) =>
        run(line, ZOD, "--dry-run"),
      ),
    );
    expect(results).toEqual([
      dryRun("port: 2 -> 3"),
      dryRun("token: [secret] -> [secret]"),
      dryRun("port: 2 -> 80"),
      dryRun("port: 2 -> 80", "pool.max: 5 -> 9"),
      failed(/min is above max/),
    ]);
    expect(await keys()).toEqual(before);
  });

  test("export and import move one store's values to another, and each keeps its secrets", async () => {
    const staging = await storeIn(server, { $version: "1", port: "2", token: '"hunter2"' });
    const live = await storeIn(server, { $version: "1", "pool/max": "9", token: '"hunter3"' });
    const { stdout } = await staging.run("export", ZOD);
    expect(JSON.parse(stdout)).toEqual({ $version: 1, port: 2 });
    expect(await staging.run("export", JSON_SCHEMA)).toMatchObject({ stdout });
    expect(JSON.parse((await staging.run("export --reveal", ZOD)).stdout).token).toBe("hunter2");
    live.write("staging.json", stdout);
    expect(await live.run("import staging.json", ZOD)).toEqual(SAVED);
    expect(await live.keys()).toEqual({ $version: "1", port: "2", token: '"hunter3"' });
    expect(await live.run("import staging.json", ZOD)).toEqual(fine(expect.stringMatching(/^unchanged/)));
  });

  test("import takes all of a file or none of it", async () => {
    const { run, keys, write } = await storeIn(server, { port: "2" });
    for (const [name, text, error] of [
      ["invalid.yaml", "port: 3\npool: { min: 6 }\n", /min is above max/],
      ["empty.yaml", "", /\{} empties the store/],
      ["newer.json", '{"$version":2,"port":3}', /newer.json:1:13 .*runs no migrations/],
    ]) {
      write(name, text);
      expect(await run(`import ${name}`, ZOD)).toEqual(failed(error));
    }
    expect(await keys()).toEqual({ port: "2" });
  });
});

test("set, unset and revert print a plan's warnings, and unset its revision", async () => {
  const { run } = await storeIn(postgres, { "flags/x/enabled": "true" });
  const misleading = (stdout) => ({
    code: 0,
    stdout: expect.stringMatching(stdout),
    stderr: expect.stringMatching(/flags.x.*warning: /),
  });
  expect(await run('set flags.x.rules [{"percent":10},{"percent":10}]')).toEqual(misleading(/revision 2\n/));
  expect(await run(`set flags.x.rules ${RULES}`)).toEqual(SAVED);
  expect(await run("revert 3 --dry-run")).toEqual(misleading(/^flags.x.rules: .*\ndry run/));
  expect(await run("revert 3")).toEqual(misleading(/^reverted revision 3\n/));
  await run(`set flags.x.rules ${RULES}`);
  expect(await run("unset flags.x.enabled")).toEqual(
    misleading(/^removed flags.x.enabled, saved as revision 6\n/),
  );
});

test("a secret that import brings is marked, so that an export without a schema leaves it out", async () => {
  for (const schema of [ZOD, JSON_SCHEMA]) {
    const { run, write } = await storeIn(postgres);
    write("all.json", '{"port":2,"token":"hunter2"}');
    await run("import all.json", schema);
    const { stdout, stderr } = await run("export");
    expect(JSON.parse(stdout)).toEqual({ port: 2 });
    expect(stderr).toMatch(/left out as secrets: "shop\d+\/token"/);
  }
});
