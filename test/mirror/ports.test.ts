import { createStore, share } from "conftree";
import { ConfigError, mirror } from "conftree/client";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { z } from "zod";
import { problems } from "../support/problems";
import { asInBrowser, asInElectron, channel, issueOf, mirrored, settingsOf } from "./set-up";

const schema = { size: z.int().default(12), other: { font: z.string().default("mono") } };
const nextMessage = (port) => new Promise((resolve) => port.once("message", resolve));

/** Lets messages that are on their way arrive, and their answers too. */
async function exchange() {
  for (let turn = 0; turn < 4; turn++) await new Promise((resolve) => setImmediate(resolve));
}

function fakeTimers() {
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout", "setInterval", "clearInterval"] });
  onTestFinished(() => void vi.useRealTimers());
  return async (seconds) => {
    for (let passed = 0; passed < seconds; passed += 5) {
      vi.advanceTimersByTime(5000);
      await exchange();
    }
  };
}

describe("the start", () => {
  test.each([
    ["Node's", (port) => port],
    ["a browser's", asInBrowser],
    ["Electron's", asInElectron],
  ])("works on %s ports", async (_, wrap) => {
    const [near, far] = channel().map(wrap);
    onTestFinished(share(createStore({ schema }), near, { write: true }));
    const view = await mirror(far);
    await view.set(["size"], 14);
    expect(view.get("size")).toBe(14);
  });

  test("the mirror may be first, also if its greeting is lost", async () => {
    const [near, far] = channel();
    const starting = mirror(far);
    await nextMessage(near);
    share(createStore({ schema }), near);
    expect((await starting).get("size")).toBe(12);
  });

  test("the owner may be first, and sends the values of the moment, once", async () => {
    const [near, far] = channel();
    const [store, types] = [createStore({ schema }), []];
    share(store, near);
    store.set(["size"], 14);
    far.on("message", ({ type }) => types.push(type));
    expect((await mirror(far)).get("size")).toBe(14);
    await exchange();
    expect(types).toEqual(["ready", "state"]);
  });

  test("either side may stop and start again, as an effect in React's strict mode does", async () => {
    const [near, far] = channel();
    const store = createStore({ schema });
    share(store, near)();
    share(store, near, { write: true });
    (await mirror(far)).close();
    const [first, second] = await Promise.all([mirror(far), mirror(far)]);
    first.close();
    await second.set(["size"], 14);
    expect(second.get("size")).toBe(14);
  });

  test("others' messages on the port are passed over", async () => {
    const { view, near, far, errors } = await mirrored(schema);
    for (const message of [null, 1, "bye", [], { type: "bye" }, { conftree: true, type: "bye" }])
      for (const port of [near, far]) port.postMessage(message);
    await view.set(["size"], 14);
    expect(errors).toEqual([]);
  });

  test("a mirror refuses an owner of another version", async () => {
    const [near, far] = channel();
    near.postMessage({ conftree: "owner", version: 2, type: "ready" });
    await expect(mirror(far)).rejects.toThrow("the owner uses protocol 2, and this side 1");
  });

  test("an owner gives a mirror of another version only its own, and reports it", async () => {
    const { settings, errors } = await settingsOf(schema);
    const [near, far] = channel();
    share(settings, near);
    await nextMessage(far);
    far.postMessage({ conftree: "mirror", version: 2, type: "hello", id: 1 });
    expect(await nextMessage(far)).toEqual({ conftree: "owner", version: 1, type: "ready" });
    expect(errors).toEqual([expect.stringContaining("the mirror uses protocol 2")]);
  });

  test("a wrong argument is named", async () => {
    const store = createStore({ schema });
    const window = { postMessage() {}, addEventListener() {} };
    window.window = window;
    expect(() => share(store, window)).toThrow("expected a port");
    expect(() => share(store.category("other"), channel()[0])).toThrow("a whole store");
    expect(problems(() => share(store, channel()[0], { writable: true }))).toEqual([
      expect.stringContaining("writable"),
    ]);
    await expect(mirror(undefined)).rejects.toThrow("expected a port");
    await expect(mirror(channel()[0], { timeout: 0 })).rejects.toThrow("options.timeout");
  });

  test.each([
    ["is closed", (near) => near.close(), "its port is closed"],
    ["is no longer shared", (near) => share(createStore({ schema }), near)(), "has stopped sharing"],
    ["nobody shares", () => {}, "has not answered for 30000 ms"],
  ])("fails on a port that %s", async (_, prepare, message) => {
    const pass = fakeTimers();
    const [near, far] = channel();
    prepare(near);
    const issue = issueOf(mirror(far));
    await pass(30);
    expect((await issue).message).toContain(message);
  });
});

describe("the end", () => {
  test.each([
    ["stop()", ({ stop }) => stop(), "the owner has gone: it has stopped sharing"],
    [
      "closing the settings",
      ({ settings }) => settings.close(),
      "the owner has gone: it has stopped sharing",
    ],
    ["closing the port", ({ near }) => near.close(), "the owner has gone: its port is closed"],
    ["closing the mirror", ({ view }) => view.close(), "the mirror is closed"],
  ])("after %s the mirror says so, keeps its values and refuses writes", async (_, end, message) => {
    const shared = await mirrored(schema);
    await end(shared);
    const reason = await shared.view.closed;
    shared.settings.set(["size"], 14);
    await exchange();
    expect(reason).toBeInstanceOf(ConfigError);
    expect(reason.message).toBe(message);
    expect(shared.view.get("size")).toBe(12);
    await expect(shared.view.set(["size"], 15)).rejects.toThrow(message);
  });

  test("a write that is on its way rejects as of unknown outcome", async () => {
    const { view, stop } = await mirrored(schema);
    const writing = view.set(["size"], 14);
    stop();
    expect(await issueOf(writing)).toMatchObject({ code: "unknown_outcome" });
  });

  test("a write that closing the settings saves still resolves", async () => {
    const { view, settings, saved } = await mirrored(schema);
    settings.subscribe(() => void settings.close());
    await view.set(["size"], 14);
    expect(saved()).toEqual({ size: 14 });
  });

  test("the owner sends nothing more to a mirror that has closed", async () => {
    const { view, settings, crossed, arrived } = await mirrored(schema);
    view.close();
    await exchange();
    settings.set(["size"], 14);
    await arrived();
    expect(crossed.map(({ type }) => type)).toEqual(["ready", "state"]);
  });

  test("the owner lets go of Electron's port when it closes", async () => {
    const [near, far] = channel();
    const port = asInElectron(near);
    share(createStore({ schema }), port);
    await mirror(far);
    far.close();
    await new Promise((resolve) => port.once("close", resolve));
    expect(port.eventNames()).toEqual([]);
  });
});

describe("on a port that does not tell of its closing", () => {
  async function pair() {
    const pass = fakeTimers();
    const [near, far] = channel().map(asInBrowser);
    const store = createStore({ schema });
    onTestFinished(share(store, near, { write: true }));
    return { pass, near, far, store };
  }

  test("two quiet sides stay connected", async () => {
    const { pass, far } = await pair();
    const view = await mirror(far);
    await pass(120);
    await view.set(["size"], 14);
    expect(view.get("size")).toBe(14);
  });

  test("a mirror gives up an owner that does not answer", async () => {
    const { pass, near, far } = await pair();
    const view = await mirror(far);
    near.freeze(true);
    const writing = issueOf(view.set(["size"], 14));
    await pass(40);
    expect((await view.closed).message).toContain("has not answered for 30000 ms");
    expect(await writing).toMatchObject({ code: "unknown_outcome" });
  });

  test("an owner stops sending to a silent window, which catches up if it was only frozen", async () => {
    const { pass, far, store } = await pair();
    // A frozen page's timers stand still.
    const view = await mirror(far, { timeout: Infinity });
    const other = view.get("other");
    far.freeze(true);
    await pass(40);
    store.set(["size"], 14);
    await exchange();
    expect(far.waiting.filter(({ type }) => type !== "ping")).toEqual([]);
    far.freeze(false);
    await exchange();
    expect(view.get("size")).toBe(14);
    expect(view.get("other")).toBe(other);
  });
});
