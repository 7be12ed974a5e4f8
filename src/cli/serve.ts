// `conftree serve`: watched files and a store go in, and their flags go out over HTTP until a signal comes.

import type { Issue } from "../data/errors";
import { parsePath } from "../data/parse-path";
import { type Path, startsWith } from "../data/path";
import type { Call, Reply } from "../exchange/call";
import { listenerFor } from "../exchange/node";
import { createFlags } from "../flags/flags";
import { refusal } from "../ofrep/refusal";
import { Service } from "../ofrep/service";
import type { CategoryNode } from "../tree/category";
import { find } from "../tree/lookup";
import { someLeaf } from "../tree/traverse";
import { flagsIn } from "./find-flags";
import { HEALTH, healthOf } from "./health";
import { type Job, loadAll } from "./load";
import { report, warn } from "./output";
import { isLoopbackHost, type Serving, servingOf } from "./serve-options";
import { runServer } from "./server";

/** Without a token, a foreign page could read the flags by having its own name resolve to this machine. */
function refuseForeignHost(call: Call): Reply | undefined {
  if (isLoopbackHost(call.header("host"))) return undefined;
  return refusal({
    status: 403,
    errorDetails: "without a token, the Host must be localhost or a loopback address",
  });
}

/** Which flags are served, by `--include` and by a JSON Schema's secrets. */
function includeFor({ options, json }: Job, home: CategoryNode): (path: Path) => boolean {
  const tops = (options.include ?? [""]).map((text) => {
    const given = parsePath(text);
    // The path may also be written from the root, as for the other commands.
    return !find(home, given) && given[0] === home.name ? given.slice(1) : given;
  });
  for (const path of tops)
    if (!find(home, path)) warn({ code: "not_found", path, message: "--include names no flag so far" });
  // A JSON Schema's secrets are marked only on the leaves of the first load, and an edit can add more.
  const isSecret = (path: Path): boolean => {
    const variants = json && find(home, [...path, "variants"]);
    return !!variants && someLeaf(variants, (leaf) => json.isSecret(leaf.path));
  };
  return (path) => tops.some((top) => startsWith(path, top)) && !isSecret(path);
}

/** The flags of one schema, and all that answers for them. */
interface Served {
  answer(call: Call): Reply | Promise<Reply>;
  /** It also ends the event streams, whose clients then come back for the next one. */
  close(): Promise<void>;
}

async function servedFor(job: Job, serving: Serving): Promise<Served> {
  const config = await loadAll(job, job.operands, { watch: true });
  const ending = new AbortController();
  try {
    const home = flagsIn(config, job);
    const include = includeFor(job, home);
    const service = new Service(createFlags(home), {
      ...serving.service,
      include,
      signal: ending.signal,
      onError: report,
    });
    const isShown = ({ path }: Issue): boolean =>
      !job.options.include || (startsWith(path, home.path) && include(path.slice(home.depth).map(String)));
    const health = healthOf(config, serving, isShown);
    return {
      answer: (call) => (call.path === HEALTH ? health(call) : service.answer(call)),
      close() {
        ending.abort();
        return config.close();
      },
    };
  } catch (error) {
    await config.close();
    throw error;
  }
}

export async function serve(job: Job): Promise<void> {
  const serving = servingOf(job.options);
  const guard = (call: Call): Reply | undefined =>
    serving.service.token ? undefined : refuseForeignHost(call);
  await runServer(job, {
    ...serving,
    addressOptions: "--port or --host",
    open: (typed) => servedFor(typed, serving),
    listenerFor: (current) => listenerFor((call) => guard(call) ?? current().answer(call)),
    greeting: (address) => `serving flags at ${address}`,
  });
}
