// `conftree ui`: the console on loopback, for whoever has the address that it prints.

import { randomBytes } from "node:crypto";
import { admin } from "../admin/admin";
import { fail } from "../data/errors";
import { parsePath } from "../data/parse-path";
import type { Path } from "../data/path";
import { nodeListener } from "../exchange/node-listener";
import { isSame } from "../ofrep/tokens";
import { wholeNumber } from "./arguments";
import type { Job } from "./load";
import { say } from "./output";
import { isLoopbackHost } from "./serve-options";
import { runServer } from "./server";
import { actorOf } from "./storage";
import { settingsFor } from "./ui-settings";

const WITHOUT_FILES =
  "showing only what is stored, and defaults; to see what the instances do, also name their files, or give --config";

export async function ui(job: Job): Promise<void> {
  const { options, operands, storage } = job;
  if (!storage && operands.length !== 1)
    fail("usage", "expected: conftree ui <file>, or conftree ui [files] --store <url>");
  const port = wholeNumber("port", options.port ?? "0", 65_535);
  const flags = options.flags === undefined ? undefined : parsePath(options.flags);
  // To settings `$extends` is a key like any other, so no plan would see what a change of it does.
  const operator = {
    actor: actorOf(options) ?? "operator",
    canWrite: (path: Path) => !path.includes("$extends"),
  };
  // It stays in the address and is no cookie, since browsers send those to every port of a host.
  const token = randomBytes(24).toString("hex");
  const authorize = ({ url }: Request): typeof operator | undefined =>
    isSame(new URL(url).searchParams.get("token") ?? "", token) ? operator : undefined;

  if (!operands.length && options.config === undefined && options.name === undefined)
    say([WITHOUT_FILES], process.stderr);
  await runServer(job, {
    host: "127.0.0.1",
    port,
    addressOptions: "--port",
    async open(typed) {
      const settings = await settingsFor(typed, flags);
      return { handle: admin(settings, { authorize, flags }), close: () => settings.close() };
    },
    listenerFor: (current) =>
      nodeListener(async (request) =>
        // A foreign page can have its own name resolve to this machine.
        isLoopbackHost(request.headers.get("host"))
          ? current().handle(request)
          : new Response(null, { status: 403 }),
      ),
    greeting: (address) => `${address}/?token=${token}`,
  });
}
