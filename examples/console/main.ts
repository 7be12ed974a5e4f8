// A shop with its console, and three running instances. All of it is gone when this process ends.

import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { fileURLToPath } from "node:url";
import { openSettings, values } from "conftree";
import { admin } from "conftree/admin";
import { file, loadConfig, nodeListener } from "conftree/node";
import { postgres } from "conftree/postgres";
import { embeddedPool } from "./pool";
import { shopSchema } from "./schema";
import { SAVES } from "./seed";

process.chdir(fileURLToPath(new URL(".", import.meta.url)));
// One connection cannot listen, so all poll.
const store = { pool: await embeddedPool(), name: "shop", interval: 1000 };

const settings = await openSettings({
  schema: shopSchema(50),
  sources: [file("shop.yaml")],
  storage: postgres(store),
  locked: [values({ database: { tls: true } }, { name: "the security policy" })],
  watch: true,
});
for (const { edits, ...author } of SAVES) await settings.apply(edits, author);

for (const [name, release, mostConnections] of [
  ["web-1", "2.4.0", 50],
  ["web-2", "2.4.0", 50],
  ["worker-1", "2.3.1", 20],
] as const) {
  const sources = [file("shop.yaml"), postgres({ ...store, instance: { name, release } })];
  await loadConfig({ schema: shopSchema(mostConnections), sources, watch: true });
}

// An app looks at its own session here.
const handler = admin(settings, {
  authorize: ({ url }) =>
    new URL(url).hostname === "127.0.0.1" ? { actor: "you", canWrite: true } : undefined,
});

const server = createServer(nodeListener(handler)).listen(
  Number(process.env.PORT ?? 3000),
  "127.0.0.1",
  () => {
    console.log(`Open http://127.0.0.1:${(server.address() as AddressInfo).port}/ in two tabs`);
  },
);
