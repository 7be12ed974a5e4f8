import { join } from "node:path";
import { expect } from "vitest";
import { folder } from "../../support/folder";
import { ROOT, start, until } from "../../support/process";
import { CLI } from "../cli/run";
import { clientsOf, NEVER } from "../postgres-clients";

export const [OLDER, NEWER] = ["1.9.0", "1.10.0"];

/** A store, with `service` to start a process on it, and the command with nothing but its address. */
export function processesOn(server, { url = server.url, interval = NEVER, ...options } = {}) {
  const clients = clientsOf(server, { url, ...options });
  const storage = clients.source();
  const place = folder();
  const command = (line, ...more) =>
    start(process.execPath, [CLI, "--store", `${url}?name=${clients.name}`, ...line.split(" "), ...more], {
      cwd: place.root,
    });
  const listed = async () => (await storage.instances()).map(({ name }) => name);
  async function service(name, release) {
    const running = start(process.execPath, [
      join(ROOT, "test/integration/fleet/service.js"),
      url,
      clients.name,
      name,
      release,
      interval,
    ]);
    await running.says(/\n/);
    await until(async () => expect(await listed()).toContain(name));
    return { ...running, values: () => JSON.parse(running.output.stdout.trim().split("\n").at(-1)) };
  }
  const both = () => Promise.all([service("web-1", OLDER), service("web-2", NEWER)]);
  return {
    ...clients,
    ...place,
    storage,
    command,
    run: (...args) => command(...args).done,
    listed,
    service,
    both,
  };
}
