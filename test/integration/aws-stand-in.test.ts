import { SSMClient } from "@aws-sdk/client-ssm";
import { awsParameters, awsSecrets } from "conftree/aws";
import { expect, onTestFinished, test, vi } from "vitest";
import { z } from "zod";
import { refusalOf, serve, storeOn } from "../remote/server";
import { problems } from "../support/problems";

const secretOf = (output, options) =>
  awsSecrets({ client: { send: async () => output }, secretId: "shop", ...options });
const parameter = (Name, Value) => ({ Name, Value, Type: "String" });

/** The SDK's own client, on a server that gives these replies in turn, and then the last one again. */
async function parametersFrom(...replies) {
  const site = await serve((_, response) => {
    const [status, body] = replies[site.requests.length - 1] ?? replies.at(-1);
    response.writeHead(status).end(typeof body === "string" ? body : JSON.stringify(body));
  });
  const credentials = { accessKeyId: "test", secretAccessKey: "test" };
  const client = new SSMClient({
    endpoint: site.origin,
    region: "us-east-1",
    credentials,
    maxAttempts: 1,
    defaultsMode: "standard",
  });
  onTestFinished(() => client.destroy());
  return { site, source: awsParameters({ client, path: "/shop/", timeout: 1500 }) };
}

test("a secret that is plain text needs `at`", async () => {
  expect(await refusalOf(storeOn(secretOf({ SecretString: "hunter2" })))).toEqual([
    "shop  is no JSON object; give `at` the path of the key that it sets",
  ]);
  expect((await storeOn(secretOf({ SecretString: "007" }, { at: ["name"] }))).store.get("name")).toBe("007");
});

test("a JSON secret stays text for a key that is a string", async () => {
  const SecretString = '{ "type": "service_account" }';
  expect((await storeOn(secretOf({ SecretString }, { at: ["name"] }))).store.get("name")).toBe(SecretString);
});

test("a long integer in a secret keeps its digits", async () => {
  const { store } = await storeOn(secretOf({ SecretString: '{ "name": 12345678901234567891 }' }));
  expect(store.get("name")).toBe("12345678901234567891");
});

test("a binary secret comes back from the cache as bytes", async () => {
  const SecretBinary = Uint8Array.of(0, 255);
  const cache = { read: () => cache.write.mock.lastCall?.[0], write: vi.fn() };
  const options = { schema: { key: z.instanceof(Uint8Array) } };
  await storeOn(secretOf({ SecretBinary }, { at: ["key"], cache }), options);
  const client = { send: () => Promise.reject(new Error("down")) };
  const { store } = await storeOn(secretOf({}, { at: ["key"], cache, client }), options);
  expect(store.get("key")).toEqual(SecretBinary);
});

test("paging goes on past an empty page, and starts again after throttling", async () => {
  const first = [200, { Parameters: [parameter("/shop/port", "5")], NextToken: "a" }];
  const { source } = await parametersFrom(
    first,
    [400, { __type: "ThrottlingException" }],
    first,
    [200, { Parameters: [], NextToken: "b" }],
    [200, { Parameters: [parameter("/shop/NAME", "x")] }],
  );
  expect((await storeOn(source)).store.snapshot()).toEqual({ port: 5, name: "x" });
});

test("a refusal is not tried again, and its text is not shown", async () => {
  const { source, site } = await parametersFrom([
    400,
    { __type: "InvalidSignatureException", message: "t0k3n" },
  ]);
  expect(await refusalOf(storeOn(source))).toEqual([
    "/shop  it answered HTTP 400 (InvalidSignatureException)",
  ]);
  expect(site.requests).toHaveLength(1);
});

test("a broken reply is not quoted", async () => {
  const { source } = await parametersFrom([200, '{"Value":hunter2}']);
  expect(await refusalOf(storeOn(source))).toEqual([
    "/shop  cannot reach Parameter Store: it answered HTTP 200 (SyntaxError)",
  ]);
});

test("a parameter beneath another is refused", async () => {
  const { source } = await parametersFrom([
    200,
    { Parameters: [parameter("/shop/a/b", "1"), parameter("/shop/a", "2")] },
  ]);
  expect(await refusalOf(storeOn(source))).toEqual([
    "/shop  /shop/a/b lies beneath another parameter; keep one",
  ]);
});

test("options are checked", () => {
  expect(problems(() => awsSecrets({ client: {}, secretId: "shop" }))).toEqual([
    expect.stringContaining("a SecretsManagerClient"),
  ]);
  expect(problems(() => awsParameters({ client: { send() {} }, path: "shop" }))).toEqual([
    expect.stringContaining("options.path"),
  ]);
});
