#!/usr/bin/env node
import { version } from "../../package.json";
import { ConfigError, messageOf } from "../data/errors";
import { printable } from "../data/path";
import { parseArguments } from "./arguments";
import { diff } from "./diff";
import { generate } from "./generate";
import { help } from "./help";
import { check, explain, flag, get } from "./inspect";
import { complain, say } from "./output";
import { print } from "./print";
import { loadSchema } from "./schema";
import { set } from "./set";

const HANDLERS = { check, print, get, explain, set, diff, flag, generate };

async function main(args: readonly string[]): Promise<number> {
  const { command, operands, options } = parseArguments(args);
  if (options.version) say([version]);
  else if (options.help) say(help(command));
  else if (!command) {
    say(help(), process.stderr);
    return 2;
  } else {
    const schema = options.schema === undefined ? {} : await loadSchema(options.schema);
    return (await HANDLERS[command]({ operands, options, ...schema })) ?? 0;
  }
  return 0;
}

function report(error: unknown): number {
  if (error instanceof ConfigError) complain(error.issues);
  else say([printable(messageOf(error))], process.stderr);
  if (!(error instanceof ConfigError) || error.issues.some(({ code }) => code !== "usage")) return 1;
  say(["See conftree --help."], process.stderr);
  return 2;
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
await Promise.all(
  streams.map((stream) => new Promise((written) => stream.write("", () => setImmediate(written)))),
);
// A schema's module may have left a timer running.
process.exit(code || Number(unwritable));
