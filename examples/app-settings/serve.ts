import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { basename, extname } from "node:path";
import { fileURLToPath } from "node:url";
import { build, stop } from "esbuild";

const TYPES: Record<string, string> = { ".html": "text/html", ".js": "text/javascript", ".css": "text/css" };

const { outputFiles } = await build({
  absWorkingDir: fileURLToPath(new URL(".", import.meta.url)),
  entryPoints: ["index.html", "main.ts", "style.css"],
  loader: { ".html": "copy" },
  bundle: true,
  format: "esm",
  sourcemap: true,
  outdir: "public",
  write: false,
});
await stop();

// Not esbuild's own server, which can outlive this process and keep the port.
const server = createServer((request, response) => {
  const name = request.url?.split("?")[0]?.slice(1) || "index.html";
  const file = outputFiles.find(({ path }) => basename(path) === name);
  if (!file) response.writeHead(404).end("Not found\n");
  else response.writeHead(200, { "content-type": TYPES[extname(name)] ?? "text/plain" }).end(file.contents);
});

server.listen(Number(process.env.PORT ?? 3000), "127.0.0.1", () => {
  const { port } = server.address() as AddressInfo;
  console.log(`Open http://127.0.0.1:${port}/ in two tabs`);
});
