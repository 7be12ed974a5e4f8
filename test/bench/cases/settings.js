import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import Conf from "conf";
import { openSettings } from "conftree";
import { settingsFile } from "conftree/node";
import { dump } from "js-yaml";
import { z } from "zod";
import { row, takeTurns, time, timed, within } from "../measure.js";
import { folder, sample, write } from "../sample.js";

let next = 1000;

{
  const { data, schema, paths, load } = sample(300);
  const store = load();
  const settings = await openSettings({
    schema,
    storage: settingsFile({ path: write("settings.yaml", dump(data)) }),
  });
  const scopes = {
    user: settingsFile({ path: write("user.yaml", dump(data)) }),
    project: settingsFile({ path: write("project.yaml", dump({ section0: data.section0 })) }),
  };
  const scoped = await openSettings({ schema, scopes });
  // Not `timed`, whose `await` would let the save begin.
  const burst = (tree) => {
    const start = performance.now();
    for (const path of paths) tree.set(path, next++);
    return (performance.now() - start) * 1e6;
  };
  const times = await takeTurns(
    {
      async conftree() {
        const nanoseconds = burst(settings);
        await settings.flush();
        return nanoseconds / paths.length;
      },
      async scopes() {
        const nanoseconds = burst(scoped);
        await scoped.flush();
        return nanoseconds / paths.length;
      },
      "a store": async () => burst(store) / paths.length,
      save: () => timed(() => settings.transact((draft) => draft.section0.group0.key0++)),
    },
    101,
  );
  within("`set` on file settings: 300 leaves, YAML", times, "a store", 3);
  row("the same `set` with two scopes", time(times.scopes), "", "");
  row("one save of those, until it is on the disk", time(times.save), "", "");
}

{
  const entry = (n) => ({
    path: `/home/user/projects/shop/src/module-${n}.ts`,
    line: n,
    pinned: n % 7 === 0,
    opened: "2027-03-01T10:00:00Z",
  });
  const data = {
    launches: 0,
    recent: Object.fromEntries(Array.from({ length: 15_000 }, (_, n) => [`file${n}`, entry(n)])),
  };
  const text = JSON.stringify(data, undefined, 2);
  const file = z.object({ path: z.string(), line: z.int(), pinned: z.boolean(), opened: z.string() });
  const schema = { launches: z.int().default(0), recent: z.record(z.string(), file).default({}) };
  const path = write("large.json", text);
  const settings = await openSettings({ schema, storage: settingsFile({ path }) });
  write("conf.json", text);
  const conf = new Conf({ cwd: folder, configName: "conf" });
  const size = `${(text.length / 1e6).toFixed(1)} MB`;
  // The numbers differ in length, so that all that follows them moves.
  const number = () => (next++ % 2 ? next : next * 1000);
  for (const [where, key, target] of [
    ["", ["launches"], 0.7],
    [", inside its one large record", ["recent", "file7500", "line"], 1],
  ]) {
    const times = await takeTurns({
      conftree: () =>
        timed(() => {
          settings.set(key, number());
          return settings.flush();
        }),
      conf: () => timed(() => conf.set(key.join("."), number())),
    });
    assert.equal(
      key.reduce((part, name) => part[name], JSON.parse(readFileSync(path, "utf8"))),
      settings.get(...key),
    );
    within(`save one number in a ${size} JSON file${where}`, times, "conf", target);
  }
  const others = {
    "the same by `transact`": () => settings.transact((draft) => draft.recent.file7500.line++),
    "add an entry to that record": () => {
      settings.set(["recent", `new${next++}`], entry(0));
      return settings.flush();
    },
  };
  for (const [work, save] of Object.entries(others)) {
    const contenders = {
      conftree: () => timed(save),
      conf: () => timed(() => conf.set("launches", number())),
    };
    within(work, await takeTurns(contenders, 5), "conf");
  }
}
