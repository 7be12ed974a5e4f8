// Saving with real users, access control lists and mounts, on Linux.
import { execFileSync, spawnSync } from "node:child_process";
import { chmodSync, chownSync, mkdirSync, readdirSync, statSync } from "node:fs";
import { openSettings } from "conftree";
import { settingsFile } from "conftree/node";
import { beforeAll, describe, expect, test } from "vitest";
import { z } from "zod";
import { folder } from "../support/folder";
import { moduleArgs, start } from "../support/process";

const [TEAM, GUESTS] = [61_000, 61_009];
const ROOT = { uid: 0, gid: 0, groups: [] };
const ANN = { uid: 61_001, gid: 61_001, groups: [TEAM] };
const BOB = { uid: 61_002, gid: 61_002, groups: [TEAM] };
const GUEST = { uid: 61_003, gid: GUESTS, groups: [] };
const ANNS_FRIEND = { uid: 61_004, gid: ANN.gid, groups: [] };

const INCREMENT = "await settings.transact((draft) => draft.count++);";
const DIE_SAVING = 'await settings.transact(() => process.kill(process.pid, "SIGKILL"));';

beforeAll(() => {
  if (process.getuid?.() !== 0) throw new Error("these tests switch users and mount files: run them as root");
});

function own(path, [uid, gid, mode]) {
  chownSync(path, uid, gid);
  chmodSync(path, mode);
}

const setfacl = (...args) => execFileSync("setfacl", args);
const getfacl = (path) => execFileSync("getfacl", ["-cnp", path], { encoding: "utf8" });
const mayRead = ({ uid, gid }, path) => spawnSync("cat", [path], { uid, gid }).status === 0;

function setUp(folderRights, fileRights) {
  const { root, path, read, write } = folder({ "s.json": '{"count": 0}' });
  own(root, folderRights);
  own(path("s.json"), fileRights);
  /** `prepare` is a shell command for a mount namespace of the program's own. */
  const run = ({ uid, gid, groups }, code, prepare) => {
    // The imports come first, because the other users may be unable to read the project.
    const args = moduleArgs(`
      import { openSettings } from "conftree";
      import { settingsFile } from "conftree/node";
      import { z } from "zod";
      process.setgroups([${groups}]); process.setgid(${gid}); process.setuid(${uid}); process.umask(0o077);
      const schema = { count: z.int().default(0) };
      const open = (more) => openSettings({ schema, storage: settingsFile({ path: "${path("s.json")}" }), ...more });
      const settings = await open();
      try { ${code} } catch (error) { console.log(error.issues[0].code, error.issues[0].message); }`);
    if (!prepare) return start(process.execPath, args).done;
    return start("unshare", [
      "--mount",
      "sh",
      "-c",
      `${prepare} && exec "$@"`,
      "sh",
      process.execPath,
      ...args,
    ]).done;
  };
  const save = async (user, code = INCREMENT, prepare = "") =>
    expect(await run(user, code, prepare)).toEqual({ code: 0, stdout: "", stderr: "" });
  const count = () => JSON.parse(read("s.json")).count;
  return { root, path, write, file: path("s.json"), run, save, count };
}

const shared = () => setUp([0, TEAM, 0o775], [ANN.uid, TEAM, 0o660]);
const anns = (mode, gid = ANN.gid) => setUp([ANN.uid, ANN.gid, 0o755], [ANN.uid, gid, mode]);

describe("two users", () => {
  test("who each transact 100 increments count to 200", async () => {
    const { save, count, file } = shared();
    await Promise.all([ANN, BOB].map((user) => save(user, `for (let n = 0; n < 100; n++) ${INCREMENT}`)));
    expect([count(), statSync(file).gid, statSync(file).mode & 0o777]).toEqual([200, TEAM, 0o660]);
  });

  test.each([
    ["a member of the group", BOB, shared],
    ["root", ROOT, () => setUp([ANN.uid, ANN.gid, 0o700], [ANN.uid, ANN.gid, 0o600])],
    ["root in a folder like /tmp", ROOT, () => setUp([0, 0, 0o1777], [ANN.uid, ANN.gid, 0o600])],
  ])("the lock of %s, killed while saving, is taken over", async (_, killed, make) => {
    const { run, save, count, root } = make();
    await run(killed, DIE_SAVING);
    expect(readdirSync(root)).toContain("s.json.lock");
    await save(ANN);
    expect([count(), readdirSync(root)]).toEqual([1, ["s.json"]]);
  });

  test("a lock that was never shared is moved aside once its lease has ended", async () => {
    const { save, count, root, path, write } = anns(0o600);
    const ends = Date.now() + 1500;
    write(`s.json.lock/${ends}-root`, "");
    chmodSync(path("s.json.lock"), 0o755);
    await save(ANN, `${INCREMENT} if (Date.now() < ${ends}) console.log("too early");`);
    expect([count(), readdirSync(root).sort()]).toEqual([1, ["s.json", expect.stringMatching(/\.stale$/)]]);
  });

  test("an empty lock that was never shared is removed", async () => {
    const { save, count, root, path } = anns(0o600);
    mkdirSync(path("s.json.lock"), 0o700);
    await save(ANN);
    expect([count(), readdirSync(root)]).toEqual([1, ["s.json"]]);
  });

  test("another user's private backup does not stop a migration", async () => {
    const { save, root, write } = shared();
    own(write("s.json.v1.bak", "{}"), [BOB.uid, BOB.gid, 0o600]);
    await save(ANN, "await open({ migrations: { 2: () => {} } });");
    expect(readdirSync(root).sort()).toEqual(["s.json", "s.json.v1.2.bak", "s.json.v1.bak"]);
  });

  test.each([false, true])("a folder that cannot be written is an error (lock left: %s)", async (left) => {
    const { run, write } = setUp([0, 0, 0o755], [ANN.uid, ANN.gid, 0o600]);
    if (left) write("s.json.lock/0-root", "");
    expect((await run(ANN, INCREMENT)).stdout).toBe("io cannot be written: permission denied (EACCES)\n");
  });
});

describe("a save never widens access", () => {
  const hide = (tool) => `mount --bind /dev/null "$(command -v ${tool})"`;

  test.each([
    ["with getfacl", ""],
    ["with only cp", hide("getfacl")],
  ])("a file's list stays, %s", async (_, prepare) => {
    const { save, file } = anns(0o644);
    setfacl("-m", `g:${GUESTS}:-,u:${BOB.uid}:rw`, file);
    const list = getfacl(file);
    await save(ANN, INCREMENT, prepare);
    expect([getfacl(file), mayRead(GUEST, file)]).toEqual([list, false]);
  });

  test("where no tool is at hand, the mode stays", async () => {
    const { save, file, count } = anns(0o640);
    await save(ANN, INCREMENT, `${hide("getfacl")} && ${hide("cp")}`);
    expect([count(), statSync(file).mode & 0o777]).toEqual([1, 0o640]);
  });

  test("where the list cannot be copied, the save fails", async () => {
    const { run, file, count } = anns(0o644);
    setfacl("-m", `g:${GUESTS}:-`, file);
    const { stdout } = await run(ANN, INCREMENT, hide("setfacl"));
    expect([stdout, count()]).toEqual([expect.stringMatching(/^io .*access control list/), 0]);
  });

  test("the folder's default list does not reach a file that was without it", async () => {
    const { save, file, root } = anns(0o640);
    setfacl("-d", "-m", `g:${GUESTS}:rwx`, root);
    const list = getfacl(file);
    await save(ANN);
    expect([getfacl(file), mayRead(GUEST, file)]).toEqual([list, false]);
  });

  test("the rights of a group that cannot be kept do not pass to another", async () => {
    const { save, file } = anns(0o640, GUESTS);
    await save(ANN);
    expect([mayRead(ANNS_FRIEND, file), statSync(file).mode & 0o777]).toEqual([false, 0o600]);
  });

  test("a denied group that cannot be kept stays denied", async () => {
    const { save, file } = anns(0o604, GUESTS);
    await save(ANN);
    expect(mayRead(GUEST, file)).toBe(false);
  });

  test("with a list, an owner and a group that cannot be kept keep their rights by name", async () => {
    const { save, file, root, count } = anns(0o640, GUESTS);
    setfacl("-m", `u:${BOB.uid}:rwx`, root, file);
    await save(BOB);
    await save(ANN);
    expect([count(), mayRead(GUEST, file), mayRead(ANNS_FRIEND, file)]).toEqual([2, true, false]);
  });

  test("a shared lock is closed to a group that may not write the folder", async () => {
    const { run, file, root, path } = anns(0o600);
    setfacl("-m", `u:${BOB.uid}:rwx`, root, file);
    await run(ANN, DIE_SAVING);
    const mayWrite = ({ uid, gid }) =>
      spawnSync("test", ["-w", path("s.json.lock")], { uid, gid }).status === 0;
    expect([mayWrite(BOB), mayWrite(ANNS_FRIEND)]).toEqual([true, false]);
  });
});

test("a file that is a mount point is left alone, and the error says to mount its folder", async () => {
  const { run, file, root, count } = anns(0o600);
  const { stdout } = await run(ROOT, INCREMENT, `mount --bind ${file} ${file}`);
  expect(stdout).toMatch(/^io .*mount point.*mount its folder instead/);
  expect([count(), readdirSync(root)]).toEqual([0, ["s.json"]]);
});

describe("under sudo", () => {
  const ownerOf = (path) => [statSync(path).uid, statSync(path).gid];

  test("a first save gives the file and its new folders to the owner of the folder above", async () => {
    const { root, path } = folder();
    own(root, [ANN.uid, ANN.gid, 0o755]);
    const storage = settingsFile({ path: path("config/app/s.json") });
    const settings = await openSettings({ schema: { count: z.int().default(0) }, storage });
    await settings.transact((draft) => draft.count++);
    for (const name of ["config", "config/app", "config/app/s.json"])
      expect(ownerOf(path(name))).toEqual([ANN.uid, ANN.gid]);
    expect(mayRead(ANN, storage.path)).toBe(true);
    expect(mayRead(BOB, storage.path)).toBe(false);
  });

  test.each([
    ["a user's", ANN],
    ["root's", ROOT],
  ])("the backup of %s file in a user's folder has that file's owner", async (_, { uid, gid }) => {
    const { root, path } = folder({ "s.json": '{"count": 0}' });
    own(root, [ANN.uid, ANN.gid, 0o755]);
    own(path("s.json"), [uid, gid, 0o600]);
    await openSettings({
      schema: { count: z.int() },
      storage: settingsFile({ path: path("s.json") }),
      version: 2,
    });
    expect(ownerOf(path("s.json.v1.bak"))).toEqual([uid, gid]);
  });
});
