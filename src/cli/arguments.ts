import { parseArgs } from "node:util";
import { LONGEST_NOTE } from "../../schemas/settings";
import { fail } from "../data/errors";
import { quote } from "../data/path";
import { suggestion } from "../data/suggest";
import { duration } from "../schema/units";
import { COMMANDS, type CommandName, OPTIONS, takesOption } from "./help";
import { isStoreUrl } from "./store-url";

/** The options that were given. */
export type Options = {
  readonly [Name in keyof typeof OPTIONS]?: (typeof OPTIONS)[Name]["type"] extends "string"
    ? (typeof OPTIONS)[Name] extends { multiple: true }
      ? readonly string[]
      : string
    : Name extends "partial"
      ? boolean | "secrets"
      : boolean;
};

/** What a command line asks for. */
export interface Invocation {
  readonly command: CommandName | undefined;
  readonly operands: readonly string[];
  readonly options: Options;
  /** For `run`: all after `--`. */
  readonly program: readonly string[];
}

/** The options of `set` and `unset` that need no `--store`. */
const FOR_FILES = ["dry-run", "replace", "all-uses"];
const NEGATIVE_NUMBER = /^-\.?\d/;

/** An option must be known, and have a value exactly if it takes one. `rawName` is as it was typed. */
function checkOption({ name, rawName, value }: { name: string; rawName: string; value?: string }): void {
  if (!Object.hasOwn(OPTIONS, name)) {
    const known = Object.keys(OPTIONS).map((option) => `--${option}`);
    fail("usage", `unknown option ${rawName}${suggestion(name, known, "--")}`);
  }
  const needsValue = OPTIONS[name as keyof Options].type === "string";
  if (needsValue && value === undefined) fail("usage", `${rawName} needs a value`);
  if (needsValue || value === undefined) return;
  if (name !== "partial") fail("usage", `${rawName} takes no value`);
  if (value !== "secrets") fail("usage", `expected --partial or --partial=secrets, got ${quote(value)}`);
}

/** Tells the options from the other words, among which is any negative number. */
function splitArguments(
  args: readonly string[],
): { words: string[] } & Pick<Invocation, "options" | "program"> {
  // Not strict, so that the errors are in our words and `-1` can be a value.
  const { values, tokens } = parseArgs({ args: [...args], options: OPTIONS, strict: false, tokens: true });
  // A set, because `-12` comes as the two tokens `-1` and `-2`.
  const wordIndexes = new Set<number>();
  const options: Record<string, unknown> = {};
  const words = (): string[] => Array.from(wordIndexes, (index) => args[index] as string);
  let program: string[] = [];
  for (const token of tokens) {
    if (token.kind === "option-terminator" && words()[0] === "run") {
      program = args.slice(token.index + 1);
      break;
    }
    if (token.kind === "positional" || NEGATIVE_NUMBER.test(args[token.index] as string)) {
      wordIndexes.add(token.index);
    } else if (token.kind === "option") {
      checkOption(token);
      options[token.name] = values[token.name];
    }
  }
  // Each option's type has been checked.
  return { words: words(), options: options as Options, program };
}

/** An option's text as a number. */
export function wholeNumber(option: string, text: string, most: number, least = 0): number {
  if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
  return fail("usage", `--${option} takes a whole number from ${least} to ${most}, not ${quote(text)}`);
}

/** The text of `--wait` in milliseconds. */
export function patienceFrom(text: string): number {
  return (
    duration().safeParse(text).data ??
    fail("usage", `--wait takes a duration such as 30s or 2m, not ${quote(text)}`)
  );
}

function commandNamed(name: string): CommandName {
  if (Object.hasOwn(COMMANDS, name)) return name as CommandName;
  return fail("usage", `unknown command ${quote(name)}${suggestion(name, Object.keys(COMMANDS))}`);
}

function editsFile(command: CommandName): boolean {
  return command === "set" || command === "unset";
}

/** In a command's usage, each `<operand>` is required, an `[operand]` is not, and `[files]` allows any number more. */
function checkOperands(
  command: CommandName,
  operands: readonly string[],
  { store }: Options,
  [program]: readonly string[],
): void {
  const { usage: usual } = COMMANDS[command];
  // With `--store`, the files of `set` and `unset` are only read.
  const usage = store !== undefined && editsFile(command) ? usual.replace("<file>", "[files]") : usual;
  const [own = "", afterDashes] = usage.split(" -- ");
  const least = own.split("<").length - 1;
  const most = usage.includes("[files]") ? Infinity : usage.split(" ").filter(Boolean).length;
  if (operands.length < least || operands.length > most || (afterDashes && !program))
    fail("usage", `expected: conftree ${command} ${usage}`.trim());
}

/** Taken for a file or a path, a URL would be quoted with its password. Only the value of `set` may be one. */
function refuseStrayUrl(words: readonly string[]): void {
  const isValue = (index: number): boolean => words[0] === "set" && index === 2;
  if (words.some((word, index) => isStoreUrl(word) && !isValue(index)))
    fail("usage", "a URL is no file or path; give a store's URL after --store");
}

function refuseForeignOptions(command: CommandName, options: Options): void {
  for (const option of Object.keys(options))
    if (!takesOption(command, option)) fail("usage", `${command} does not take --${option}`);
  if (editsFile(command) && options.store === undefined)
    for (const option of COMMANDS[command].options)
      if (option in options && !FOR_FILES.includes(option))
        fail("usage", `${command} does not take --${option} without --store`);
}

/** Each by itself and beside the others, before anything is read or saved. */
function checkOptionValues(options: Options): void {
  if (options["all-uses"] && options.store !== undefined)
    fail("usage", "--all-uses is for a YAML file, and a store has no anchors");
  if (options.cache !== undefined && (!options.cache || options.store === undefined))
    fail("usage", "--cache takes a file, and needs --store");
  if (options.wait !== undefined) patienceFrom(options.wait);
  if (options.note && options.note.length > LONGEST_NOTE)
    fail("usage", `--note takes at most ${LONGEST_NOTE} characters`);
  if (options["all-profiles"] && options.profile) fail("usage", "give either --all-profiles or --profile");
}

/** Reads a command line, and refuses one that its command cannot take. */
export function parseArguments(args: readonly string[]): Invocation {
  const { words, options, program } = splitArguments(args);
  refuseStrayUrl(words);
  const [name, ...operands] = words;
  if (name === undefined) return { command: undefined, operands, options, program };
  const command = commandNamed(name);
  if (!options.help) checkOperands(command, operands, options, program);
  refuseForeignOptions(command, options);
  checkOptionValues(options);
  return { command, operands, options, program };
}
