import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { formatPath } from "conftree";
import { createFlags } from "conftree/flags";
import { env, file, loadConfig } from "conftree/node";
import { schema } from "./schema";

const path = process.argv[2] ?? new URL("flags.yaml", import.meta.url);
const config = await loadConfig({ schema, sources: [file(path), env({ prefix: "SHOP" })], watch: true });
const flags = createFlags(config.category("flags"));
flags.subscribe((paths) => console.log(`Changed: ${paths.map(formatPath).join(", ")}`));

function answer({ pathname, searchParams }: URL): [status: number, body: unknown] {
  const context = { ...Object.fromEntries(searchParams), targetingKey: searchParams.get("user") };
  if (pathname === "/flags") return [200, flags.evaluateAll(context)];
  if (pathname === "/why") return [200, flags.evaluate(["checkout", "express"], context)];
  if (pathname !== "/checkout") return [404, { error: "Try /checkout, /flags or /why" }];
  if (!flags.isEnabled(["checkout"], context)) return [503, { error: "The checkout is closed" }];
  const steps = flags.isEnabled(["checkout", "express"], context) ? ["pay"] : ["address", "delivery", "pay"];
  return [200, { steps, button: flags.value(["checkout", "colour"], context) }];
}

const server = createServer((request, response) => {
  const url = URL.parse(request.url ?? "", "http://localhost");
  const [status, body] = url ? answer(url) : [400, { error: "Not a URL" }];
  response.writeHead(status, { "content-type": "application/json" }).end(`${JSON.stringify(body)}\n`);
});

server.listen(Number(process.env.PORT ?? 3000), "127.0.0.1", () => {
  const { port } = server.address() as AddressInfo;
  console.log(`Try http://127.0.0.1:${port}/checkout?user=u1&plan=pro&country=US, then edit ${path}`);
});
