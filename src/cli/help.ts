/** The options of every command that loads layers. */
const LAYERS = ["store", "profile", "partial", "secrets-dir"] as const;

/** The options of the commands that write to a store. */
const STORE_WRITES = ["store", "actor", "profile", "flags", "dry-run", "note", "force", "wait"] as const;

/** Each command's arguments, what it does, and the options that it takes besides the shared ones. */
export const COMMANDS = {
  check: {
    usage: "[files]",
    does: "Validate, and list problems as file:line:column",
    options: [...LAYERS, "flags", "all-profiles"],
    example: "check --schema schema.ts base.yaml prod.yaml",
  },
  print: {
    usage: "[files]",
    does: "Draw the merged tree, with each value's origin",
    options: [...LAYERS, "json", "filter", "reveal"],
    example: "print --name shop --schema schema.ts --filter port",
  },
  get: {
    usage: "<path> [files]",
    does: "Print one value, fit for $(...)",
    options: [...LAYERS, "json", "reveal"],
    example: "get server.port shop.config.yaml",
  },
  explain: {
    usage: "<path> [files]",
    does: "Show every layer's value, and which won",
    options: [...LAYERS, "json", "reveal"],
    example: "explain server.port base.yaml prod.yaml",
  },
  set: {
    usage: "<path> <value> <file>",
    does: "Validate, then change the file in place, or with --store the store",
    options: [...STORE_WRITES, "new", "replace", "all-uses"],
    example: "set server.port 9090 shop.config.yaml",
  },
  unset: {
    usage: "<path> <file>",
    does: "Validate, then remove a value from the file, or with --store the store",
    options: [...STORE_WRITES, "all-uses"],
    example: "unset server.port shop.config.yaml",
  },
  history: {
    usage: "[path]",
    does: "List who changed what in a Postgres store, newest first",
    options: ["store", "limit", "before", "json"],
    example: "history flags.checkout --store 'postgres://db/app?name=shop'",
  },
  revert: {
    usage: "<revision> [files]",
    does: "Validate, then take one save of a Postgres store back",
    options: STORE_WRITES,
    example: "revert 12 --store 'postgres://db/app?name=shop'",
  },
  rollback: {
    usage: "<revision> [files]",
    does: "Validate, then bring a Postgres store back to how one save left it",
    options: STORE_WRITES,
    example: "rollback 12 --note 'back to before the sale' --store 'postgres://db/app?name=shop'",
  },
  status: {
    usage: "",
    does: "List the live instances of a Postgres store, and what each has taken",
    options: ["store", "json"],
    example: "status --store 'postgres://db/app?name=shop'",
  },
  export: {
    usage: "[files]",
    does: "Print all that a store holds as JSON, without its secrets",
    options: ["store", "profile", "reveal"],
    example: "export --store 'postgres://staging/app?name=shop' > staging.json",
  },
  import: {
    usage: "<file> [files]",
    does: "Validate, then make a file all that a store holds",
    options: STORE_WRITES,
    example: "import staging.json --store 'postgres://db/app?name=shop' --dry-run",
  },
  diff: {
    usage: "<file> <file>",
    does: "Compare by meaning, across formats",
    options: ["reveal"],
    example: "diff old.json new.yaml",
  },
  flag: {
    usage: "<path> [files]",
    does: "Evaluate a flag, and say why",
    options: [...LAYERS, "context", "flags", "json", "reveal"],
    example: `flag checkout.express flags.yaml --schema schema.ts --context '{"targetingKey":"u1"}'`,
  },
  serve: {
    usage: "[files]",
    does: "Serve flags to OpenFeature's OFREP clients, and follow edits",
    options: [
      ...LAYERS,
      "flags",
      "host",
      "port",
      "token-file",
      "origin",
      "include",
      "base-url",
      "max-streams",
      "cache",
    ],
    example: "serve flags.yaml --origin http://localhost:5173 --include checkout",
  },
  ui: {
    usage: "[files]",
    does: "Open a console in the browser for a store, or for one file",
    options: ["store", "profile", "secrets-dir", "flags", "actor", "port"],
    example: "ui --store 'postgres://db/app?name=shop'",
  },
  generate: {
    usage: "<schema|env|docs>",
    does: "Write a JSON Schema, a .env.example or a reference",
    options: [],
    example: "generate env --schema schema.ts --name shop > .env.example",
  },
  run: {
    usage: "[files] -- <program>",
    does: "Validate, then run a program with the values as variables",
    options: ["store", "profile", "secrets-dir", "flags", "prefix"],
    example: "run --name shop -- python app.py",
  },
  init: {
    usage: "[files]",
    does: "Print a zod schema that accepts the files",
    options: ["profile"],
    example: "init base.yaml prod.yaml > schema.ts",
  },
} as const;

export type CommandName = keyof typeof COMMANDS;

/** Every option, as `parseArgs` takes it, with the words for the help. */
export const OPTIONS = {
  schema: {
    type: "string",
    takes: "file",
    does: "A module that exports `schema` or a default, or a JSON Schema",
  },
  config: { type: "string", takes: "file", does: "A module that exports the app's own load `options`" },
  name: { type: "string", takes: "name", does: "Load by the conventions: name.config.*, .env and NAME_*" },
  store: {
    type: "string",
    takes: "url",
    does: "postgres://user@host/database?name=shop, or etcd://host:2379/shop",
  },
  actor: {
    type: "string",
    takes: "name",
    does: "Who writes, for the store's history (default: your user name)",
  },
  new: { type: "boolean", does: "Store a new path, even if it resembles a known one" },
  replace: { type: "boolean", does: "In a store, drop the keys of a section that the value does not name" },
  "all-uses": { type: "boolean", does: "In YAML, also change all that uses the value by an alias or <<" },
  "dry-run": { type: "boolean", does: "Show what would change, and save nothing" },
  note: { type: "string", takes: "text", does: "Why, for the store's history" },
  force: { type: "boolean", does: "Save even what a live release would refuse" },
  wait: {
    type: "string",
    takes: "duration",
    does: "Wait until every live instance has taken the change, such as 30s",
  },
  before: { type: "string", takes: "revision", does: "List only the saves before this one" },
  limit: { type: "string", takes: "number", does: "How many saves to list (default: 100)" },
  profile: {
    type: "string",
    multiple: true,
    takes: "names",
    does: "The profiles, low to high, as production,eu; may be repeated (default: NODE_ENV)",
  },
  "all-profiles": { type: "boolean", does: "Check each profile that has a file" },
  format: {
    type: "string",
    takes: "name",
    does: "yaml, json, jsonc, json5, toml, ini or env (default: by the file's name)",
  },
  encoding: { type: "string", takes: "name", does: "For files that are neither UTF-8 nor UTF-16" },
  interpolate: { type: "boolean", does: "Fill in ${NAME} and ${other.key}" },
  "unknown-keys": { type: "string", takes: "mode", does: "error (the default), warn or ignore" },
  partial: { type: "boolean", does: "Let required keys be missing; with --partial=secrets, only secrets" },
  "secrets-dir": { type: "string", takes: "folder", does: "Also read one secret a file from a folder" },
  prefix: {
    type: "string",
    takes: "text",
    does: "What the variables' names start with (default: by --name or --config)",
  },
  json: { type: "boolean", does: "Print JSON" },
  filter: {
    type: "string",
    takes: "text",
    does: "Keep the keys and values that hold the text, and their ancestors",
  },
  reveal: { type: "boolean", does: "Show secrets" },
  context: { type: "string", takes: "json", does: "Who the flag is evaluated for" },
  flags: {
    type: "string",
    takes: "path",
    does: "Where the flags are (default: under `flags`, or at the top)",
  },
  host: {
    type: "string",
    takes: "address",
    does: "Where to listen (default: 127.0.0.1); beyond loopback, a token is needed",
  },
  port: {
    type: "string",
    takes: "number",
    does: "The port (default: 8016 for serve, a free one for ui); 0 takes a free one",
  },
  "token-file": {
    type: "string",
    takes: "file",
    does: "The tokens that clients may send, one a line (default: CONFTREE_TOKEN)",
  },
  origin: {
    type: "string",
    multiple: true,
    takes: "origin",
    does: "Let this origin's pages ask; may be repeated",
  },
  include: {
    type: "string",
    multiple: true,
    takes: "path",
    does: "Serve only the flags at and beneath this path; may be repeated",
  },
  "base-url": {
    type: "string",
    takes: "url",
    does: "The clients' address, if a proxy takes a prefix off the path",
  },
  "max-streams": {
    type: "string",
    takes: "number",
    does: "How many event streams may be open (default: 1000)",
  },
  cache: { type: "string", takes: "file", does: "Keep the store's last values, to start while it is away" },
  strict: { type: "boolean", does: "Fail on any warning, and then save nothing" },
  help: { type: "boolean", short: "h", does: "Show this help" },
  version: { type: "boolean", short: "v", does: "Show the version" },
} as const;

/** An option that no command lists is shared by all. */
export function takesOption(command: CommandName, option: string): boolean {
  const owners = Object.entries(COMMANDS).filter(([, { options }]) =>
    (options as readonly string[]).includes(option),
  );
  return !owners.length || owners.some(([name]) => name === command);
}

function optionLine(name: string, option: { takes?: string; does: string }): string {
  const usage = option.takes ? `--${name} <${option.takes}>` : `--${name}`;
  return `  ${usage.padEnd(24)}${option.does}`;
}

/** The lines of the help, for one command or for all. */
export function help(only?: CommandName): string[] {
  const commands = Object.entries(COMMANDS).filter(([name]) => !only || name === only);
  const options = Object.entries(OPTIONS).filter(([name]) => !only || takesOption(only, name));
  return [
    `Usage: conftree ${only ?? "<command>"} [options]`,
    "",
    ...commands.map(([name, { usage, does }]) => `  ${`${name} ${usage}`.padEnd(28)}${does}`),
    "",
    "Files are merged in order: later ones win. Without --schema, the data gives the shape,",
    "unless the processes that watch a Postgres store have published their schemas.",
    "With --store, files are optional, lie beneath the store, and are only read.",
    "",
    "Options:",
    ...options.map(([name, option]) => optionLine(name, option)),
    "",
    "Examples:",
    ...commands.map(([, { example }]) => `  conftree ${example}`),
    "",
    "Exit codes: 0 fine, 1 problems or differences, 2 wrong usage. run exits as its program does.",
  ];
}
