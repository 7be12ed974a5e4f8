#!/usr/bin/env node
// The `conftree` command. Arguments go in, and one handler runs. Its result goes to standard output and
// its issues to standard error. The exit code is 0 if all is fine, 1 for issues or differences, and
// 2 for wrong usage.

import { version } from "../../package.json";
import { ConfigError, type Issue, messageOf } from "../data/errors";
import { printable } from "../data/path";
import type { SettingsStorage } from "../settings/storage";
import { parseArguments } from "./arguments";
import { diff } from "./diff";
import { generate } from "./generate";
import { help } from "./help";
import { history, revert, rollback } from "./history";
import { explain, flag, get } from "./inspect";
import type { Job } from "./load";
import { beStrict, complain, say, stopIfWarned } from "./output";
import { print } from "./print";
import { askedProfiles } from "./profiles";
import { withPublishedSchema } from "./published";
import { loadSchema } from "./schema";
import { serve } from "./serve";
import { status } from "./status";
import { withStorage } from "./storage";
import { exportStore, importStore } from "./transfer";

const HANDLERS = {
  check: async (job: Job) => (await import("./check")).check(job),
  print,
  get,
  explain,
  // Only these need the editors.
  set: async (job: Job) => (await import("./set")).set(job),
  unset: async (job: Job) => (await import("./unset")).unset(job),
  history,
  revert,
  rollback,
  status,
  export: exportStore,
  import: importStore,
  diff,
  flag,
  serve,
  ui: async (job: Job) => (await import("./ui")).ui(job),
  generate,
  run: async (job: Job) => (await import("./run")).run(job),
  init: async (job: Job) => (await import("./init")).init(job),
};

/** These ask for a store's published schemas by themselves, if at all: after their own usage errors, or again and again. */
const SEE_TO_SCHEMAS = ["history", "revert", "rollback", "status", "serve", "ui"];

const EXIT = { fine: 0, issues: 1, wrongUsage: 2 };

/** An exit code, or the work that gives one once `--store` is closed. */
type Outcome = number | (() => Promise<number>);

async function main(args: readonly string[]): Promise<number> {
  const { command, operands, options, program } = parseArguments(args);
  if (options.version || options.help) {
    say(options.version ? [version] : help(command));
    return EXIT.fine;
  }
  if (!command) {
    say(help(), process.stderr);
    return EXIT.wrongUsage;
  }
  if (options.strict) beStrict();
  const app =
    options.config === undefined ? undefined : await (await import("./app")).loadApp(options.config);
  const schema = options.schema === undefined ? { schema: app?.schema } : await loadSchema(options.schema);
  const job: Job = { operands, options, program, app, ...schema };
  const handle = async (storage?: SettingsStorage): Promise<Outcome> => {
    const turnsOff = command === "set" && /\.enabled$/.test(operands[0] ?? "") && operands[1] === "false";
    const given = { ...job, profiles: askedProfiles(job), storage };
    const outcome = await HANDLERS[command](
      SEE_TO_SCHEMAS.includes(command) ? given : await withPublishedSchema(given, turnsOff),
    );
    stopIfWarned();
    return outcome ?? EXIT.fine;
  };
  const outcome = await (options.store === undefined ? handle() : withStorage(options.store, job, handle));
  return typeof outcome === "number" ? outcome : outcome();
}

/** A release is judged by its schema and the files at hand. What zod finds with a single value, no file would mend. */
function mayLackFiles({ code, zodCode }: Issue): boolean {
  return code === "incompatible" && (zodCode === undefined || zodCode === "invalid_union");
}

/** Prints an error, and returns its exit code. */
function report(error: unknown): number {
  if (!(error instanceof ConfigError)) {
    say([printable(messageOf(error))], process.stderr);
    return EXIT.issues;
  }
  complain(error.issues);
  if (error.issues.some(mayLackFiles))
    say(
      ["If the services' own files have what is missing, name them. --force saves anyway."],
      process.stderr,
    );
  if (error.issues.some(({ code }) => code !== "usage")) return EXIT.issues;
  say(["See conftree --help."], process.stderr);
  return EXIT.wrongUsage;
}

/** Resolves once all that was written has gone out, and any error in that has been heard of. */
function flush(stream: NodeJS.WriteStream): Promise<void> {
  return new Promise((written) => stream.write("", () => setImmediate(written)));
}

let unwritable = false;
const streams = [process.stdout, process.stderr];
for (const stream of streams) {
  stream.on("error", (error) => {
    // A reader such as `head` that has seen enough is no problem, and does not change the exit code.
    if (error.code === "EPIPE" || unwritable) return;
    unwritable = true;
    report(error);
  });
}

const code = await main(process.argv.slice(2)).catch(report);
await Promise.all(streams.map(flush));
// A schema's module may have left a timer running.
process.exit(code === EXIT.fine && unwritable ? EXIT.issues : code);
