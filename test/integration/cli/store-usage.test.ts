import { cpSync, mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { folder } from "../../support/folder";
import { ROOT, start } from "../../support/process";
import { FILES, failed, fine, inFolder } from "./run";

// Every command here is refused before it connects.
const PG = "postgres://ada:hunter2@127.0.0.1/app?name=shop";
const ETCD = "etcd://ada:hunter2@127.0.0.1/shop";

async function expectRefusal(args, message, code = 2) {
  const result = await inFolder(FILES, {}).run(args.split(" "));
  expect(result).toEqual(failed(message, code));
  expect(result.stderr).not.toContain("hunter2");
}

test.each([
  ["mysql://ada:hunter2@127.0.0.1/app", /such as postgres:\/\/.* or etcd:\/\//],
  ["ada:hunter2@127.0.0.1", /such as postgres:\/\/.* or etcd:\/\//],
  ["postgres://ada:hunter2@127.0.0.1/app", /with --name or in the URL: postgres:.*\?name=shop/],
  ["postgres://ada:1/hunter2@127.0.0.1/app?name=shop", /%2F/],
  ["postgres://ada:1?hunter2@127.0.0.1/app?name=shop", /%3F/],
  ["postgres://ada:1#hunter2@127.0.0.1/app?name=shop", /%23/],
  ["postgres://127.0.0.1/app?name=shop?password=hunter2", /such as postgres:/],
  ["postgres://127.0.0.1/app?name=shop;password=hunter2", /such as postgres:/],
  ["postgres://127.0.0.1/app&password=hunter2?name=shop", /such as postgres:/],
  ["postgres://ada:hunter2/app?name=shop", /pg cannot use the URL/],
  ["etcd://ada:hunter2@127.0.0.1:2379", /ends with the keys' prefix/],
  ["etcd://ada:hunter2/shop", /such as etcd:/],
  ["etcd://ada:hunter2%@127.0.0.1/shop", /%25/],
  ["etcd://127.0.0.1:99999/shop", /such as etcd:/],
  ["etcd://127.0.0.1,/shop", /such as etcd:/],
  ["etcd://ada@127.0.0.1/shop", /no password; set ETCDCTL_USER/],
  ["etcd://127.0.0.1/shop?password=hunter2", /takes only the files/],
  ["etcd://127.0.0.1/shop?ca=a.yaml", /starts with etcd\+https/],
  ["etcd+https://127.0.0.1/shop?cert=a.yaml", /cert and key only together/],
])("the URL %s is refused with its cause, and without its password", (url, message) =>
  expectRefusal(`print --store ${url}`, message),
);

test("a certificate that cannot be read is named by its parameter", () =>
  expectRefusal("print --store etcd+https://127.0.0.1/shop?ca=missing.pem", /as ca= \(ENOENT\)/, 1));

test.each([
  [`print ${PG}`, /URL after --store/],
  [`set a 1 ${ETCD}`, /URL after --store/],
  [`${PG} print`, /URL after --store/],
  [`diff a.yaml b.json --store ${PG}`, /diff does not take --store/],
  [`set a --store ${PG}`, /expected: conftree set <path> <value> \[files\]/],
  ["set a 1 a.yaml b.json", /expected: conftree set <path> <value> <file>/],
  ["set a 1 a.yaml --actor ada", /set does not take --actor without --store/],
  [`set a 1 --store ${PG} --actor=`, /--actor needs a value/],
  [`set a 1 --store ${ETCD} --actor ada`, /etcd keeps no history/],
  ["history", /history needs --store/],
  ["revert 1", /revert needs --store/],
  [`history --store ${ETCD}`, /etcd keeps no history/],
  [`revert 1 --store ${ETCD}`, /etcd keeps no history/],
  [`history a b --store ${PG}`, /expected: conftree history \[path\]/],
  [`history --limit 0 --store ${PG}`, /--limit takes a whole number from 1/],
  [`status --store ${ETCD}`, /etcd keeps no instances/],
  [`rollback 1 --store ${ETCD}`, /etcd keeps no history/],
  [`set a 1 --wait 5s --store ${ETCD}`, /etcd keeps no instances, so --wait/],
  [`set a 1 --note why --store ${ETCD}`, /etcd keeps no history, so --note/],
  [`set a 1 --wait 5 --store ${PG}`, /--wait takes a duration such as 30s/],
  ["set a 1 a.yaml --force", /set does not take --force without --store/],
  ["serve a.yaml --cache c.json", /--cache takes a file, and needs --store/],
  [`status all --store ${PG}`, /expected: conftree status\n/],
  [`history --before last --store ${PG}`, /expected a revision's number/],
  [`revert last --store ${PG}`, /expected a revision's number/],
])("conftree %s is wrong usage", (args, message) => expectRefusal(args, message));

test("a database's URL can still be the value that is set in a file", async () => {
  const { run, read } = inFolder();
  expect(await run("set", "db.url", PG, "a.yaml")).toEqual(fine(""));
  expect(read("a.yaml")).toContain(PG);
});

test("pg is needed only for a postgres URL, and is also found in the working folder", async () => {
  const link = ({ path }, names) => {
    mkdirSync(path("node_modules"));
    for (const name of names) symlinkSync(join(ROOT, "node_modules", name), path(`node_modules/${name}`));
  };
  const [installed, working] = [folder({ "package.json": '{"type":"module"}' }), folder(FILES)];
  cpSync(join(ROOT, "dist"), installed.path("dist"), { recursive: true });
  link(installed, ["zod", "immer", "js-yaml"]);
  const run = (...args) =>
    start(process.execPath, [installed.path("dist/cli.js"), ...args], { cwd: working.root, env: {} }).done;

  expect(await run("get", "server.port", "a.yaml")).toEqual(fine("1\n"));
  expect(await run("revert", "last", "--store", PG)).toEqual(failed(/npm install pg/));
  link(working, ["pg"]);
  expect(await run("revert", "last", "--store", PG)).toEqual(failed(/expected a revision/, 2));
});
