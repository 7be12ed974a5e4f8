import type { TreeNode } from "conftree";

/** Text with a capital first letter. */
export function capitalize(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** `textSize` is "Text size". */
export function titleOf({ name }: TreeNode): string {
  return capitalize(name.replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`));
}

/** Whether a node is a leaf with every word of the query in its title, description or section's title. */
export function matches(node: TreeNode, query: string): boolean {
  if (node.kind !== "value") return false;
  const titles = [node, ...node.ancestors()].filter(({ parent }) => parent).map(titleOf);
  const text = [...titles, node.schema.description].join(" ").toLowerCase();
  const words = query.toLowerCase().split(/\s+/);
  return words.every((word) => text.includes(word));
}
