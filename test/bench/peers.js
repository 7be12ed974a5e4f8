// What docs/reference/peers.md says of other libraries, checked against them.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import Conf from "conf";
import convict from "convict";
import dotenv from "dotenv";
import { folder, write } from "./sample.js";

write("default.json", '{"port": 1, "tags": ["a"], "db": {"host": "h"}}');
write("development.json", '{"tags": ["b"], "prot": 2}');
write("custom-environment-variables.json", '{"port": "PORT"}');
delete process.env.NODE_ENV;
Object.assign(process.env, { NODE_CONFIG_DIR: folder, PORT: "80abc", DEBUG_ON: "0" });
const { default: config } = await import("config");
assert.deepEqual(
  ["db.host", "tags", "prot", "port"].map((key) => config.get(key)),
  ["h", ["b"], 2, "80abc"],
);

const convicted = convict({
  port: { format: "port", default: 1, env: "PORT" },
  debug: { format: Boolean, default: false, env: "DEBUG_ON" },
}).validate();
assert.deepEqual(convicted.getProperties(), { port: 80, debug: true });

const conf = new Conf({ cwd: folder, defaults: { theme: "light" } });
conf.set("editor.fontSize", 14);
assert.deepEqual(JSON.parse(readFileSync(conf.path, "utf8")), { theme: "light", editor: { fontSize: 14 } });
assert.match(conf.path, /config\.json$/);

assert.deepEqual({ ...dotenv.parse("A=a#b\nstray line\nB: 1") }, { A: "a", B: "1" });
dotenv.config({ path: write(".env", "FROM_FILE=1"), quiet: true });
assert.equal(process.env.FROM_FILE, "1");
console.log("The peers behave as docs/reference/peers.md says.");
