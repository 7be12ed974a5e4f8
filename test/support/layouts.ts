import fc from "fast-check";
import JSON5 from "json5";
import { stringify } from "yaml";

const leaf = fc.oneof(
  fc.nat(99),
  fc.boolean(),
  fc.constantFrom("a", "", "08", "no"),
  fc.array(fc.nat(9), { maxLength: 2 }),
);
const some = (shape) => fc.record(shape, { requiredKeys: [], noNullPrototype: true });

/** Data with few keys, so that files override each other. `mixed` is a section in some and a value in others. */
export const configData = some({
  port: leaf,
  db: some({ host: leaf, pool: some({ max: leaf, min: leaf }) }),
  mixed: fc.oneof(leaf, some({ a: leaf })),
});

/** The data as a file of that name holds it. */
export function textFor(name, data) {
  if (/\.c?js$/.test(name)) return `module.exports = ${JSON.stringify(data)};`;
  if (/\.(mjs|ts)$/.test(name)) return `export default ${JSON.stringify(data)};`;
  if (/\.json[5c]$/.test(name)) return `// a note\n${JSON5.stringify(data, null, 2)}`;
  return name.endsWith(".json") ? JSON.stringify(data, null, "\t") : stringify(data);
}
