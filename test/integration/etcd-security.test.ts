import { execFileSync } from "node:child_process";
import { setTimeout as sleep } from "node:timers/promises";
import { inspect } from "node:util";
import { openSettings } from "conftree";
import { etcd } from "conftree/etcd";
import { expect, onTestFinished, test } from "vitest";
import { z } from "zod";
import { startCluster } from "../support/cluster";
import { folder } from "../support/folder";
import { errorOf } from "../support/problems";
import { until } from "../support/process";

const password = "s3cr3tMARK";

async function open(options, more) {
  const storage = etcd({ prefix: "/app", timeout: 4000, ...options });
  const settings = await openSettings({
    schema: { n: z.int().default(0) },
    storage,
    onError: () => {},
    ...more,
  });
  onTestFinished(() => settings.close());
  return settings;
}

const refusal = (options) =>
  open(options).then(
    () => "opened",
    (error) => inspect(error, { showHidden: true }),
  );

function certificates() {
  const { root, path, read } = folder();
  const make = (name, subject, ...more) => {
    const key = [
      "-newkey",
      "ec",
      "-pkeyopt",
      "ec_paramgen_curve:prime256v1",
      "-nodes",
      "-keyout",
      `${name}.key`,
    ];
    execFileSync("openssl", ["req", "-x509", ...key, "-out", `${name}.pem`, "-subj", subject, ...more], {
      cwd: root,
      stdio: "pipe",
    });
  };
  const signed = [
    "-CA",
    "ca.pem",
    "-CAkey",
    "ca.key",
    "-addext",
    "subjectAltName=IP:127.0.0.1",
    "-addext",
    "basicConstraints=CA:FALSE",
  ];
  make("ca", "/CN=test ca");
  make("server", "/O=server", ...signed);
  make("client", "/O=client", ...signed);
  return { path, read };
}

async function addUser(cluster) {
  const commands = [
    `user add root:${password}`,
    "user grant-role root root",
    `user add app:${password}`,
    "role add app",
    "role grant-permission app --prefix readwrite /app/",
    "user grant-role app app",
    "auth enable",
  ];
  for (const command of commands) await cluster.ctl(command.split(" "));
}

test("a user with rights to the prefix alone reads, writes and watches, also after its token has expired", async () => {
  const { root, path } = folder();
  execFileSync("sh", ["-c", "openssl genrsa -out k.pem 2048 && openssl rsa -in k.pem -pubout -out p.pem"], {
    cwd: root,
    stdio: "pipe",
  });
  const flags = [
    `--auth-token=jwt,pub-key=${path("p.pem")},priv-key=${path("k.pem")},sign-method=RS256,ttl=2s`,
  ];
  const cluster = await startCluster(1, { flags, ctlFlags: [`--user=root:${password}`] });
  onTestFinished(cluster.remove);
  await addUser(cluster);
  const options = { endpoints: cluster.endpoints, auth: { user: "app", password } };
  const [reader, writer] = [await open({ ...options, heartbeat: 300 }, { watch: true }), await open(options)];
  await sleep(3200);
  await writer.transact((draft) => draft.n++);
  await until(() => expect(reader.get("n")).toBe(1));
  await cluster.killAll();
  await cluster.start();
  await writer.transact((draft) => draft.n++);
  await until(() => expect(reader.get("n")).toBe(2));

  const refusals = await Promise.all(
    [{ auth: { user: "app", password: `${password}2` } }, { auth: undefined }, { prefix: "/other" }].map(
      (wrong) => refusal({ ...options, ...wrong }),
    ),
  );
  expect(refusals).toEqual(
    [/invalid user ID or password/, /give the `auth` option/, /permission denied/].map((cause) =>
      expect.stringMatching(cause),
    ),
  );
  expect(
    refusals + inspect([etcd({ prefix: "/app", ...options }), reader], { depth: null, showHidden: true }),
  ).not.toContain(password);
});

test("TLS works with a private CA and a client certificate, and fails without either", async () => {
  const { path, read } = certificates();
  const flags = [
    `--cert-file=${path("server.pem")}`,
    `--key-file=${path("server.key")}`,
    `--trusted-ca-file=${path("ca.pem")}`,
    "--client-cert-auth",
  ];
  const ctlFlags = [
    `--cacert=${path("ca.pem")}`,
    `--cert=${path("client.pem")}`,
    `--key=${path("client.key")}`,
  ];
  const cluster = await startCluster(1, { flags, ctlFlags, scheme: "https" });
  onTestFinished(cluster.remove);
  const { endpoints } = cluster;
  const tls = { ca: read("ca.pem"), cert: read("client.pem"), key: read("client.key") };
  const reader = await open({ endpoints, tls }, { watch: true });
  await (await open({ endpoints, tls })).transact((draft) => draft.n++);
  await until(() => expect(reader.get("n")).toBe(1));
  expect(await refusal({ endpoints, timeout: 1000, tls: { ca: tls.ca } })).toMatch(/cannot reach etcd/);
  expect(await refusal({ endpoints, timeout: 1000, tls: { ...tls, ca: undefined } })).toMatch(/certificate/);
});

test.each([
  [{ endpoints: [`http://app:${password}@127.0.0.1:1`] }, /in the `auth` option/],
  [{ endpoints: [`http://app:${password}@`] }, /must be a URL/],
  [{ auth: password }, /options.auth: expected an object/],
  [{ tls: { key: password } }, /needs https endpoints/],
])("the options %j are refused without being quoted", (wrong, cause) => {
  const { message } = errorOf(() => etcd({ endpoints: ["http://127.0.0.1:1"], prefix: "/app", ...wrong }));
  expect(message).toMatch(cause);
  expect(message).not.toContain(password);
});

test("a write to a key that the user may not change is taken back alone, and one who may change none keeps it", async () => {
  const cluster = await startCluster(1, { ctlFlags: [`--user=root:${password}`] });
  onTestFinished(cluster.remove);
  await addUser(cluster);
  const grant = (rights) => cluster.ctl(`role grant-permission app ${rights}`.split(" "));
  await grant("--prefix read /app/");
  const schema = { n: z.int().default(0), m: z.int().default(0) };
  const settings = await open({ endpoints: cluster.endpoints, auth: { user: "app", password } }, { schema });
  settings.set(["m"], 1);
  settings.set(["n"], 1);
  await expect(settings.flush()).rejects.toMatchObject({ issues: [{ code: "io" }] });
  for (const key of ["$write", "$version", "n"]) await grant(`write /app/${key}`);
  await until(async () => {
    await settings.flush().catch(() => {});
    expect(settings.stored()).toEqual({ $version: 1, n: 1 });
  });
  await settings.flush();
});
