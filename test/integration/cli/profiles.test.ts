import { describe, expect, test } from "vitest";
import { failed, fine, inProject, optionsModule } from "./run";

const SHOP = {
  "shop.config.yaml": "port: 1",
  "shop.config.production.yaml": "port: 2",
  "shop.config.eu.yaml": "port: 3",
};
const appWith = (options) => ({ "app.js": optionsModule(`{ schema: { port: z.int() }, ${options} }`) });

describe("--profile", () => {
  test.each([
    ["--profile production --profile eu", "3"],
    ["--profile eu,production", "2"],
    ["--profile=", "1"],
  ])("%s reads the profiles from low to high", async (args, port) => {
    const { run } = inProject(SHOP, { NODE_ENV: "eu" });
    expect(await run(`get port --name shop ${args}`)).toEqual(fine(`${port}\n`));
  });

  test("keeps a comma that is part of a file's name", async () => {
    const { run } = inProject({ ...SHOP, "shop.config.eu,production.yaml": "port: 4" });
    expect(await run("get port --name shop --profile eu,production")).toEqual(fine("4\n"));
  });

  test.each(["--name shop", "--config app.js"])("with %s, warns of one that has no file", async (args) => {
    const { run } = inProject({ ...SHOP, ...appWith('name: "shop"') });
    const { stderr } = await run(`check ${args} --profile eu,prodution`);
    expect(stderr).toMatch(/^--profile {2}warning: .*prodution.*did you mean "production"\?\n$/);
  });

  test("takes the place of a source's own", async () => {
    const files = { "c/a.yaml": "port: 1", "c/b.yaml": "port: 2" };
    const { run } = inProject({ ...files, ...appWith('sources: [directory("c", { profile: "a" })]') });
    expect(await run("get port --config app.js --profile b")).toEqual(fine("2\n"));
  });
});

describe("check --all-profiles", () => {
  test("checks each profile, though the base alone is incomplete", async () => {
    const files = { ...SHOP, "shop.config.yaml": "", "shop.config.local.yaml": "" };
    const { run } = inProject({ ...files, ...appWith('name: "shop"') });
    expect(await run("check --config app.js --all-profiles")).toEqual(
      fine(
        "eu: ok: 1 value, from shop.config.eu.yaml\nproduction: ok: 1 value, from shop.config.production.yaml\n",
      ),
    );
  });

  test("reports every profile that fails", async () => {
    const broken = { "shop.config.eu.yaml": "port: x", "shop.config.us.json": "{" };
    const { run } = inProject({ ...SHOP, ...broken, ...appWith('name: "shop"') });
    const { code, stdout, stderr } = await run("check --config app.js --all-profiles");
    expect(code).toBe(1);
    expect(stdout).toMatch(/^production: ok.*\n$/);
    expect(stderr).toMatch(
      /^eu: failed\nshop.config.eu.yaml:1:7 .*\nus: failed\nshop.config.us.json:1:.*\n2 of 3 failed: eu, us\n$/,
    );
  });

  test("with --strict, fails only the profile that warns", async () => {
    const files = { ...SHOP, "shop.config.eu.yaml": "other: 1" };
    const { run } = inProject({ ...files, ...appWith('name: "shop", unknownKeys: "warn"') });
    expect((await run("check --config app.js --all-profiles --strict")).stderr).toMatch(
      /1 of 2 failed: eu\n$/,
    );
  });

  test.each([
    ['directory("c")', ["c/default.yaml", "c/local.yaml", "c/a.yaml", "c/local-b.yaml", "c/notes.md"]],
    ['nodeConfig("c")', ["c/default.yaml", "c/default-1.yaml", "c/a.yml", "c/b.yaml", "c/local.yaml"]],
    ['envFiles({ order: "vite" })', [".env", ".env.local", ".env.a", ".env.b.local", ".env.example"]],
  ])("finds the profiles of %s, and reads each", async (source, names) => {
    const textOf = (name) => (name.startsWith(".env") ? "PORT=1" : "port: 1");
    const files = Object.fromEntries(names.map((name) => [name, textOf(name)]));
    const { run } = inProject({ ...files, ...appWith(`sources: [${source}]`) }, { NODE_ENV: "b" });
    expect(await run("check --config app.js --all-profiles")).toEqual(
      fine(expect.stringMatching(/^a: ok: .*[/.]a\b.*\nb: ok: .*[-/.]b\b.*\n$/)),
    );
  });

  test("finds them beside a config file further up", async () => {
    const { run } = inProject({ ...SHOP, "sub/x": "", ...appWith('name: "shop", cwd: "sub"') });
    expect((await run("check --config app.js --all-profiles")).stdout).toMatch(/^eu: ok.*\nproduction: ok/);
  });

  test.each([
    ["a.yaml", /--all-profiles needs --name or --config/, 2],
    ["--config app.js", /--all-profiles needs a `name`, directory\(\)/, 2],
    ["--name shop --profile eu", /either --all-profiles or --profile/, 2],
    ["--name shopp", /no profile has a file/, 1],
  ])("never passes with %s", async (args, message, code) => {
    const { run } = inProject({ ...SHOP, "a.yaml": "port: 1", ...appWith('sources: [file("a.yaml")]') });
    expect(await run(`check --all-profiles ${args}`)).toEqual(failed(message, code));
  });
});
