import { entries, overrides, secret } from "conftree";
import { flag } from "conftree/flags";
import { env, file, secretsDir } from "conftree/node";
import { expect, test, vi } from "vitest";
import { z } from "zod";
import { clientOf, edit, settingsOn } from "./client";

const db = { password: secret(z.string().default("CLASSIFIED-default")) };
const schema = {
  db,
  tenants: overrides({ db }),
  mounted: z.string().optional(),
  url: z.string().optional(),
  covered: z.string().optional(),
  byKey: z.string().optional(),
  pin: secret(z.int().optional()),
  proxy: z.object({ host: z.string(), password: secret(z.string()) }).optional(),
  accounts: z.array(z.object({ user: z.string(), key: secret(z.string()) })).default([]),
  tokens: secret(z.record(z.string(), z.string())).default({}),
  vault: secret(entries({ key: z.string() })),
  flags: {
    model: flag({ enabled: true, variantSchema: secret(z.string()) }),
    hidden: secret(flag()),
    quoting: flag({ enabled: true }),
  },
};

const BASE = `
url: "postgres://app:\${APP_DB_PASSWORD}@db"
covered: "\${APP_DB_PASSWORD}"
byKey: "x-\${db.password}"
flags: { quoting: { description: "\${APP_DB_PASSWORD}", rules: [{ when: { key: "\${APP_DB_PASSWORD}" } }] } }
`;

const STORED = {
  db: { password: "CLASSIFIED-stored" },
  tenants: { acme: {} },
  covered: "open",
  pin: "CLASSIFIED-invalid",
  proxy: { host: "proxy.example", password: "CLASSIFIED-proxy" },
  accounts: [{ user: "root", key: "CLASSIFIED-account" }],
  tokens: { "CLASSIFIED-name": "CLASSIFIED-token" },
  vault: { "CLASSIFIED-entry": { key: "CLASSIFIED-key" }, "CLASSIFIED-broken": {} },
  flags: {
    model: { variants: { off: "CLASSIFIED-off", on: "CLASSIFIED-on" } },
    hidden: {
      enabled: true,
      description: "CLASSIFIED-note",
      rules: [{ when: { "CLASSIFIED-attribute": 1 } }],
    },
  },
};

async function open() {
  vi.stubEnv("APP_DB_PASSWORD", "CLASSIFIED-variable");
  const sources = ({ path }) => ({
    sources: [
      file(path("base.yaml"), { interpolate: true }),
      env({ prefix: "APP" }),
      secretsDir(path("run")),
    ],
  });
  const opened = await settingsOn(schema, STORED, sources, {
    "base.yaml": BASE,
    "run/mounted": "CLASSIFIED-mounted",
  });
  return { ...opened, ...clientOf(opened.settings) };
}

test("no answer holds a secret, or a name in a secret record or section", async () => {
  const { ask, keys, plan, row, save, sent, settings } = await open();
  const tops = Object.keys(schema);
  await ask("overview");
  await ask("flags");
  for (const under of [[], ["tenants", "acme"], ["tenants", "new"], ["vault"]]) await keys({ under });
  for (const path of ["", ...tops, "flags.hidden", "flags.quoting.rules"]) {
    await row(path);
    await plan([edit(path)]);
    await ask("trial", { context: {}, edits: [edit(path)] });
  }
  for (const path of ["url", "mounted", "byKey", "db.password", "proxy.host", "tokens.new"])
    await plan([edit(path, "new")]);
  await plan([edit("accounts", [{ user: 1, key: "[secret]" }]), edit("pin", "CLASSIFIED-typed")]);
  await clientOf(settings, { canWrite: () => false })
    .plan([edit("")])
    .then((denied) => sent.push(JSON.stringify(denied)));
  expect((await save([edit("db.password", "CLASSIFIED-new")])).status).toBe(200);
  await keys();
  expect(sent.join()).toContain("proxy.example");
  expect(sent.join().match(/.{0,80}CLASSIFIED.{0,20}/g)).toBeNull();
});

test("a search does not look into a secret, but into the open parts beside one", async () => {
  const { listed } = await open();
  expect(await listed({ search: "classified" })).toEqual([]);
  expect(await listed({ search: "proxy.example" })).toEqual(["proxy"]);
});

test("a name in a secret section answers the same whether or not it exists", async () => {
  const { row, keys } = await open();
  expect(await row("vault.CLASSIFIED-entry")).toEqual(await row("vault.other"));
  expect(await keys({ under: ["vault", "CLASSIFIED-entry"] })).toEqual(
    await keys({ under: ["vault", "other"] }),
  );
});

test("an open part is saved, and the secret beside it stays", async () => {
  const { row, save, stored } = await open();
  const { redacted } = await row("proxy");
  await save([edit("proxy", { ...redacted, host: "other.example" })]);
  expect(stored().proxy).toEqual({ host: "other.example", password: "CLASSIFIED-proxy" });
});

test("a secret that a reference has brought stays hidden after a write beside it has stored it", async () => {
  vi.stubEnv("ELSEWHERE", "CLASSIFIED");
  const shape = { key: secret(z.string()), headers: z.record(z.string(), z.string()) };
  const sources = ({ path }) => ({ sources: [file(path("base.yaml"), { interpolate: true })] });
  const { settings } = await settingsOn(shape, { key: "CLASSIFIED" }, sources, {
    "base.yaml": 'headers: { auth: "Bearer ${ELSEWHERE}" }',
  });
  await settings.apply([edit("headers.accept", "json")]);
  expect(JSON.stringify(await clientOf(settings).keys())).not.toContain("CLASSIFIED");
});

test("a reset does not tell someone without the right whether a secret name exists", async () => {
  const { plan } = clientOf((await open()).settings, { canWrite: () => false });
  expect(await plan([edit("vault.CLASSIFIED-entry")])).toEqual(await plan([edit("vault.other")]));
  expect(await plan([edit("tokens.CLASSIFIED-name")])).toEqual(await plan([edit("tokens.other")]));
});

test("a secret's stamp changes when it is replaced, and differs between keys that hold the same", async () => {
  const { row, save } = await open();
  const { stamp } = await row("db.password");
  await save([edit("pin", 1), edit("tenants.acme.db.password", "CLASSIFIED-stored")]);
  expect((await row("db.password")).stamp).toBe(stamp);
  expect((await row("tenants.acme.db.password")).stamp).not.toBe(stamp);
  await save([edit("db.password", "other")]);
  expect((await row("db.password")).stamp).not.toBe(stamp);
});

test('a "[secret]" that fits several items of a list is refused', async () => {
  const { settings, stored } = await settingsOn({ keys: z.array(secret(z.string())) }, { keys: ["a", "b"] });
  for (const keys of [["[secret]"], ["[secret]", "[secret]", "c"]])
    await expect(settings.apply([edit("keys", keys)])).rejects.toThrow(/keys\[0\]/);
  expect(stored()).toEqual({ keys: ["a", "b"] });
});
