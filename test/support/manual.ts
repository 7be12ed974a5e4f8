import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { ROOT } from "./process";

export const PAGES = [
  "README.md",
  ...readdirSync(join(ROOT, "docs"), { recursive: true })
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
];

export const textOf = (page) => readFileSync(join(ROOT, page), "utf8");

/**
 * The fenced blocks of a text. A word after the language is the block's file name, `no-run` for code that
 * is only compiled, or `output` for what the block before it prints.
 */
export function blocksIn(markdown) {
  const fences = markdown.matchAll(/^```(\w+) ?(.*)\n([\s\S]*?)^```$/gm);
  const blocks = Array.from(fences, ([, language, label, text]) => ({ language, label, text }));
  return blocks.map((block, index) => ({
    ...block,
    output: blocks[index + 1]?.label === "output" ? blocks[index + 1].text : "",
  }));
}

export const blocksOf = (page) => blocksIn(textOf(page));

export const filesOf = (blocks) =>
  Object.fromEntries(
    blocks.filter(({ label }) => label.includes(".")).map(({ label, text }) => [label, text]),
  );

/** The commands of a `console` block, each with what it prints. */
export const commandsOf = (transcript) =>
  Array.from(transcript.matchAll(/^\$ (.*)\n((?:(?!\$ ).*\n)*)/gm), ([, command, output]) => ({
    command,
    output,
  }));

const proseOf = (page) => textOf(page).replace(/^```[\s\S]*?^```$/gm, "");

/** A page's links within the repository, with paths from its root. */
export const linksOf = (page) =>
  Array.from(proseOf(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g), ([, target, anchor]) => ({
    path: target ? join(dirname(page), target) : page,
    anchor,
  }));

/** The anchors that GitHub gives a page's headings. A heading that comes again gets a number. */
export function anchorsOf(page) {
  const anchors = new Set();
  for (const [, heading] of proseOf(page).matchAll(/^#+ (.*)$/gm)) {
    const plain = heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N}_ -]/gu, "")
      .replaceAll(" ", "-");
    let anchor = plain;
    for (let count = 1; anchors.has(anchor); count++) anchor = `${plain}-${count}`;
    anchors.add(anchor);
  }
  return anchors;
}
