import { fileURLToPath } from "node:url";
import { context } from "esbuild";

// Built in memory on each request, so an edit shows after a reload.
const bundler = await context({
  absWorkingDir: fileURLToPath(new URL(".", import.meta.url)),
  entryPoints: ["index.html", "main.ts", "style.css"],
  loader: { ".html": "copy" },
  bundle: true,
  format: "esm",
  sourcemap: true,
  outdir: "public",
  write: false,
});
const { port } = await bundler.serve({ host: "127.0.0.1", port: Number(process.env.PORT ?? 3000) });
console.log(`Open http://127.0.0.1:${port}/ in two tabs`);
