import { parseArgs } from "node:util";
import { fail } from "../data/errors";
import { quote } from "../data/path";
import { suggestion } from "../data/suggest";
import { COMMANDS, type CommandName, OPTIONS, takesOption } from "./help";

export type Options = {
  readonly [Name in keyof typeof OPTIONS]?: (typeof OPTIONS)[Name]["type"] extends "string"
    ? string
    : boolean;
};

export interface Invocation {
  readonly command: CommandName | undefined;
  readonly operands: readonly string[];
  readonly options: Options;
}

export function parseArguments(args: readonly string[]): Invocation {
  // Not strict, so that the errors are in our words and `-1` can be a value.
  const { values, tokens } = parseArgs({ args: [...args], options: OPTIONS, strict: false, tokens: true });
  const positions = new Set<number>();
  const given: string[] = [];
  for (const token of tokens) {
    if (token.kind === "positional" || /^-\.?\d/.test(args[token.index] as string))
      positions.add(token.index);
    else if (token.kind === "option") {
      const { name, rawName, value } = token;
      if (!Object.hasOwn(OPTIONS, name)) {
        fail(
          "usage",
          `unknown option ${rawName}${suggestion(
            name,
            Object.keys(OPTIONS).map((known) => `--${known}`),
            "--",
          )}`,
        );
      }
      const needsValue = OPTIONS[name as keyof Options].type === "string";
      if (needsValue !== (value !== undefined))
        fail("usage", `${rawName} ${needsValue ? "needs a" : "takes no"} value`);
      given.push(name);
    }
  }
  const [name, ...operands] = Array.from(positions, (index) => args[index] as string);
  const options = Object.fromEntries(given.map((option) => [option, values[option]])) as Options;
  if (name === undefined) return { command: name, operands, options };
  if (!Object.hasOwn(COMMANDS, name))
    fail("usage", `unknown command ${quote(name)}${suggestion(name, Object.keys(COMMANDS))}`);
  const command = name as CommandName;
  const { usage } = COMMANDS[command];
  const required = usage.split("<").length - 1;
  if (!options.help && (operands.length < required || (operands.length > required && !usage.includes("[")))) {
    fail("usage", `expected: conftree ${command} ${usage}`);
  }
  for (const option of given)
    if (!takesOption(command, option)) fail("usage", `${command} does not take --${option}`);
  return { command, operands, options };
}
