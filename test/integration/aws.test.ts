import { SecretsManager, SecretsManagerClient } from "@aws-sdk/client-secrets-manager";
import { SSM, SSMClient } from "@aws-sdk/client-ssm";
import { awsParameters, awsSecrets } from "conftree/aws";
import { expect, onTestFinished, test } from "vitest";
import { z } from "zod";
import { refusalOf, storeOn } from "../remote/server";
import { schema, serverForFile } from "../support/managers";
import { until } from "../support/process";

const server = serverForFile("moto_server", (port) => ["-H", "127.0.0.1", "-p", String(port)], {
  readyPath: "/moto-api/",
});

/** With all of these given, a client looks nowhere else. */
function clientOf(Client) {
  const credentials = { accessKeyId: "test", secretAccessKey: "test" };
  const client = new Client({
    endpoint: server.url,
    region: "us-east-1",
    credentials,
    defaultsMode: "standard",
  });
  onTestFinished(() => client.destroy());
  return client;
}

const secretAt = (secretId, options) =>
  awsSecrets({ client: clientOf(SecretsManagerClient), secretId, ...options });
const parametersAt = (path) => awsParameters({ client: clientOf(SSMClient), path });

test("a secret's bad rotation is refused whole, and a good one arrives", async () => {
  const admin = clientOf(SecretsManager);
  const login = (user, password) => JSON.stringify({ user, password, port: "5432" });
  await admin.createSecret({ Name: "db", SecretString: login("blue", "blue-password") });
  const { store, errors } = await storeOn(secretAt("db", { at: ["db"], interval: 50 }), {
    schema,
    watch: true,
  });
  await admin.putSecretValue({ SecretId: "db", SecretString: login("green", "hunter2") });
  await until(() => expect(errors).toEqual([expect.stringMatching(/^db {2}db.password: /)]));
  expect(store.get("db")).toEqual({ user: "blue", password: "blue-password", port: 5432 });
  await admin.putSecretValue({ SecretId: "db", SecretString: login("green", "green-password") });
  await until(() => expect(store.get("db", "user")).toBe("green"));
});

test("a secret may be text or bytes", async () => {
  const admin = clientOf(SecretsManager);
  await admin.createSecret({ Name: "text", SecretString: "{hunter2" });
  await admin.createSecret({ Name: "bytes", SecretBinary: Uint8Array.of(0, 255) });
  const sources = [secretAt("text", { at: ["db", "password"] }), secretAt("bytes", { at: ["key"] })];
  const { store } = await storeOn(undefined, {
    schema: { ...schema, key: z.instanceof(Uint8Array) },
    sources,
  });
  expect(store.get("db", "password")).toBe("{hunter2");
  expect(store.get("key")).toEqual(Uint8Array.of(0, 255));
});

test("a missing or deleted secret, and an empty path, fail the start", async () => {
  const admin = clientOf(SecretsManager);
  await admin.createSecret({ Name: "gone", SecretString: "{}" });
  await admin.deleteSecret({ SecretId: "gone" });
  expect(await refusalOf(storeOn(secretAt("nope")))).toEqual([expect.stringContaining("no such secret")]);
  expect(await refusalOf(storeOn(secretAt("gone")))).toEqual([
    expect.stringContaining("marked for deletion"),
  ]);
  expect(await refusalOf(storeOn(parametersAt("/nope")))).toEqual([expect.stringContaining("no parameters")]);
});

test("parameters of every type come from all pages, and from no neighbouring path", async () => {
  const admin = clientOf(SSM);
  const put = (Name, Value, Type = "String") => admin.putParameter({ Name, Value, Type });
  const limits = Object.fromEntries(Array.from({ length: 25 }, (_, index) => [`k${index}`, index]));
  for (const [name, value] of Object.entries(limits)) await put(`/shop/limits/${name}`, String(value));
  await put("/shop/db/password", "hunter22", "SecureString");
  await put("/shop/DB_PORT", "5432");
  await put("/shop/ports", "1,2", "StringList");
  await put("/shopping/other", "x");
  const wider = { ...schema, ports: z.array(z.int()), limits: z.record(z.string(), z.int()) };
  const { store } = await storeOn(parametersAt("/shop"), { schema: wider });
  expect(store.get("db")).toEqual({ user: "dev", password: "hunter22", port: 5432 });
  expect(store.get("ports")).toEqual([1, 2]);
  expect(store.get("limits")).toEqual(limits);
});
