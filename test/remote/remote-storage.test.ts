import { ConfigError, openSettings, remote } from "conftree";
import { describe, expect, onTestFinished, test } from "vitest";
import { z } from "zod";
import { schema, storageContract } from "../settings/contract";
import { reports } from "../support/problems";
import { refusalOf } from "./server";
import { down, never, service } from "./service";

describe.each([
  ["polled", () => ({ interval: 10 })],
  ["with watch and wasWritten", ({ watch, wasWritten }) => ({ watch, wasWritten })],
])("a storage of one's own, %s", (_, options) => {
  storageContract(() => {
    const ours = service();
    return { storage: () => ours.storage(options(ours)), stored: () => ours.data, store: ours.put };
  });
});

/** `fault` stands in for the first write. */
async function setUp(canAsk, fault, timeout = 100) {
  const ours = service({ $version: 1, launches: 0 });
  ours.write = (write) => {
    ours.write = ours.apply;
    return fault(ours, write);
  };
  const { errors, handlers } = reports();
  const storage = ours.storage({ timeout, wasWritten: canAsk ? ours.wasWritten : undefined });
  const settings = await openSettings({ schema, storage, ...handlers });
  onTestFinished(() => settings.close().catch(() => {}));
  return { ours, settings, errors, increment: () => settings.transact((draft) => void draft.launches++) };
}

const anotherAddsTen = (ours) => ours.put({ ...ours.data, launches: ours.data.launches + 10 });

const FAULTS = {
  "is lost on its way": down,
  "is never answered": never,
  "is stored, and its answer lost": (ours, write) => ours.apply(write) && down(),
  "is stored, its answer lost, and another follows": (ours, write) => {
    ours.apply(write);
    anotherAddsTen(ours);
    return down();
  },
  "is lost, and another comes first": (ours) => {
    anotherAddsTen(ours);
    return down();
  },
  "arrives late, just before its second sending": (ours, first) => {
    ours.write = (second) => ours.apply(first) && ours.apply(second);
    return down();
  },
  "meets a conflict": (ours, write) => {
    anotherAddsTen(ours);
    return ours.apply(write);
  },
  "meets a conflict, and the next read fails": (ours) => {
    anotherAddsTen(ours);
    failNextRead(ours);
    return false;
  },
  "is stored, and the next read fails": (ours, write) => {
    failNextRead(ours);
    return ours.apply(write);
  },
};

function failNextRead(ours) {
  ours.read = () => {
    ours.read = ours.look;
    return down();
  };
}

const KNOWN = [
  ["is lost on its way", 1],
  ["is never answered", 1],
  ["meets a conflict", 11],
  ["meets a conflict, and the next read fails", 11],
  ["is stored, and the next read fails", 1],
];
/** The total with `wasWritten`, and without it. */
const DOUBTFUL = [
  ["is stored, and its answer lost", 1, 1],
  ["is stored, its answer lost, and another follows", 11, 11],
  ["is lost, and another comes first", 11, 10],
  ["arrives late, just before its second sending", 1, 1],
];

test.each([...KNOWN, ...DOUBTFUL])("with wasWritten, a write that %s counts once", async (fault, total) => {
  const { ours, settings, increment } = await setUp(true, FAULTS[fault]);
  await increment();
  expect([ours.data.launches, settings.get("launches"), ours.ids.length]).toEqual([total, total, 1]);
});

test.each(KNOWN)("without wasWritten, a write that %s counts once", async (fault, total) => {
  const { ours, settings, increment } = await setUp(false, FAULTS[fault]);
  await increment();
  expect([ours.data.launches, settings.get("launches"), ours.ids.length]).toEqual([total, total, 1]);
});

test.each(DOUBTFUL)("without wasWritten, a write that %s is of unknown outcome", async (fault, _, total) => {
  const { ours, settings, increment } = await setUp(false, FAULTS[fault]);
  await expect(increment()).rejects.toMatchObject({ issues: [{ code: "unknown_outcome" }] });
  await settings.flush();
  await settings.reload();
  expect([ours.data.launches, settings.get("launches")]).toEqual([total, total]);
});

test("a set of unknown outcome is reported, and then shows what is stored", async () => {
  const { ours, settings, errors } = await setUp(false, FAULTS["is lost, and another comes first"]);
  settings.set(["launches"], 5);
  await settings.flush().catch(() => {});
  await settings.flush();
  expect(errors).toEqual([expect.stringContaining("the write may or may not have been applied")]);
  expect([ours.data.launches, settings.get("launches")]).toEqual([10, 10]);
});

test("a set that was stored before a long outage is not sent again over a later write", async () => {
  const { ours, settings } = await setUp(
    true,
    (own, write) => {
      own.read = down;
      return own.apply(write) && down();
    },
    10,
  );
  settings.set(["launches"], 5);
  await expect(settings.flush()).rejects.toMatchObject({ issues: [{ code: "unknown_outcome" }] });
  anotherAddsTen(ours);
  ours.read = ours.look;
  await settings.flush();
  expect([ours.data.launches, settings.get("launches")]).toEqual([15, 15]);
});

test("a write that forgets to return is an error, and is not made again", async () => {
  const { ours, increment } = await setUp(false, (own, write) => void own.apply(write));
  expect(await refusalOf(increment())).toEqual(["ours  write must return true or false"]);
  expect(ours.data.launches).toBe(1);
});

test("nothing is written over data that has no revision", async () => {
  const { ours, increment } = await setUp(false, (own, write) => own.apply(write));
  ours.revision = undefined;
  expect(await refusalOf(increment())).toEqual([expect.stringContaining("read must return a revision")]);
  expect(ours.ids).toEqual([]);
});

test("a remote without write is no storage", async () => {
  const storage = service().source({ write: undefined });
  expect(await refusalOf((async () => openSettings({ schema, storage }))())).toEqual([
    expect.stringMatching(/^options.storage: /),
  ]);
});

describe("a write that is given up", () => {
  const keys = { a: z.int().default(0), b: z.string().default("") };

  test("fails the flush that waits for it, although a save in the background met the error", async () => {
    let row = { data: null, revision: 0 };
    const write = async () => {
      row = { data: { b: "another's" }, revision: row.revision + 1 };
      throw new Error("no answer");
    };
    const storage = remote({ name: "kv", read: async () => row, write });
    const settings = await openSettings({ schema: keys, storage, onError() {} });
    settings.set(["a"], 5);
    await expect(settings.flush()).rejects.toMatchObject({ issues: [{ code: "unknown_outcome" }] });
    await settings.flush();
    expect(settings.snapshot()).toEqual({ a: 0, b: "another's" });
  });

  test("fails its own writer's flush, and not that of one who flushed before it was made", async () => {
    let row = { data: null, revision: 0 };
    const write = async ({ data }) => {
      if (data.b) throw new ConfigError([{ code: "unstorable", path: ["b"], message: "too long" }]);
      row = { data, revision: row.revision + 1 };
      return true;
    };
    const storage = remote({ name: "kv", read: async () => row, write });
    const settings = await openSettings({ schema: keys, storage, onError() {} });
    const flushes = [{ a: 1 }, { b: "x" }].map((data) => {
      settings.set([], data);
      return settings.flush();
    });
    expect((await Promise.allSettled(flushes)).map(({ status }) => status)).toEqual([
      "fulfilled",
      "rejected",
    ]);
    expect(row.data).toEqual({ $version: 1, a: 1 });
  });
});
