// Bundles src/console/ into whole documents, which `conftree/admin` imports as data. So it reads no file when it runs.

import { createHash } from "node:crypto";
import { renameSync, writeFileSync } from "node:fs";
import { buildSync } from "esbuild";

const OUTPUT = "src/admin/built.json";

const ICON =
  "data:image/svg+xml,%3Csvg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 16 16'%3E%3Crect width='16' height='16' rx='4' fill='%230f766e'/%3E%3Cpath d='M5 4v7h6M5 7.5h6' fill='none' stroke='white' stroke-width='1.5'/%3E%3C/svg%3E";

function bundled(entry: string): string {
  const { outputFiles } = buildSync({
    entryPoints: [`src/console/${entry}`],
    bundle: true,
    minify: true,
    write: false,
    target: ["chrome123", "firefox120", "safari17.5"],
    legalComments: "none",
  });
  return outputFiles.map(({ text }) => text).join("");
}

function hashOf(text: string): string {
  return `sha256-${createHash("sha256").update(text).digest("base64")}`;
}

/** `script` and `style` are the hashes for its content security policy. */
function documentOf(scriptEntry: string, styleEntry: string, body: string) {
  const [script, style] = [bundled(scriptEntry), bundled(styleEntry)];
  const html = [
    '<!doctype html><html lang="en"><head><meta charset="utf-8">',
    '<meta name="viewport" content="width=device-width, initial-scale=1">',
    `<title>conftree</title><link rel="icon" href="${ICON}"><style>${style}</style>`,
    `<script type="module">${script}</script></head><body>${body}</body></html>`,
  ].join("");
  return { html, script: hashOf(script), style: hashOf(style) };
}

export function buildConsole(): void {
  const built = {
    console: documentOf("main.tsx", "style/index.css", "<noscript>The console needs JavaScript.</noscript>"),
    onward: documentOf("onward.ts", "style/theme.css", "<p>Opening the console…</p>"),
  };
  // Another build may be reading it.
  writeFileSync(`${OUTPUT}.${process.pid}`, JSON.stringify(built));
  renameSync(`${OUTPUT}.${process.pid}`, OUTPUT);
}
