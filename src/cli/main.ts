#!/usr/bin/env node
import { version } from "../../package.json";
import { ConfigError, messageOf } from "../tree/errors";
import { printable } from "../tree/path";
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
    const schema = options.schema === undefined ? undefined : await loadSchema(options.schema);
    return (await HANDLERS[command]({ operands, options, schema })) ?? 0;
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

for (const stream of [process.stdout, process.stderr]) {
  // A reader such as `head` that has seen enough is no problem.
  stream.on("error", (error) =>
    process.exit(error.code === "EPIPE" || stream === process.stderr ? undefined : report(error)),
  );
}

void main(process.argv.slice(2))
  .catch(report)
  .then((code) => {
    process.exitCode = code;
  });
