// The recipes of docs/guides/frameworks.md, on the packed package. One file, so that they share one install.

import { cpSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { build } from "esbuild";
import { describe, expect, test } from "vitest";
import { useBrowser } from "../support/browser";
import { folder } from "../support/folder";
import { until } from "../support/process";
import { freePort, useProject } from "./frameworks/project";

const appIn = useProject();
const newProfile = useBrowser();
const printing = (stdout) => ({ code: 0, stdout, stderr: "" });
const LOCAL_URL = /http:\/\/127\.0\.0\.1:\d+/;

/** Opens a tab, and keeps what its console complains of. With `saved`, localStorage starts with that text. */
async function visit(url, saved) {
  const localStorage = saved ? [{ name: "editor", value: saved }] : [];
  const origins = [{ origin: new URL(url).origin, localStorage }];
  const profile = await newProfile({ storageState: { cookies: [], origins } });
  const page = await profile.newPage();
  const complaints = [];
  page.on("console", (line) => ["error", "warning"].includes(line.type()) && complaints.push(line.text()));
  await page.goto(url);
  return { page, complaints, profile };
}

const showsSize = (page, size) =>
  until(async () =>
    expect(await page.locator("main").evaluate(({ style }) => style.fontSize)).toBe(`${size}px`),
  );

async function bundle(app, entry, output, options) {
  await build({
    entryPoints: [app.path(entry)],
    outfile: app.path(output),
    bundle: true,
    format: "esm",
    ...options,
  });
}

async function savesInConsole(origin) {
  const url = `${origin}/ops/config`;
  await until(async () => expect((await fetch(url)).status).toBe(401));
  const page = await (await newProfile({ extraHTTPHeaders: { "x-forwarded-user": "ops" } })).newPage();
  await page.goto(url);
  const field = page.getByLabel("pool.max", { exact: true });
  const value = String(Number(await field.inputValue()) + 1);
  await field.fill(value);
  for (const name of ["Review", "Save"]) await page.getByRole("button", { name, exact: true }).click();
  await page.getByText("Saved.").waitFor();
  await page.reload();
  expect(await field.inputValue()).toBe(value);
}

test("the recipes compile", async () => {
  expect(await appIn(".").start(["tsc"]).done).toEqual(printing(""));
});

describe("React with Vite", () => {
  const app = appIn("web");
  const preview = async () => {
    const port = await freePort();
    return (await app.start(["vite", "preview", "--host", "127.0.0.1", "--port", port]).says(LOCAL_URL))[0];
  };

  test("the page builds without a warning", async () => {
    expect(await app.start(["vite", "build", "--logLevel", "warn"]).done).toEqual(printing(""));
  });

  test("a setting is shown, saved, followed by another tab and reset, and a flag follows its context", async () => {
    const url = await preview();
    const { page, complaints, profile } = await visit(url);
    await showsSize(page, 13);
    expect(await page.getByText("Preview").count()).toBe(1);
    expect(await page.getByText("Reset").isDisabled()).toBe(true);
    await page.getByText("Larger").click();
    await showsSize(page, 14);

    const other = await profile.newPage();
    await other.goto(`${url}?plan=free`);
    await showsSize(other, 14);
    expect(await other.getByText("Preview").count()).toBe(0);
    await other.getByText("Reset").click();
    await showsSize(page, 13);
    expect(complaints).toEqual([]);
  });

  test("corrupt localStorage is kept as a backup, and the page starts afresh", async () => {
    const { page, complaints } = await visit(await preview(), '{"editor": {');
    await showsSize(page, 13);
    expect(complaints).toEqual([expect.stringContaining("kept as editor.unreadable.bak")]);
    expect(await page.evaluate(() => localStorage.getItem("editor.unreadable.bak"))).toBe('{"editor": {');
    await page.getByText("Larger").click();
    await until(async () =>
      expect(await page.evaluate(() => localStorage.getItem("editor"))).toContain("14"),
    );
  });

  test("a server renders the defaults, and StrictMode hydrates them into what is saved", async () => {
    const server = app.start(["node", "server.js"]);
    const [url] = await server.says(LOCAL_URL);
    expect(server.output.stdout).toContain("there is no localStorage on a server");
    expect(await (await fetch(url)).text()).toMatch(/font-size:13px.*disabled="">Reset.*Preview/);

    const { page, complaints } = await visit(
      url,
      '{"editor":{"fontSize":20},"flags":{"preview":{"enabled":false}}}',
    );
    await showsSize(page, 20);
    expect(await page.getByText("Preview").count()).toBe(0);
    await page.getByText("Reset").click();
    await showsSize(page, 13);
    expect(complaints).toEqual([]);
  });
});

describe("Next", () => {
  const app = appIn("next-app");
  const PASSWORD = "hunter2-in-the-database";
  const API_URL = "https://api.example.com/at-run-time";
  const VARIABLES = { SHOP_DB_PASSWORD: PASSWORD, SHOP_SITE_API_URL: API_URL };

  /** Runs a copy of the standalone output, far from the project and its config file. */
  async function deploy(variables, prepare) {
    const { root, path } = folder({ ".git": "" });
    cpSync(app.path(".next/standalone"), root, { recursive: true, verbatimSymlinks: true });
    cpSync(app.path(".next/static"), path("next-app/.next/static"), { recursive: true });
    prepare?.(path);
    const address = { HOSTNAME: "127.0.0.1", PORT: await freePort() };
    const server = app.start(["node", "next-app/server.js"], { ...variables, ...address }, root);
    await server.says(/Ready/);
    return { ...server, url: `http://127.0.0.1:${address.PORT}` };
  }

  /** All that a browser can get for a page. */
  async function downloads(url) {
    const text = async (target, headers) => {
      const response = await fetch(new URL(target, url), { headers });
      expect(response.status).toBe(200);
      return response.text();
    };
    const html = await text(url);
    const scripts = await Promise.all(
      Array.from(html.matchAll(/<script src="([^"]+)"/g), ([, src]) => text(src)),
    );
    return { html, payload: await text(url, { RSC: "1" }), scripts: scripts.join("\n") };
  }

  const holding = (parts, value) => Object.keys(parts).filter((name) => parts[name].includes(value));

  test("the app builds without its secrets, and without a warning", { timeout: 300_000 }, async () => {
    const { code, stdout, stderr } = await app.start(["next", "build"]).done;
    // Next has its own notes on any use of the edge runtime.
    const complaints = stderr.replace(
      /^⚠ (The Edge Runtime is deprecated|Using edge runtime on a page).*\n/gm,
      "",
    );
    expect({ code, complaints }, stdout).toEqual({ code: 0, complaints: "" });
    expect(stdout).not.toMatch(/warning/i);
  });

  test("the HTML, the RSC payload and the scripts hold what is exposed, and nothing else", async () => {
    const { url } = await deploy(VARIABLES);
    const page = await downloads(url);
    expect(page.payload).not.toContain("<html");
    expect(holding(page, API_URL)).toEqual(["html", "payload"]);
    expect(holding(page, "Corner Shop")).toEqual(["html", "payload"]);
    expect(holding(page, "site.apiUrl")).toEqual(["scripts"]);
    expect(holding(page, PASSWORD)).toEqual([]);
    expect(holding(page, "db.internal")).toEqual([]);
    expect(holding(await downloads(`${url}/leak`), PASSWORD)).toEqual(["html", "payload"]);
  });

  test("the console is mounted on a route", async () => {
    await savesInConsole((await deploy(VARIABLES)).url);
  });

  test("an edge route reads the running server's variables", async () => {
    const { url } = await deploy({ ...VARIABLES, EDGE_MAINTENANCE: "true" });
    expect(await (await fetch(`${url}/status`)).json()).toEqual({ open: false });
  });

  test("the React recipe is prerendered, and hydrates into what is saved", async () => {
    const { url } = await deploy(VARIABLES);
    expect(await (await fetch(`${url}/editor`)).text()).toContain("font-size:13px");
    const { page, complaints } = await visit(`${url}/editor`, '{"editor":{"fontSize":20}}');
    await showsSize(page, 20);
    expect(complaints).toEqual([]);
  });

  test.each([
    [
      "its config file",
      VARIABLES,
      (path) => rmSync(path("next-app/shop.config.yaml")),
      /found no shop\.config\..* in .*next-app/,
    ],
    ["a secret", { SHOP_SITE_API_URL: API_URL }, undefined, /required; set it as SHOP_DB_PASSWORD/],
  ])("a server that lacks %s says so", async (_, variables, prepare, message) => {
    const { url, output } = await deploy(variables, prepare);
    expect((await fetch(url)).status).toBe(500);
    await until(() => expect(output.stderr).toMatch(message));
  });
});

test.each([
  ["Express", "express", ""],
  ["Express behind a body parser", "express", "app.use(express.json());"],
  ["Hono", "hono", ""],
])("the console is mounted in %s", async (_, name, before) => {
  const app = appIn("console-app");
  writeFileSync(
    app.path("main.ts"),
    readFileSync(app.path(`${name}.ts`), "utf8").replace("app.use(", `${before}$&`),
  );
  await bundle(app, "main.ts", "main.mjs", { platform: "node", packages: "external" });
  const port = await freePort();
  app.start(["node", "main.mjs"], { PORT: port });
  await savesInConsole(`http://127.0.0.1:${port}`);
});

test("Nest injects a Store", async () => {
  const app = appIn("nest-app");
  expect(await app.start(["tsc"]).done).toEqual(printing(""));
  const { done } = app.start(["node", "main.js"], { SHOP_MAIL_FROM: "shop@example.com" });
  expect(await done).toEqual(printing("shop@example.com\n"));
});

test("a worker on workerd reads text and JSON bindings, passes over a service, and keeps its secret", async () => {
  const app = appIn("worker");
  await bundle(app, "index.ts", "worker.js", { conditions: ["workerd", "worker"] });
  const address = `127.0.0.1:${await freePort()}`;
  const { output } = app.start(["workerd", "serve", "config.capnp", `--socket-addr=http=${address}`]);
  const response = await until(() => fetch(`http://${address}`));
  expect(await response.text(), output.stderr).toBe('{"site":{"pageSize":50,"regions":["eu","us"]}}');
});

test("Electron's two halves keep a mirror current over a MessageChannel", async () => {
  const app = appIn("electron-app");
  writeFileSync(app.path("settings.json"), '{"editor": {"font": "serif"}, "token": "hush"}');
  const alias = { electron: app.path("stand-in.js") };
  await bundle(app, "use.ts", "use.mjs", { platform: "node", alias, external: ["conftree", "zod"] });
  const { stdout, stderr } = await app.start(["node", "use.mjs"]).done;
  expect(stdout.trim().split("\n"), stderr).toEqual([
    '{"editor":{"fontSize":13,"font":"serif"}}',
    '{"editor":{"fontSize":14,"font":"serif"}}',
    expect.stringMatching(/editor\.fontSize: expected/),
    '{"editor":{"fontSize":14}}',
    expect.stringMatching(/the owner has gone/),
  ]);
  expect(JSON.parse(readFileSync(app.path("settings.json"), "utf8")).editor).toEqual({ fontSize: 14 });
});

test.each(["node", "jsdom"])(
  "under Jest's %s environment, files load and settings are saved",
  async (name) => {
    const command = [
      "jest",
      "--rootDir=.",
      "--config={}",
      `--env=${name}`,
      "--runInBand",
      "--no-watchman",
      "--no-cache",
    ];
    const { code, stderr } = await appIn("tests").start(command).done;
    expect(stderr).toMatch(/Test Suites: 2 passed, 2 total/);
    expect(code).toBe(0);
  },
);

test("Vue follows a snapshot in a shallowRef", async () => {
  const app = appIn("vue-app");
  await bundle(app, "use.ts", "use.mjs", { packages: "external" });
  expect(await app.start(["node", "use.mjs"]).done).toEqual(printing("1\n2\n"));
});

test.each([
  ["Bun", ["bun", "--no-install"]],
  ["Deno", ["deno", "run", "--cached-only", "--allow-read", "--allow-write", "--allow-env", "--allow-sys"]],
])("%s loads a file, evaluates flags and saves settings", async (_, command) => {
  const { path, read } = folder({ "settings.yaml": "# mine\nlaunches: 1\n" });
  const variables = { SHOP_HOST: "here", SETTINGS: path("settings.yaml") };
  const { done } = appIn("runtimes").start([...command, "main.mjs"], variables);
  expect(await done).toEqual(printing("here 9090 shop.config.yaml\ntrue false\n"));
  expect(read("settings.yaml")).toContain("# mine\nlaunches: 2\nname: Zoë\n");
});
