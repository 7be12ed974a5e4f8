import { fileURLToPath } from "node:url";
import { ConfigError, formatOrigin } from "conftree";
import { env, file, loadConfig } from "conftree/node";
import { schema } from "./schema";

process.chdir(fileURLToPath(new URL(".", import.meta.url)));

// What a deployment would set. Your own variables go on top: try SHOP_LOG_LEVEL=debug npm start.
const variables = { SHOP_SERVER_PORT: "443", SHOP_DB_PASSWORD: "correct-horse-battery", ...process.env };
const config = await loadConfig({ schema, name: "shop", profile: "production", env: variables });

console.log(`Listening on ${config.get("server", "host")}:${config.get("server", "port")}\n`);

for (const node of config.depthFirst()) {
  if (node === config) continue;
  const label = "  ".repeat(node.depth - 1) + node.name;
  if (node.kind === "category") console.log(label);
  else {
    const { value, origin } = config.explain(...node.path);
    console.log(`${label.padEnd(12)}${JSON.stringify(value).padEnd(30)}${formatOrigin(origin)}`);
  }
}

try {
  await loadConfig({ schema, sources: [file("broken.yaml"), env({ prefix: "SHOP", from: {} })] });
} catch (error) {
  if (!(error instanceof ConfigError)) throw error;
  console.log(`\nAnd the report for a broken file:\n\n${error.message}`);
}
