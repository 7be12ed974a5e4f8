// `conftree run`: a valid configuration goes in, and a program's environment comes out.

import { toEnv } from "../generate/to-env";
import { keyOf } from "../sources/variables/environment";
import { type Naming, type Variable, VariableKeys } from "../sources/variables/variable-keys";
import type { Store } from "../store/store";
import { reach } from "../tree/lookup";
import { winner } from "../tree/state";
import { loadValid } from "./check";
import { bareContext, type Job, namingOf } from "./load";
import { runProgram } from "./program";

/** Whether `env` would read a variable into a value that the configuration has, under any of its names. */
function isRival(job: Job, config: Store, keys: VariableKeys, name: string, value: string): boolean {
  const place = { source: "env", name };
  const variable: Variable = { origin: () => place, read: () => ({ kind: "text", value, place }) };
  const { field } = keys.known(keyOf(name), variable) ?? keys.derived(keyOf(name), variable) ?? {};
  if (!field || field.barsVariables) return false;
  if (field.status === "former") return true;
  const { node, inner } = reach(config, field.path);
  if (node.kind === "value")
    return node.value !== undefined && (!job.isSchemaPublished || winner(node) !== undefined);
  // Only JSON sets a section, so `HOME` is no rival of a section `home`.
  return !inner.length && /^\s*\{/.test(value);
}

async function inheritedBy(config: Store, naming: Naming, job: Job): Promise<NodeJS.ProcessEnv> {
  const context = await bareContext(job);
  const layers = config.loader.state.record?.stack.sources;
  const keys = new VariableKeys(naming, { ...context, fields: () => context.fields(layers) });
  return Object.fromEntries(
    Object.entries(process.env).filter(([name, value = ""]) => !isRival(job, config, keys, name, value)),
  );
}

/** Returns what starts the program, to be called once all connections are closed. */
export async function run(job: Job): Promise<() => Promise<number>> {
  const config = await loadValid(job);
  const naming = namingOf(job);
  const variables = toEnv(config, naming);
  const inherited = await inheritedBy(config, naming, job);
  // A default that some service has published must not take the place of this program's own variable.
  const env = job.isSchemaPublished ? { ...variables, ...inherited } : { ...inherited, ...variables };
  return () => runProgram(job.program, env);
}
