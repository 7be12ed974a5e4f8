import { readdirSync } from "node:fs";
import { entries, field, openSettings, secret, webStorage } from "conftree";
import { keychain } from "conftree/keychain";
import { settingsFile } from "conftree/node";
import { onTestFinished } from "vitest";
import * as z from "zod";
import { restedFolder } from "../support/folder";
import { reports } from "../support/problems";

const text = () => secret(z.string()).optional();

export const schema = {
  theme: z.string().default("light"),
  db: { user: z.string().default("root"), password: text() },
  apiKey: field(text(), { formerly: [["oldKey"]] }),
  pin: secret(z.int()).optional(),
  vault: secret(z.object({ url: z.string().optional(), ttl: z.int().optional() })),
  accounts: entries({ user: z.string().optional(), token: text() }),
  proxy: z.object({ host: z.string(), password: text() }).optional(),
  servers: z.array(z.object({ host: z.string(), password: text() })).default([]),
  tokens: z.record(z.string(), secret(z.string())).default({}),
  headers: secret(z.record(z.string(), z.string())).optional(),
  codes: z.array(secret(z.string())).optional(),
};

/** A stand-in for `@napi-rs/keyring`. As in gnome-keyring, an item that is not there can be looked for while it is locked. */
export function standIn() {
  const items = new Map();
  const state = { isLocked: false, refusals: 0, before: (_call) => {} };
  const enter = (call, needsKey = true) => {
    state.before(call);
    if (!state.isLocked || !needsKey) return;
    state.refusals++;
    throw new Error("locked");
  };
  class Entry {
    constructor(service, account) {
      this.key = `${service} ${account}`;
    }
    getPassword() {
      enter("get", items.has(this.key));
      return items.get(this.key) ?? null;
    }
    setPassword(value) {
      enter("set");
      if (value.length * 2 > 2560) throw new Error("too long for Windows");
      items.set(this.key, value);
    }
    deleteCredential() {
      enter("delete", items.has(this.key));
      return items.delete(this.key);
    }
  }
  const held = () => [...items.values()].map((each) => JSON.parse(each).value).sort();
  return Object.assign(state, { Entry, items, held });
}

function opener(storage) {
  const keyring = standIn();
  const { warnings, errors, handlers } = reports();
  const open = async (options = {}) => {
    const secrets = keychain("app", { keyring });
    const settings = await openSettings({ schema, storage: storage(), secrets, ...handlers, ...options });
    onTestFinished(() => settings.close().catch(() => {}));
    return settings;
  };
  return { keyring, open, storage, warnings, errors };
}

/** Settings in web storage, which has no disk to wait for. `edit` changes what is stored as a person would. */
export function inMemory(data) {
  const texts = new Map(data ? [["s", JSON.stringify(data)]] : []);
  const backing = {
    getItem: (key) => texts.get(key) ?? null,
    setItem: (key, value) => texts.set(key, value),
  };
  const stored = () => JSON.parse(texts.get("s"));
  const edit = (change) => {
    const copy = stored();
    change(copy);
    texts.set("s", JSON.stringify(copy));
  };
  const all = () => [...texts.values()].join("\n");
  return { ...opener(() => webStorage("s", { storage: backing, shared: false })), texts, stored, edit, all };
}

export function inFile(name, files = {}) {
  const place = restedFolder(files);
  const all = () => readdirSync(place.root).map(place.read).join("\n");
  return { ...opener(() => settingsFile({ path: place.path(name) })), ...place, all };
}

export async function saved(settings, ...writes) {
  for (const [path, value] of writes) settings.set(path, value);
  await settings.flush();
  return settings;
}
