import { build } from "esbuild";
import { beforeAll, expect, test } from "vitest";
import { answers, sends, serve } from "../remote/server";
import { useBrowser } from "../support/browser";
import { ROOT, until } from "../support/process";

const APP = `
  import { createStore, http } from "conftree";
  globalThis.errors = [];
  globalThis.connect = async (url, options) => {
    try {
      globalThis.source = http(url, { interval: 20, ...options });
      const onError = (error) => errors.push(error.message);
      globalThis.store = await createStore({ sources: [source], watch: true, onError });
      return store.explain("port").origin;
    } catch (error) {
      return error.message;
    }
  };
`;

const newProfile = useBrowser();
let script = "";

beforeAll(async () => {
  const { outputFiles } = await build({
    stdin: { contents: APP, resolveDir: ROOT },
    bundle: true,
    write: false,
    logLevel: "error",
  });
  script = outputFiles[0].text;
});

/** A page at /app/, whose server's `file` answers for all that is named "shop". */
async function openPage(file) {
  const site = await serve((request, response) => {
    if (request.url.includes("shop")) site.file(request, response);
    else if (request.url === "/app.js")
      response.setHeader("content-type", "text/javascript; charset=utf-8").end(script);
    else response.setHeader("content-type", "text/html").end('<script src="/app.js"></script>');
  });
  site.file = file;
  const page = await (await newProfile()).newPage();
  await page.goto(`${site.origin}/app/`);
  return {
    site,
    page,
    open: (...args) => page.evaluate((given) => connect(...given), args),
    shows: (port, isStale = false) =>
      until(async () =>
        expect(await page.evaluate(() => [store.get("port"), source.stale])).toEqual([port, isStale]),
      ),
  };
}

test("a page follows a relative URL by its ETag, however long the file may be cached", async () => {
  const forLong = { "cache-control": "max-age=86400" };
  const { site, page, open, shows } = await openPage(sends("port: 80", forLong));
  const name = `${site.origin}/app/shop.yaml`;
  expect(await open("shop.yaml?key=hunter2")).toEqual({ source: "http", name, line: 1, column: 7 });
  await until(() => expect(site.statuses()).toContain(304));
  site.file = answers(500);
  await until(async () => expect(await page.evaluate(() => errors)).toHaveLength(1));
  await shows(80, true);
  site.file = sends("port: 81", forLong);
  await shows(81);
  expect(await page.evaluate(() => errors)).toEqual([expect.stringMatching(/shop.yaml {2}.*HTTP 500$/)]);
});

test("a server of another origin need allow only simple requests", async () => {
  const allow = { "access-control-allow-origin": "*" };
  const other = await serve(sends('{ "port": 80 }', allow));
  const { open, shows } = await openPage();
  expect(await open(other.url)).toMatchObject({ name: other.url });
  await until(() => expect(other.statuses()).toContain(304));
  other.answer = sends('{ "port": 81 }', allow);
  await shows(81);
  expect(other.requests.filter(({ method }) => method !== "GET")).toEqual([]);
});

test("a server that allows no other origin, a page in place of the file, and no URL are named", async () => {
  const other = await serve();
  const { open } = await openPage();
  expect(await open(`${other.url}?key=hunter2`, { timeout: 500 })).toMatch(/^(?!.*hunter).* by CORS/);
  expect(await open("missing.json")).toContain("the reply is an HTML page");
  expect(await open(undefined)).toContain("expected a URL");
});
