import { once } from "node:events";
import { createServer } from "node:http";
import { build } from "esbuild";
import { afterAll, beforeAll, expect, test } from "vitest";
import { useBrowser } from "../support/browser";
import { ROOT, until } from "../support/process";
import { serving } from "../support/serve";

const APP = `
  import { OFREPWebProvider } from "@openfeature/ofrep-web-provider";
  import { OpenFeature, ProviderEvents } from "@openfeature/web-sdk";
  const client = OpenFeature.getClient();
  const show = () => (document.title = client.getBooleanValue("checkout.express", false) ? "on" : "off");
  client.addHandler(ProviderEvents.Ready, show);
  client.addHandler(ProviderEvents.ConfigurationChanged, show);
  globalThis.connect = (baseUrl, token) =>
    OpenFeature.setProviderAndWait(
      new OFREPWebProvider({ baseUrl, headers: [["Authorization", "Bearer " + token]] }),
      { targetingKey: "u1", plan: "pro" },
    ).then(() => "ready", (error) => error.message);
`;

const textWith = (enabled) => `checkout:
  enabled: ${enabled}
  express: { enabled: true, rules: [{ when: { plan: pro } }] }
`;
const FILES = { "flags.yaml": textWith(true) };
const ENV = { CONFTREE_TOKEN: "right" };

const newProfile = useBrowser();
const site = createServer();
let origin = "";

beforeAll(async () => {
  const { outputFiles } = await build({
    stdin: { contents: APP, resolveDir: ROOT },
    bundle: true,
    write: false,
  });
  site.on("request", ({ url }, response) => {
    if (url === "/app.js") response.setHeader("content-type", "text/javascript").end(outputFiles[0].text);
    else response.setHeader("content-type", "text/html").end('<script src="/app.js"></script>');
  });
  await once(site.listen(0, "127.0.0.1"), "listening");
  origin = `http://127.0.0.1:${site.address().port}`;
});
afterAll(() => void site.close());

async function open(url, token) {
  const page = await (await newProfile()).newPage();
  const statuses = [];
  page.on(
    "response",
    (response) => response.request().method() === "POST" && statuses.push(response.status()),
  );
  await page.goto(origin);
  return { page, statuses, outcome: await page.evaluate((args) => connect(...args), [url, token]) };
}

test("editing the file flips an open page of another origin within a second", async () => {
  const { url, write } = await serving(FILES, ["--origin", origin], ENV);
  const { page, statuses, outcome } = await open(url, "right");
  expect([outcome, await page.title()]).toEqual(["ready", "on"]);
  // The second is the answer to the stream's first event. The page does not poll.
  await until(() => expect(statuses).toEqual([200, 304]));
  for (const title of ["off", "on", "off"]) {
    write("flags.yaml", textWith(title === "on"));
    await page.waitForFunction((wanted) => document.title === wanted, title, { timeout: 1000 });
  }
});

test("a page catches up with an edit that was made while the server was down", async () => {
  const first = await serving(FILES, ["--origin", origin], ENV);
  const { page, statuses } = await open(first.url, "right");
  await until(() => expect(statuses).toEqual([200, 304]));
  first.child.kill("SIGTERM");
  await first.done;
  await serving(
    { "flags.yaml": textWith(false) },
    ["--origin", origin, "--port", new URL(first.url).port],
    ENV,
  );
  await until(async () => expect(await page.title()).toBe("off"));
});

test("a page with a wrong token, or of an origin that is not named, gets no flags", async () => {
  const [named, unnamed] = await Promise.all([
    serving(FILES, ["--origin", origin], ENV),
    serving(FILES, [], ENV),
  ]);
  expect(await open(named.url, "wrong")).toMatchObject({ outcome: "Initialization failed", statuses: [401] });
  expect(await open(unnamed.url, "right")).toMatchObject({
    outcome: "The OFREP request failed.",
    statuses: [],
  });
});
