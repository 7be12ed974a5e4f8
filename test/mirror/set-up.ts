import { EventEmitter } from "node:events";
import { inspect } from "node:util";
import { openSettings, share, webStorage } from "conftree";
import { mirror } from "conftree/client";
import { onTestFinished } from "vitest";
import { reports } from "../support/problems";

export function channel() {
  const { port1, port2 } = new MessageChannel();
  onTestFinished(() => port1.close());
  return [port1, port2];
}

/** A port as Chromium has it: nothing tells of its closing. While it is frozen, it sends nothing, and messages to it wait. */
export function asInBrowser(port) {
  const listeners = new Set();
  const waiting = [];
  const state = { isStarted: false, isFrozen: false };
  const deliver = () => {
    if (!state.isStarted || state.isFrozen) return;
    for (const data of waiting.splice(0)) for (const listener of listeners) listener({ data });
  };
  port.on("message", (data) => deliver(waiting.push(data)));
  return {
    postMessage: (message) => state.isFrozen || port.postMessage(message),
    addEventListener: (type, listener) => type === "message" && listeners.add(listener),
    removeEventListener: (_, listener) => listeners.delete(listener),
    start: () => queueMicrotask(() => deliver(Object.assign(state, { isStarted: true }))),
    freeze: (isFrozen) => deliver(Object.assign(state, { isFrozen })),
    waiting,
  };
}

/** A port as Electron's main process has it. */
export function asInElectron(port) {
  const emitter = new EventEmitter();
  port.on("close", () => emitter.emit("close"));
  return Object.assign(emitter, {
    postMessage: (message) => port.postMessage(message),
    start: () => port.on("message", (data) => emitter.emit("message", { data, ports: [] })),
  });
}

/** Settings in memory. `disk` is their stored text, which a test may change as another writer would. */
export async function settingsOf(schema, { stored, ...options } = {}) {
  const disk = { text: stored ? JSON.stringify(stored) : null, failure: undefined };
  const setItem = (_, text) => {
    if (disk.failure) throw disk.failure;
    disk.text = text;
  };
  const storage = webStorage("app", { storage: { getItem: () => disk.text, setItem }, shared: false });
  const { errors, handlers } = reports();
  const settings = await openSettings({ schema, storage, ...handlers, ...options });
  const saved = () => {
    const { $version, ...data } = JSON.parse(disk.text ?? "{}");
    return data;
  };
  const store = async (data) => {
    disk.text = JSON.stringify(data);
    await settings.reload();
  };
  return { settings, disk, errors, saved, store };
}

/** A mirror of a store. `crossed` has the owner's messages, and `heard` what a listener got. */
export async function mirrorOf(store, options = { write: true }) {
  const [near, far] = channel();
  const [crossed, heard, markers] = [[], [], []];
  far.on("message", (message) => (message === "marker" ? markers.shift()() : crossed.push(message)));
  const stop = share(store, near, options);
  const view = await mirror(far);
  view.subscribe((changes) => heard.push(changes));
  /** Resolves once all that the owner has sent has arrived. */
  const arrived = async () => {
    // A leaf that has become a secret is sent in a microtask.
    await undefined;
    near.postMessage("marker");
    await new Promise((resolve) => markers.push(resolve));
  };
  const wire = () => inspect(crossed, { depth: null, maxArrayLength: null, maxStringLength: null });
  return { view, stop, near, far, crossed, heard, arrived, wire };
}

export async function mirrored(schema, options) {
  const owner = await settingsOf(schema, options);
  return { ...owner, ...(await mirrorOf(owner.settings)) };
}

/** The first issue that a promise rejects with. */
export const issueOf = (promise) =>
  promise.then(
    () => Promise.reject(new Error("expected a rejection")),
    (error) => error.issues[0],
  );
