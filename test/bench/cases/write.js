import { enablePatches, produceWithPatches } from "immer";
import { onPatch, types } from "mobx-state-tree";
import { z } from "zod";
import { faster, race, row, time, within } from "../measure.js";
import { nested, sample } from "../sample.js";

const { data, paths, load } = sample();
let next = 1000;
let heard = 0;
/** Every write is a change, and the answer is how many were heard of. */
function counted(work) {
  heard = 0;
  work();
  return heard;
}

function listenedTo(store) {
  store.subscribe((changes) => {
    heard += changes.length;
  });
  return store;
}

const ours = () => z.int().min(0).default(0);
const theirs = () => types.refinement(types.integer, (value) => value >= 0);
const [oneOfOurs, oneOfTheirs] = [ours(), theirs()];

for (const [sharing, schemaOf, typeOf] of [
  ["a schema for each leaf", ours, theirs],
  ["one schema for all leaves", () => oneOfOurs, () => oneOfTheirs],
]) {
  const store = listenedTo(sample(1000, schemaOf).load());
  const model = nested(1000, typeOf, types.model)
    .actions((self) => ({
      put(path, value) {
        self[path[0]][path[1]][path[2]] = value;
      },
    }))
    .create(data);
  onPatch(model, () => heard++);
  const sets = race(
    {
      conftree: () =>
        counted(() => {
          for (const path of paths) store.set(path, next++);
        }),
      "mobx-state-tree": () =>
        counted(() => {
          for (const path of paths) model.put(path, next++);
        }),
    },
    1000,
  );
  faster(`validated \`set\`, one listener, ${sharing}`, sets, "mobx-state-tree", 10);
}

const schemas = paths.map(ours);
const { zod } = race(
  { zod: () => schemas.filter((schema) => schema.safeParse(next++).success).length },
  1000,
);
row("for scale: zod's `safeParse` alone, a schema for each leaf", "", time(zod), "");

const store = listenedTo(load());
enablePatches();
let state = structuredClone(data);
const recipe = (path) => (draft) => {
  draft[path[0]][path[1]][path[2]] = next++;
};
const updates = race(
  {
    conftree: () =>
      counted(() => {
        for (const path of paths) store.update(recipe(path));
      }),
    "immer's `produceWithPatches`": () =>
      counted(() => {
        for (const path of paths) {
          const [result, patches] = produceWithPatches(state, recipe(path));
          state = result;
          heard += patches.length;
        }
      }),
  },
  1000,
);
within("`update` of one leaf", updates, "immer's `produceWithPatches`", 2);
