import { file } from "conftree/node";
import { vault } from "conftree/vault";
import { expect, test } from "vitest";
import { refusalOf, storeOn } from "../remote/server";
import { folder } from "../support/folder";
import { schema, serverForFile } from "../support/managers";
import { until } from "../support/process";

const headers = { "x-vault-token": "root" };
const server = serverForFile(
  "vault",
  (port) => [
    "server",
    "-dev",
    "-dev-no-store-token",
    "-dev-root-token-id=root",
    `-dev-listen-address=127.0.0.1:${port}`,
  ],
  { readyPath: "/v1/secret/config", headers },
);

async function call(path, body, method = "POST") {
  const response = await fetch(`${server.url}/v1/${path}`, { method, headers, body: JSON.stringify(body) });
  expect(response.ok).toBe(true);
  return response.status === 200 ? response.json() : undefined;
}

const put = (path, data) => call(`secret/data/${path}`, { data });
const source = (path, options) =>
  vault({ url: server.url, token: "root", path, timeout: 1000, interval: 20, ...options });
const refusal = async (...args) => (await refusalOf(storeOn(source(...args), { schema }))).join();

test("a running service takes a good rotation, refuses a bad one, and follows its file meanwhile", async () => {
  const { path, write } = folder({ "shop.yaml": "db: { port: 1 }" });
  await put("shop/db", { DB_USER: "blue", DB_PASSWORD: "blue-password" });
  const sources = [file(path("shop.yaml")), source("shop/db")];
  const { store, errors } = await storeOn(undefined, { schema, sources, watch: true });
  await put("shop/db", { DB_USER: "green", DB_PASSWORD: "hunter2" });
  await until(() => expect(errors).toHaveLength(1));
  write("shop.yaml", "db: { port: 2 }");
  await until(() => expect(store.get("db")).toEqual({ user: "blue", password: "blue-password", port: 2 }));
  await put("shop/db", { DB_USER: "green", DB_PASSWORD: "green-password" });
  await until(() => expect(store.get("db")).toEqual({ user: "green", password: "green-password", port: 2 }));
  expect(errors).toEqual([expect.stringContaining("/secret/shop/db@2  db.password: expected at least 8")]);
});

test("a token that may only read the secret will do, and a revoked one is replaced", async () => {
  await put("renewed", { user: "blue" });
  await call("sys/policies/acl/reader", { policy: 'path "secret/data/renewed" { capabilities = ["read"] }' });
  const login = async () => (await call("auth/token/create", { policies: ["reader"] })).auth.client_token;
  let token = await login();
  const from = source("renewed", { token: () => token, at: ["db"] });
  const { store, errors } = await storeOn(from, { schema, watch: true });
  await call("auth/token/revoke", { token });
  await until(() => expect(errors).toEqual([expect.stringContaining("permission denied")]));
  expect(from.stale).toBe(true);
  await put("renewed", { user: "green" });
  token = await login();
  await until(() => expect(store.get("db", "user")).toBe("green"));
});

test("a deleted or destroyed version fails a start, and leaves a running store its values", async () => {
  await put("gone", { DB_USER: "blue" });
  const { store, errors } = await storeOn(source("gone"), { schema, watch: true });
  await call("secret/data/gone", undefined, "DELETE");
  expect(await refusal("gone")).toContain("version 1 is deleted");
  await until(() => expect(errors).toEqual([expect.stringContaining("version 1 is deleted")]));
  expect(store.get("db", "user")).toBe("blue");
  await call("secret/destroy/gone", { versions: [1] });
  expect(await refusal("gone")).toContain("version 1 is destroyed");
});

test("a wrong path, mount, engine or token is named", async () => {
  await call("sys/mounts/old", { type: "kv" });
  await call("old/shop", { a: 1 });
  await call("old/data/inner", { a: 1 });
  expect(await refusal("nope")).toContain("there is no such secret");
  expect(await refusal("shop", { mount: "nope" })).toContain('nothing is mounted at "nope"');
  expect(await refusal("shop", { mount: "old" })).toContain('the mount "old" is not KV 2');
  expect(await refusal("inner", { mount: "old" })).toMatch(/ {2}the mount "old" is not KV 2$/);
  expect(await refusal("shop", { token: "wrong" })).toContain("permission denied");
});

// Last, since it stays sealed.
test("a sealed Vault is an outage", async () => {
  await call("sys/seal");
  expect(await refusal("shop")).toContain("cannot reach Vault: it is sealed");
});
