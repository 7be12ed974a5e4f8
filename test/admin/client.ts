import { openSettings, parsePath } from "conftree";
import { admin } from "conftree/admin";
import { settingsFile } from "conftree/node";
import { onTestFinished } from "vitest";
import { restedFolder } from "../support/folder";

export const ADDRESS = "https://shop.example/any/prefix";

export function post(body, headers = {}) {
  return new Request(ADDRESS, {
    method: "POST",
    headers: { "content-type": "application/json", ...headers },
    body: JSON.stringify(body),
  });
}

export const edit = (dotted, value) => ({
  path: parsePath(dotted),
  ...(value === undefined ? { reset: true } : { value }),
});

/** Asks a console as its page does. `sent` has the text of every reply. */
export function clientOf(settings, { actor = "ops", canWrite = true, scope = undefined, ...options } = {}) {
  const handler = admin(settings, { authorize: () => ({ actor, canWrite }), ...options });
  const sent = [];
  async function reply(ask, given = {}) {
    const response = await handler(post({ ask, scope, ...given }));
    sent.push(await response.text());
    return { status: response.status, body: JSON.parse(sent.at(-1)) };
  }
  const ask = async (...question) => (await reply(...question)).body;
  const changeOf = (change) => (Array.isArray(change) ? { edits: change } : change);
  const plan = (change, more) => ask("plan", { change: changeOf(change), ...more });
  const apply = (change, base, more) => reply("apply", { change: changeOf(change), base, ...more });
  const keys = (given) =>
    ask("keys", { under: [], search: "", onlyModified: false, edited: [], limit: 200, ...given });
  return {
    handler,
    sent,
    reply,
    ask,
    plan,
    apply,
    keys,
    save: async (change, more) => apply(change, (await plan(change)).base, more),
    row: async (dotted) => (await ask("rows", { paths: [parsePath(dotted)] }))[0],
    listed: async (given) =>
      (await keys(given)).groups.flatMap(({ rows }) => rows.map(({ path }) => path.join("."))),
  };
}

/** Settings in `s.json`, which starts with `stored`. `more` may be a function of the folder. */
export async function settingsOn(schema, stored = {}, more = {}, files = {}) {
  const place = restedFolder({ "s.json": JSON.stringify(stored), ...files });
  const errors = [];
  const options = typeof more === "function" ? more(place) : more;
  const settings = await openSettings({
    schema,
    ...(!options.scopes && { storage: settingsFile({ path: place.path("s.json") }) }),
    onWarning() {},
    onError: (error) => errors.push(error),
    ...options,
  });
  onTestFinished(() => settings.close());
  return { ...place, settings, errors, stored: (name = "s.json") => JSON.parse(place.read(name)) };
}
