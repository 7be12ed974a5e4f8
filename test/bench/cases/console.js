// The console in Chromium, on 10,000 keys and 2,000 flags that Postgres stores. Each time runs from the key's event to
// the frame that shows its effect.
import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import { gzipSync } from "node:zlib";
import { entries, openSettings } from "conftree";
import { admin } from "conftree/admin";
import { flag } from "conftree/flags";
import { nodeListener } from "conftree/node";
import { postgres } from "conftree/postgres";
import { z } from "zod";
import { launchChromium } from "../../support/chromium.js";
import { startPostgres } from "../../support/postgres.js";
import { median, row, time } from "../measure.js";
import { nested } from "../sample.js";

const [KEYS, FLAGS, ROUNDS] = [10_000, 2000, 21];
const KEY = "section0.group0.key0";
const SEARCH = "Search names, descriptions and values";

function report(work, times, target) {
  const [usual, worst] = [median(times), Math.max(...times)];
  const result = times.length > 1 ? `at worst ${time(worst * 1e6)}` : "";
  row(work, time(usual * 1e6), "", result, target && `at most ${target} ms`, target && usual <= target);
}

/** `shows` is an expression that is true once the page has the effect. */
async function timeOf(page, key, shows) {
  await page.evaluate(`window.took = new Promise((resolve) => addEventListener("keydown", ({ timeStamp }) => {
    const look = () => (${shows}) ? setTimeout(() => resolve(performance.now() - timeStamp)) : requestAnimationFrame(look);
    requestAnimationFrame(look);
  }, { once: true })), 0`);
  await page.keyboard.press(key);
  return page.evaluate("window.took");
}

/** With a typist's pause between them, so that some meet the plan of an earlier one. */
async function timesOf(page, stepAt) {
  const times = [];
  for (let round = 0; round < ROUNDS; round++) {
    times.push(await timeOf(page, ...stepAt(round)));
    await page.waitForTimeout(round % 3 ? 120 : 300);
  }
  return times;
}

const named = (name) => `document.querySelector('[aria-label="${name}"]')`;
const has = (selector, text) =>
  `document.querySelector('${selector}')?.textContent.includes(${JSON.stringify(text)})`;

const database = await startPostgres();
const browser = await launchChromium();
let [settings, server] = [];
try {
  settings = await openSettings({
    schema: { ...nested(KEYS, () => z.int().min(0).default(0).describe("A limit")), flags: entries(flag()) },
    storage: postgres({ pool: database.pool(), name: "bench" }),
    watch: true,
  });
  const rules = [{ when: { plan: "pro", country: { $in: ["DE", "FR"] } }, percent: 25 }];
  const flags = Object.fromEntries(
    Array.from({ length: FLAGS }, (_, at) => [`flag${at}`, { enabled: true, rules }]),
  );
  await settings.apply([{ path: [], value: { ...nested(KEYS, () => 1), flags } }]);
  let handler;
  server = createServer(nodeListener((request) => handler(request)));
  await once(server.listen(0, "127.0.0.1"), "listening");
  const url = `http://127.0.0.1:${server.address().port}/`;

  /** In a new profile, and from a handler that has not been asked before. */
  async function open(place, name) {
    handler = admin(settings, { authorize: () => ({ actor: "bench", canWrite: true }) });
    const page = await (await browser.newContext({ bypassCSP: true })).newPage();
    await page.addInitScript(`window.usable = new Promise((resolve) => {
      const look = () => ${named(name)} ? setTimeout(() => resolve(performance.now())) : requestAnimationFrame(look);
      look();
    })`);
    await page.goto(url + place);
    return { page, took: await page.evaluate("window.usable") };
  }
  for (const [screen, name] of [
    ["settings", KEY],
    ["flags", "flags.flag0.enabled"],
  ]) {
    const times = [];
    for (let round = 0; round < 5; round++) {
      const { page, took } = await open(`#/${screen}`, name);
      times.push(took);
      await page.context().close();
    }
    report(`the console's ${screen} are usable`, times, 1000);
  }

  const { page } = await open("", KEY);
  const field = (name) => page.getByLabel(name, { exact: true });
  await field(KEY).focus();
  report(
    "a keystroke in a value",
    await timesOf(page, (round) => [
      "ArrowUp",
      `${named(KEY)}.value === "${round + 2}" && ${has(".bar", "1 unsaved")}`,
    ]),
    50,
  );

  const search = field(SEARCH);
  await page.waitForTimeout(1500);
  await search.focus();
  report("the first search of a process", [await timeOf(page, "x", has(".heading", "found"))]);
  const typing = (round) => ["x", `${named(SEARCH)}.value.length === ${round + 2}`];
  report("a keystroke in the search", await timesOf(page, typing), 50);
  await search.fill("section7.group");
  await page.getByText("100 keys found").waitFor();
  const narrowing = (round) =>
    round % 2 ? ["Backspace", has(".card h2", "section7.group0")] : ["3", has(".card h2", "section7.group3")];
  report("the same, until its results", await timesOf(page, narrowing), 50);

  await page.getByRole("link", { name: "Flags", exact: true }).click();
  await field("flags.flag0.enabled").focus();
  report(
    "a toggle",
    await timesOf(page, (round) => ["Space", has(".bar", `${round % 2 ? 1 : 2} unsaved`)]),
    50,
  );

  await field("Search flags").fill("flag19");
  report(
    "a keystroke in the search of flags",
    await timesOf(page, (round) =>
      round % 2
        ? ["Backspace", `!!${named("flags.flag19.enabled")}`]
        : ["9", `!${named("flags.flag19.enabled")}`],
    ),
    50,
  );

  await page.waitForTimeout(1500);
  await page.getByRole("button", { name: "Review" }).focus();
  report("Review, until the plan of those two edits", [
    await timeOf(
      page,
      "Enter",
      `${has("dialog", "flags.flag0.enabled")} && !!document.querySelector("dialog ins")`,
    ),
  ]);
  await page.getByRole("button", { name: "Save" }).focus();
  report("Save, until the page says so", [await timeOf(page, "Enter", has(".bar", "Saved as"))]);
  assert.equal(settings.get("flags", "flag0", "enabled"), false);

  const size = gzipSync(await (await fetch(url)).text()).length;
  row(
    "the console's page, gzipped",
    `${(size / 1000).toFixed(1)} kB`,
    "",
    "",
    "below 100 kB",
    size < 100_000,
  );
} finally {
  await browser.close();
  server?.close();
  await settings?.close();
  await database.remove();
}
