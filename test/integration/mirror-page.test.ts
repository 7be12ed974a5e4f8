import { createServer } from "node:http";
import { build } from "esbuild";
import { afterAll, beforeAll, expect, test } from "vitest";
import { useBrowser } from "../support/browser";
import { ROOT, until } from "../support/process";

const OWNER = `
  import { openSettings, secret, share, webStorage } from "conftree";
  import { z } from "zod";
  const schema = { size: z.int().min(6).default(12), since: z.date().optional(), token: secret(z.string().default("hush")) };
  globalThis.settings = await openSettings({ schema, storage: webStorage("app") });
  globalThis.serve = (port) => share(settings, port, { write: true });
  // A frame asks for the settings by sending a port.
  addEventListener("message", ({ ports: [port] }) => port && serve(port));
`;
const SCRIPTS = {
  "/owner.js": OWNER,
  "/worker-owner.js": `
    import { createStore, share } from "conftree";
    share(createStore({}), self);`,
  "/client.js": `import { mirror } from "conftree/client"; globalThis.mirror = mirror;`,
  "/worker.js": `
    import { mirror } from "conftree/client";
    const view = await mirror(self);
    view.subscribe(([{ value }]) => postMessage({ heard: value }));
    await view.set(["size"], view.get("size") + 1);`,
  "/frame.js": `
    import { ConfigError, mirror } from "conftree/client";
    import { useSetting } from "conftree/react";
    import { createElement } from "react";
    import { createRoot } from "react-dom/client";
    const { port1, port2 } = new MessageChannel();
    parent.postMessage("settings", "*", [port2]);
    const view = await mirror(port1);
    Object.assign(globalThis, { view, ConfigError });
    function Size() {
      const { value, modified, set } = useSetting(view, "size");
      return createElement("button", { onClick: () => set(value + 1) }, value + (modified ? "*" : ""));
    }
    createRoot(document.querySelector("main")).render(createElement(Size));`,
};
const script = (name) => `<main></main><script type="module" src="/${name}.js"></script>`;
const PAGES = { "/owner": script("owner"), "/frame": script("frame"), "/client": script("client") };

const newProfile = useBrowser();
const server = createServer();
let url = "";

beforeAll(async () => {
  const scripts = {};
  for (const [path, contents] of Object.entries(SCRIPTS)) {
    const options = { stdin: { contents, resolveDir: ROOT }, bundle: true, format: "esm", write: false };
    scripts[path] = (await build(options)).outputFiles[0].text;
  }
  server.on("request", ({ url: path }, response) => {
    // A sandboxed frame has an origin of its own.
    response.setHeader("access-control-allow-origin", "*");
    response.setHeader("content-type", scripts[path] ? "text/javascript" : "text/html");
    response.end(scripts[path] ?? PAGES[path]);
  });
  await new Promise((listening) => server.listen(0, "127.0.0.1", listening));
  url = `http://127.0.0.1:${server.address().port}`;
});
afterAll(() => void server.close());

async function visit(path, ready) {
  const page = await (await newProfile()).newPage();
  await page.goto(url + path);
  await page.waitForFunction((name) => name in globalThis, ready);
  return page;
}

async function addFrame(page, src, sandbox) {
  const element = await page.evaluateHandle(
    (attributes) => document.body.appendChild(Object.assign(document.createElement("iframe"), attributes)),
    { src, ...(sandbox && { sandbox }) },
  );
  return element.contentFrame();
}

test("a worker reads, writes and hears of changes, among the app's own messages", async () => {
  const page = await visit("/owner", "serve");
  await page.evaluate(() => {
    const worker = new Worker("/worker.js", { type: "module" });
    globalThis.heard = [];
    worker.addEventListener("message", ({ data }) => "heard" in data && heard.push(data.heard));
    serve(worker);
  });
  await page.waitForFunction(() => heard.length);
  await page.evaluate(() => settings.set(["since"], new Date(5)));
  await until(async () => expect(await page.evaluate(() => heard)).toEqual([13, new Date(5)]));
  await until(async () => expect(await page.evaluate(() => JSON.parse(localStorage.app).size)).toBe(13));
});

test("a control in one sandboxed frame saves, and another frame shows it", async () => {
  const page = await visit("/owner", "serve");
  const frames = [
    await addFrame(page, "/frame", "allow-scripts"),
    await addFrame(page, "/frame", "allow-scripts"),
  ];
  await frames[0].getByRole("button", { name: "12" }).click();
  for (const frame of frames) await frame.getByRole("button", { name: "13*" }).waitFor();
  await until(async () => expect(await page.evaluate(() => JSON.parse(localStorage.app).size)).toBe(13));
});

test("a frame gets the owner's issues and no secret, and hears that the settings close", async () => {
  const page = await visit("/owner", "serve");
  const frame = await addFrame(page, "/frame", "allow-scripts");
  await frame.getByRole("button").waitFor();
  const refusal = () => view.set(["size"], 1).catch((error) => error instanceof ConfigError && error.message);
  expect(await frame.evaluate(refusal)).toBe("size: expected at least 6, got 1");
  expect(await frame.evaluate(() => JSON.stringify(view.snapshot()))).toBe('{"size":12}');
  await page.evaluate(() => settings.close());
  expect(await frame.evaluate(async () => (await view.closed).message)).toContain("the owner has gone");
});

test("a mirror hears at once that its owner's page has gone", async () => {
  const page = await visit("/client", "mirror");
  await (await addFrame(page, "/owner")).waitForFunction(() => "serve" in globalThis);
  const reason = await page.evaluate(async () => {
    const { port1, port2 } = new MessageChannel();
    frames[0].postMessage("settings", "*", [port2]);
    const view = await mirror(port1);
    document.querySelector("iframe").remove();
    return (await view.closed).message;
  });
  expect(reason).toContain("has stopped sharing");
});

test("a mirror finds out that its owner's worker was terminated, which no event tells", async () => {
  const page = await visit("/client", "mirror");
  const code = await page.evaluate(async () => {
    const worker = new Worker("/worker-owner.js", { type: "module" });
    await new Promise((started) => worker.addEventListener("message", started));
    const view = await mirror(worker, { timeout: 2000 });
    worker.terminate();
    return view.reset().catch(({ issues }) => issues[0].code);
  });
  expect(code).toBe("unknown_outcome");
});

test("a mirror of a closed port rejects", async () => {
  const page = await visit("/client", "mirror");
  const message = await page.evaluate(() => {
    const { port1, port2 } = new MessageChannel();
    port2.close();
    return mirror(port1, { timeout: 100 }).catch((error) => error.message);
  });
  expect(message).toContain("the owner has gone");
});
