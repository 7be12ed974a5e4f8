import { existsSync, mkdirSync, symlinkSync } from "node:fs";
import { basename, join } from "node:path";
import { createStore } from "conftree";
import { postgres } from "conftree/postgres";
import { expect, test } from "vitest";
import { compile } from "../support/compile";
import { folder } from "../support/folder";
import { anchorsOf, blocksOf, commandsOf, filesOf, linksOf, PAGES } from "../support/manual";
import { ROOT, start } from "../support/process";

/** A project that has the page's files, and the built package installed. */
function projectFor(page) {
  const blocks = blocksOf(page);
  const project = folder({ "package.json": '{"type": "module"}', ".git": "", ...filesOf(blocks) });
  mkdirSync(project.path("node_modules/.bin"), { recursive: true });
  const links = {
    conftree: "",
    ".bin/conftree": "dist/cli.js",
    zod: "node_modules/zod",
    pg: "node_modules/pg",
    "@aws-sdk": "node_modules/@aws-sdk",
    "@types": "node_modules/@types",
    "@openfeature": "node_modules/@openfeature",
  };
  for (const [name, target] of Object.entries(links))
    symlinkSync(join(ROOT, target), project.path(`node_modules/${name}`));
  const env = { PATH: `${project.path("node_modules/.bin")}:${process.env.PATH}`, HOME: project.root };
  return {
    ...project,
    blocks,
    run: (command, ...args) => start(command, args, { cwd: project.root, env }).done,
  };
}

// These have tests of their own in test/integration: the recipes need their frameworks, and the tutorial a browser.
const TESTED_APART = ["docs/guides/frameworks.md", "docs/tutorial.md"];
// The blocks of the API pages are signatures, not programs.
const PLAIN_PAGES = PAGES.filter((page) => !TESTED_APART.includes(page) && !page.startsWith("docs/api/"));
const having = (wanted) =>
  PLAIN_PAGES.filter((page) => blocksOf(page).some(({ language }) => language === wanted));

test.each(having("ts"))("the TypeScript in %s compiles, runs and prints what the page says", async (page) => {
  const { blocks, write, run } = projectFor(page);
  const examples = blocks.filter(({ language }) => language === "ts");
  const files = examples.map(({ label, text }, index) =>
    write(label.endsWith(".ts") ? label : `example${index}.ts`, text),
  );
  const { problems, emit } = compile(files);
  expect(problems).toBe("");
  emit();
  for (const [index, { label, output }] of examples.entries()) {
    if (label !== "no-run")
      expect(await run(process.execPath, files[index].replace(/ts$/, "js"))).toEqual({
        code: 0,
        stdout: output,
        stderr: "",
      });
  }
});

test.each(having("console"))("the commands in %s print what the page says", async (page) => {
  const { blocks, run } = projectFor(page);
  const transcript = blocks.flatMap(({ language, text }) => (language === "console" ? text : [])).join("");
  for (const { command, output } of commandsOf(transcript)) {
    expect((await run("sh", "-c", `${command} 2>&1`)).stdout).toBe(output);
  }
});

test("the manual's SQL is what a first use runs", async () => {
  const statements = [];
  const client = {
    on() {},
    off() {},
    release() {},
    async query({ text }) {
      statements.push(text.trim());
      const isMissing =
        text.includes("json_build_object") && !statements.some((sql) => sql.startsWith("CREATE"));
      if (isMissing) throw Object.assign(new Error("no such table"), { severity: "ERROR", code: "42P01" });
      return {
        rows: text.includes("json_build_object") ? [{ json: '{"revision":0,"checksum":"0","rows":[]}' }] : [],
      };
    },
  };
  await createStore({
    sources: [postgres({ pool: { connect: async () => client, on() {} }, name: "shop" })],
  });
  const blocks = blocksOf("docs/reference/postgres.md").filter(
    ({ label }) => label === "tables" || label === "additions",
  );
  const text = blocks.map((block) => block.text).join("\n");
  expect(statements.filter((sql) => sql.startsWith("CREATE"))).toEqual([text.trim()]);
});

test("every link in the manual leads to a file, and to a heading if it names one", () => {
  const leadsSomewhere = ({ path, anchor }) =>
    existsSync(join(ROOT, path)) && (anchor === undefined || anchorsOf(path).has(anchor));
  const broken = PAGES.flatMap((page) =>
    linksOf(page)
      .filter((link) => !leadsSomewhere(link))
      .map(({ path, anchor }) => `${page}: ${path}${anchor === undefined ? "" : `#${anchor}`}`),
  );
  expect(broken).toEqual([]);
});

test("every page is linked from the README, or from an index that the README links", () => {
  const targetsOf = (page) => linksOf(page).map(({ path }) => path);
  const direct = targetsOf("README.md");
  const indexes = PAGES.filter((page) => basename(page) === "README.md" && direct.includes(page));
  const reached = new Set(["README.md", ...direct, ...indexes.flatMap(targetsOf)]);
  expect(PAGES.filter((page) => !reached.has(page))).toEqual([]);
});
