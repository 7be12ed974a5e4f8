import { expect, test } from "vitest";
import { ROOT, start } from "../../support/process";

/** Runs a program that can collect garbage, and gives what it prints. */
async function printedBy(body) {
  const program = `
    import { createStore, defineTree, overrides, values } from "conftree";
    import * as z from "zod";
    const collect = async () => {
      await new Promise(setImmediate);
      gc();
      return process.memoryUsage().heapUsed;
    };
    ${body}`;
  const args = ["--expose-gc", "--input-type=module", "--eval", program];
  const { stdout, stderr } = await start(process.execPath, args, { cwd: ROOT }).done;
  expect(stderr).toBe("");
  return JSON.parse(stdout);
}

test("a node that only inherits lives while it is listened to, and no longer", async () => {
  const printed = await printedBy(`
    const editor = { wrap: z.boolean().default(false) };
    const tree = defineTree({ editor, languages: overrides({ editor }) });
    let heard = 0;
    const weak = (name) => new WeakRef(tree.leaf("languages", name, "editor", "wrap"));
    const [listened, unheard, left] = ["a", "b", "c"].map(weak);
    listened.deref().subscribe(() => heard++);
    left.deref().subscribe(() => heard++)();
    await collect();
    tree.set(["editor", "wrap"], true);
    console.log(JSON.stringify({ heard, unheard: !!unheard.deref(), left: !!left.deref() }));`);
  expect(printed).toEqual({ heard: 1, unheard: false, left: false });
});

test("10,000 entries take no more memory over 100 keys than over 2", async () => {
  const [few, many] = await printedBy(`
    const named = (count, make) => Object.fromEntries(Array.from({ length: count }, (_, at) => ["k" + at, make(at)]));
    const kept = [];
    async function bytesOver(keys) {
      const limits = z.object(named(keys, () => z.int().default(0))).refine(({ k0 }) => k0 >= 0);
      const data = { limits: named(keys, () => 1), tenants: named(10000, (at) => ({ limits: { k0: at } })) };
      const before = await collect();
      const store = createStore({ schema: { limits, tenants: overrides({ limits }) }, sources: [values(data)] });
      kept.push(store, data);
      store.subscribe(() => {});
      store.set(["limits", "k1"], 2);
      for (const name in data.tenants) store.get("tenants", name, "limits", "k1");
      return (await collect()) - before;
    }
    console.log(JSON.stringify([await bytesOver(2), await bytesOver(100)]));`);
  expect(many).toBeLessThan(few * 1.1);
});
