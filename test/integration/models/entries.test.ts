import { entries, openSettings, trackHistory, webStorage } from "conftree";
import fc from "fast-check";
import { expect, test } from "vitest";
import { z } from "zod";
import { reports } from "../../support/problems";
import { holds } from "../../support/seeded";

const nested = {
  teams: entries({
    size: z.int().default(0),
    room: { name: z.string().default("") },
    tags: entries(z.int()),
  }),
};
const key = fc.constantFrom("a", "b", "constructor");
const command = fc.oneof(
  fc.record({
    does: fc.constantFrom("add", "size", "room", "tag", "remove", "delete"),
    team: key,
    tag: key,
    value: fc.nat(3),
  }),
  fc.record({ does: fc.constantFrom("undo", "redo", "flush", "reload") }),
);
const BLANK = { size: 0, room: { name: "" }, tags: {} };

function changed(teams, { does, team, tag, value }) {
  const { [team]: _, ...others } = teams;
  if (does === "remove" || does === "delete") return others;
  const old = Object.hasOwn(teams, team) ? teams[team] : BLANK;
  const change = {
    size: { size: value },
    room: { room: { name: `${value}` } },
    tag: { tags: { ...old.tags, [tag]: value } },
  };
  return { ...others, [team]: { ...old, ...change[does] } };
}

const WRITES = {
  add: (tree, { team }) => tree.set(["teams", team], {}),
  size: (tree, { team, value }) => tree.set(["teams", team, "size"], value),
  room: (tree, { team, value }) => tree.set(["teams"], { [team]: { room: { name: `${value}` } } }),
  tag: (tree, { team, tag, value }) => tree.set(["teams", team, "tags", tag], value),
  remove: (tree, { team }) => tree.reset("teams", team),
  delete: (tree, { team }) => tree.update((draft) => delete draft.teams[team]),
};

test("entries agree with a plain object through writes, undo, saves and restarts", async () => {
  await holds(
    fc.asyncProperty(fc.array(command, { maxLength: 25, size: "max" }), async (commands) => {
      const items = new Map();
      const storage = {
        getItem: (name) => items.get(name) ?? null,
        setItem: (name, text) => items.set(name, text),
      };
      const { warnings, errors, handlers } = reports();
      const start = () =>
        openSettings({ schema: nested, storage: webStorage("k", { storage }), ...handlers });
      const settings = await start();
      // A history for each write tells whether it was a step.
      const history = trackHistory(settings);
      const [past, future] = [[], []];
      let teams = {};
      for (const next of commands) {
        if (next.does in WRITES) {
          const probe = trackHistory(settings);
          WRITES[next.does](settings, next);
          if (probe.canUndo) past.push(teams) && future.splice(0);
          probe.close();
          teams = changed(teams, next);
        } else if (next.does in history) {
          const [from, to] = next.does === "undo" ? [past, future] : [future, past];
          if (history[next.does]()) teams = to.push(teams) && from.pop();
        } else await settings[next.does]();
        expect(JSON.parse(JSON.stringify(settings.get("teams")))).toEqual(teams);
      }
      await settings.close();
      expect([settings.get("teams"), (await start()).get("teams"), warnings, errors]).toEqual([
        teams,
        teams,
        [],
        [],
      ]);
    }),
  );
});
