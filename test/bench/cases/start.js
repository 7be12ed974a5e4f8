import { execFileSync } from "node:child_process";
import { dump } from "js-yaml";
import { race, within } from "../measure.js";
import { folder, nested, write } from "../sample.js";

write("shop.config.yaml", dump(nested(100, (n) => n)));

const level = (stem, inner) =>
  `object(Object.fromEntries(Array.from({ length: 10 }, (_, n) => ["${stem}" + n, ${inner}])))`;
const program = (imports, object, body) => `import { z } from "zod"; ${imports}
  const cwd = ${JSON.stringify(folder)};
  const object = ${object};
  const schema = object({ section0: ${level("group", level("key", "z.int().min(0).default(0)"))} });
  ${body}`;
// The others have no variables by schema, so they are told of the one that is set.
const finish = `data.section0.group1.key2 = Number(process.env.SHOP_SECTION0_GROUP1_KEY2);
  console.log(schema.parse(data).section0.group1.key2);`;

const programs = {
  conftree: program(
    'import { loadConfig } from "conftree/node";',
    "(shape) => shape",
    'console.log((await loadConfig({ schema, name: "shop", cwd })).get("section0", "group1", "key2"));',
  ),
  "c12 with zod": program(
    'import { loadConfig } from "c12";',
    "z.object",
    `const { config: data } = await loadConfig({ name: "shop", cwd }); ${finish}`,
  ),
  "js-yaml with zod": program(
    'import { readFileSync } from "node:fs"; import { load } from "js-yaml";',
    "z.object",
    `const data = load(readFileSync(cwd + "/shop.config.yaml", "utf8")); ${finish}`,
  ),
};

const options = { encoding: "utf8", env: { ...process.env, SHOP_SECTION0_GROUP1_KEY2: "7" } };
const runs = Object.entries(programs).map(([name, code]) => [
  name,
  () => execFileSync(process.execPath, ["--input-type=module", "-e", code], options),
]);
const times = race(Object.fromEntries(runs), 1, { rounds: 41 });
within("a whole process: import, load 100 leaves, read one", times, "c12 with zod");
within("the same", times, "js-yaml with zod", 1.12);
