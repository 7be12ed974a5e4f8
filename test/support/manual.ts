import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "./process";

export const PAGES = [
  "README.md",
  ...readdirSync(join(ROOT, "docs")).flatMap((name) => (name.endsWith(".md") ? `docs/${name}` : [])),
];

export const textOf = (page) => readFileSync(join(ROOT, page), "utf8");

/**
 * A page's fenced blocks. A word after the language is the block's file name, `no-run` for code that
 * is only compiled, or `output` for what the block before it prints.
 */
export function blocksOf(page) {
  const fences = textOf(page).matchAll(/^```(\w+) ?(.*)\n([\s\S]*?)^```$/gm);
  const blocks = Array.from(fences, ([, language, label, text]) => ({ language, label, text }));
  return blocks.map((block, index) => ({
    ...block,
    output: blocks[index + 1]?.label === "output" ? blocks[index + 1].text : "",
  }));
}

export const filesOf = (blocks) =>
  Object.fromEntries(
    blocks.filter(({ label }) => label.includes(".")).map(({ label, text }) => [label, text]),
  );
