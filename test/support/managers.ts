import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll } from "vitest";
import { z } from "zod";
import { freePorts } from "./cluster";
import { until } from "./process";

export const schema = {
  db: {
    user: z.string().default("dev"),
    password: z.string().min(8).default("development"),
    port: z.int().default(1),
  },
};

/** A server on loopback for the tests of one file. Its program must be on the `PATH`, where `.ci/run` puts it. */
export function serverForFile(command, argsFor, { readyPath, headers = {} }) {
  const server = { url: "" };
  let stop = async () => {};
  beforeAll(async () => {
    const [port] = await freePorts(1);
    const home = mkdtempSync(join(tmpdir(), "conftree-"));
    const child = spawn(command, argsFor(port), {
      stdio: "ignore",
      env: { PATH: process.env.PATH, HOME: home },
    });
    const exit = new Promise((resolve) => child.on("close", resolve));
    stop = async () => {
      child.kill("SIGKILL");
      await exit;
      rmSync(home, { recursive: true });
    };
    await once(child, "spawn");
    server.url = `http://127.0.0.1:${port}`;
    await until(
      async () =>
        (await fetch(server.url + readyPath, { headers })).ok || Promise.reject(new Error("not ready")),
    );
  });
  afterAll(() => stop());
  return server;
}
