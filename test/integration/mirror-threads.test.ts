import { expect, test } from "vitest";
import { startNode } from "../support/process";

const START = `
  import { Worker } from "node:worker_threads";
  import { createStore, share, values } from "conftree";
  import { mirror } from "conftree/client";
  const store = createStore({ sources: [values({ size: 12 })] });
  const thread = (code) => new Worker('import { parentPort } from "node:worker_threads";' + code, { eval: true });
  const { port1, port2 } = new MessageChannel();
`;
const run = (code) => startNode(START + code).done;
const printing = (stdout) => ({ code: 0, stdout, stderr: "" });

test("a thread writes through its mirror, and ends once it has closed that", async () => {
  const inThread = `
    import { mirror } from "conftree/client";
    const view = await mirror(parentPort);
    await view.set(["size"], view.get("size") + 1);
    view.close();`;
  const outcome = await run(`
    const worker = thread(${JSON.stringify(inThread)});
    share(store, worker, { write: true });
    worker.on("exit", () => console.log(store.get("size")));`);
  expect(outcome).toEqual(printing("13\n"));
});

test("a mirror hears that its owner's thread was terminated", async () => {
  const inThread = `import { createStore, share } from "conftree"; share(createStore({}), parentPort);`;
  const outcome = await run(`
    const worker = thread(${JSON.stringify(inThread)});
    const view = await mirror(worker);
    worker.terminate();
    console.log((await view.closed).message);`);
  expect(outcome).toEqual(printing("the owner has gone: its port is closed\n"));
});

test.each([
  ["the share is stopped", "stop()"],
  ["the store is closed", "await store.close()"],
  ["the mirror and then the store are closed", "view.close(); setTimeout(() => store.close(), 20)"],
  ["the ports are unreferenced", "port1.unref(); port2.unref()"],
])("a process ends once %s", async (_, end) => {
  const outcome = await run(`const stop = share(store, port1); const view = await mirror(port2); ${end};`);
  expect(outcome).toEqual(printing(""));
});

test("a mirror of a port that closed long ago rejects, and does not let the process end without a word", async () => {
  const outcome = await run(`
    port1.close();
    await new Promise((closed) => port2.on("close", closed).on("message", () => {}));
    await mirror(port2, { timeout: 50 }).catch((error) => console.log(error.issues[0].code));`);
  expect(outcome).toEqual(printing("io\n"));
});

test("the client and the hooks load neither zod nor immer", async () => {
  const code = `
    const require = (await import("node:module")).createRequire(process.cwd() + "/");
    for (const name of ["conftree/client", "conftree/react"]) require(name);
    console.log(Object.keys(require.cache).filter((file) => /node_modules.(zod|immer)/.test(file)));`;
  expect(await startNode(code).done).toEqual(printing("[]\n"));
});
